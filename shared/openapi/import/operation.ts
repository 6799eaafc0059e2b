import type { JsonObject } from "../../json.ts";
import type { Binding, Field } from "../binding.ts";
import { quote, Skipped } from "../document/report.ts";
import { child, type Located, listOf, members, textOf } from "../document/values.ts";
import { type BodyReading, fromRequestBody, readBody } from "./body.ts";
import { described } from "./body-members.ts";
import type { Input, Reading } from "./inputs.ts";
import { unusedName } from "./names.ts";
import { listParameters } from "./parameters.ts";
import { readRoute } from "./route.ts";

/** One method of one path, as the document has it. */
export type Endpoint = { method: string; path: string; item: Located; operation: Located };

export type Shape = {
  input_schema: JsonObject;
  request: Pick<Binding, "path" | "query" | "fields" | "supplied" | "body" | "redirects">;
};

export type Surroundings = {
  root: Located;
  /** Whether a connection or a fixed header supplies this one, so that no caller may. */
  isSupplied: (input: Input) => boolean;
};

const REDIRECT = /^3(?:0[12378]|XX)$/i;

/** Who keeps a name that is used in two places. */
const PRECEDENCE: Field["in"][] = ["path", "query", "body", "header", "cookie"];

function asQuery(found: BodyReading, problem: string): Input[] {
  if (found.whole?.required) throw new Skipped(problem);
  return found.inputs.map((input) => ({ ...input, in: "query" }));
}

/** Arguments sit side by side under their own names. A name used twice gets its place as a prefix the second time. */
function nameArguments(
  inputs: Input[],
  place: string,
  { report }: Reading,
): (Input & { argument: string })[] {
  const taken = new Set(["__proto__", ...inputs.map(({ name }) => name)]);
  const claimed = new Set(["__proto__"]);
  return inputs
    .toSorted((a, b) => PRECEDENCE.indexOf(a.in) - PRECEDENCE.indexOf(b.in))
    .map((input) => {
      const isFirst = !claimed.has(input.name);
      claimed.add(input.name);
      if (isFirst) return { ...input, argument: input.name };
      const argument = unusedName(`${input.in}_${input.name}`, taken);
      report.warn(
        place,
        `${quote(input.name)} is used in two places; the one in the ${input.in} is the argument ${quote(argument)}`,
      );
      return {
        ...input,
        argument,
        schema: described(input.schema, `Sent as "${input.name}" in the ${input.in}.`),
      };
    });
}

export function readShape(
  { method, path, item, operation }: Endpoint,
  { root, isSupplied }: Surroundings,
  reading: Reading,
): Shape {
  const { place } = operation;
  const parameters = listParameters(
    [child(item, "parameters"), child(operation, "parameters")],
    path,
    reading,
  );
  const { inputs, ...route } = readRoute(path, item.place, parameters, reading);
  for (const parameter of parameters.filter(({ location }) => location === "querystring")) {
    // OpenAPI 3.2 can describe the whole query string in the way it describes a body.
    const found = fromRequestBody(parameter, reading);
    if (found.body.encoding !== "form") throw new Skipped("its querystring parameter is not a form");
    inputs.push(...asQuery(found, "its querystring parameter has no named properties"));
  }

  const consumes = listOf(child(operation, "consumes").value ?? child(root, "consumes").value)
    .slice(0, 20)
    .map(textOf);
  let found = readBody(operation, parameters, consumes, reading);
  if (found && (method === "GET" || method === "HEAD")) {
    const moved = asQuery(found, `it needs a body, which a ${method} request cannot carry`);
    reading.report.warn(
      place,
      `a ${method} request cannot carry a body; its properties are sent in the query string`,
    );
    inputs.push(...moved.filter(({ name }) => !inputs.some((other) => other.name === name)));
    found = undefined;
  }

  const { ours = [], callers = [] } = Object.groupBy([...inputs, ...(found?.inputs ?? [])], (input) =>
    isSupplied(input) ? "ours" : "callers",
  );
  const named = nameArguments(callers, place, reading);
  const supplied = ours.map(({ name }) => name).filter((name) => !named.some((one) => one.argument === name));
  const argument = found?.whole && unusedName("body", new Set(named.map((input) => input.argument)));
  const all = [...named, ...(found?.whole && argument ? [{ ...found.whole, argument }] : [])];
  const required = all.filter((input) => input.required).map((input) => input.argument);
  return {
    input_schema: {
      type: "object",
      properties: Object.fromEntries(all.map((input) => [input.argument, input.schema])),
      ...(required.length > 0 && { required }),
      ...(found?.isClosed && { additionalProperties: false }),
    },
    request: {
      ...route,
      ...(supplied.length > 0 && { supplied }),
      ...(members(child(operation, "responses")).some(([status]) => REDIRECT.test(status)) && {
        redirects: true,
      }),
      fields: named.map(({ schema: _schema, required: _required, ...field }) => field),
      ...(found && { body: { ...found.body, ...(argument && { argument }) } }),
    },
  };
}
