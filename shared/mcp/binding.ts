import { createHash } from "node:crypto";
import { z } from "zod";
import { canonicalJson, isJsonObject, type Json, type JsonObject } from "../json.ts";
import { objectOf } from "../openapi/document/values.ts";

/** The parts of a tool's definition that a model reads or that decide how it is called. */
const PINNED_FIELDS = ["name", "title", "description", "inputSchema", "outputSchema", "annotations"];

export const PINS_FILE = "tools.json";

/** A tool has a `fingerprint`, and any other operation a `method`. */
export const bindingSchema = z.object({
  url: z.string(),
  transport: z.literal("sse").optional(),
  fingerprint: z.string().optional(),
  method: z.string().optional(),
});

/** What is kept of a tool. Nothing reads an output schema, and real ones run to hundreds of kilobytes. */
export function keptPart(tool: JsonObject): JsonObject {
  const { outputSchema: _unread, ...kept } = pinnedPart(tool);
  return kept;
}

function pinnedPart(tool: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(tool).filter(([field]) => PINNED_FIELDS.includes(field)));
}

export function fingerprintOf(tool: JsonObject): string {
  return createHash("sha256")
    .update(canonicalJson(pinnedPart(tool)))
    .digest("hex");
}

/** Under `oneOf`, `not` or `if` an enum chooses between cases, so only plain members lose theirs. */
export function withoutEnums({ enum: _values, ...schema }: JsonObject): JsonObject {
  const loosen = (inner: Json): Json => (isJsonObject(inner) ? withoutEnums(inner) : inner);
  const { properties, items, anyOf } = schema;
  const members =
    isJsonObject(properties) && Object.entries(properties).map(([name, inner]) => [name, loosen(inner)]);
  return {
    ...schema,
    ...(members && { properties: Object.fromEntries(members) }),
    ...(items !== undefined && { items: loosen(items) }),
    ...(Array.isArray(anyOf) && { anyOf: anyOf.map(loosen) }),
  };
}

/** The protocol's spelling of a value that a header cannot carry as it is. */
function headerValue(text: string): string {
  const isPlain = /^[!-~](?:[ -~]*[!-~])?$/.test(text) && !text.startsWith("=?base64?");
  return isPlain ? text : `=?base64?${Buffer.from(text).toString("base64")}?=`;
}

/** The arguments that a tool's schema wants repeated as headers, in the stateless revision. */
export function mirroredHeaders(schema: Json | undefined, value: Json | undefined): [string, string][] {
  if (!isJsonObject(schema) || value === undefined || value === null) return [];
  const name = schema["x-mcp-header"];
  if (typeof value !== "object") {
    const isToken = typeof name === "string" && /^[\w!#$%&'*+.^`|~-]+$/.test(name);
    return isToken ? [[`Mcp-Param-${name}`, headerValue(String(value))]] : [];
  }
  const properties = objectOf(schema.properties);
  return Object.entries(value).flatMap(([key, member]) => mirroredHeaders(properties[key], member));
}

/** By name. Of two tools with one name the first counts, at import and at every later check. */
export function toolsByName(listed: Json[]): Map<string, JsonObject> {
  const groups = Map.groupBy(listed.filter(isJsonObject), (tool) =>
    typeof tool.name === "string" ? tool.name : "",
  );
  return new Map([...groups].map(([name, [first = {}]]) => [name, first]));
}
