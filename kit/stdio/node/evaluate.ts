import type Sval from "sval";

function interpreted(parts: unknown[]): unknown {
  // Few servers need it, and each user's isolate would hold it.
  const Interpreter: typeof Sval = require("sval");
  const interpreter = new Interpreter({ ecmaVer: "latest", sandBox: true });
  const body = parts.at(-1) ?? "";
  interpreter.run(`exports.made = function anonymous(${parts.slice(0, -1).join()}\n) {\n${body}\n};`);
  return interpreter.exports.made;
}

function make(_target: unknown, parts: unknown[]): object {
  // The commonest use by far, and an interpreter's `this` is not the global object.
  if (parts.length === 1 && /^\s*return this;?\s*$/.test(String(parts[0]))) return () => globalThis;
  return Object(interpreted(parts));
}

/** Workers compile no code after start-up, so what a validator or `depd` generates is interpreted. */
export const InterpretedFunction: FunctionConstructor = new Proxy<FunctionConstructor>(Function, {
  construct: make,
  apply: (target, _this, parts) => make(target, parts),
});
