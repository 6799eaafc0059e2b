import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { InvalidArgumentError } from "commander";
import { codeOf, EXIT, type ExitCode, Failure, messageOf } from "../selfhost/machine/failure.ts";
import { isJsonObject, type JsonObject } from "../shared/json.ts";
import { decodeText } from "../shared/text/decode.ts";
import { parseJsonc } from "../shared/text/jsonc.ts";
import { readAmount, readCount } from "../shared/typed/numbers.ts";
import { parser } from "./typed/echo.ts";

// Parsers for commander's options and arguments.

export const amount = parser(readAmount);
export const wholeNumber = parser(readCount);

export function pageLimit(text: string): number {
  const limit = readCount(text).ok ? wholeNumber(text) : 0;
  if (limit === 0) throw new InvalidArgumentError("Write a whole number, 1 or more.");
  return limit;
}

export function portNumber(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) {
    throw new InvalidArgumentError("Write a port from 1 to 65535, or 0 for any free one.");
  }
  return Number(text);
}

/** Takes "a,b" as well as the option given several times. */
export function commaList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(",").map((item) => item.trim())].filter(Boolean);
}

/** Collects `name=text` and `name:=json` into one object. */
export function pairs(pair: string, earlier: JsonObject = {}): JsonObject {
  const [, name, sign, text = ""] = /^([^=]+?)(:?=)(.*)$/s.exec(pair) ?? [];
  if (name === undefined) throw new InvalidArgumentError("Write name=text, or name:=json as in limit:=5.");
  if (sign === "=") return { ...earlier, [name]: text };
  const json = parseJsonc(text);
  if (!json.ok) throw new InvalidArgumentError('After ":=" comes JSON; for text use "=".');
  return { ...earlier, [name]: json.value };
}

/** A text file as an editor saved it; "-" is standard input. */
export async function readTextFile(path: string, exitCode: ExitCode = EXIT.usage): Promise<string> {
  let bytes: Buffer;
  try {
    bytes = path === "-" ? await buffer(process.stdin) : readFileSync(path);
  } catch (error) {
    const reason = codeOf(error) === "ENOENT" ? "there is no such file" : messageOf(error);
    throw new Failure(`Cannot read ${path}: ${reason}.`, exitCode);
  }
  return textOfFile(path, bytes, exitCode);
}

export function textOfFile(path: string, bytes: Uint8Array, exitCode: ExitCode = EXIT.usage): string {
  const text = decodeText(bytes);
  if (!text.ok) throw new Failure(`${path}: ${text.error}`, exitCode);
  return text.value;
}

/** A JSON object given as text, as "@file" or as "-" for standard input. `flag` names it in errors. */
export async function readJsonObject(flag: string, given: string): Promise<JsonObject> {
  const isFile = given === "-" || given.startsWith("@");
  const json = parseJsonc(isFile ? await readTextFile(given.replace(/^@/, "")) : given);
  if (!json.ok) throw new Failure(`${flag}: ${json.error}`, EXIT.usage);
  if (isJsonObject(json.value)) return json.value;
  throw new Failure(`${flag} must be a JSON object, such as {"query": "Oslo"}.`, EXIT.usage);
}
