import { isJsonObject, type Json, type JsonObject } from "../json.ts";
import { LIMITS } from "../limits.ts";
import { objectOf } from "../openapi/document/values.ts";
import { measurer } from "./shared-parts.ts";

function outlineOf(schema: JsonObject): JsonObject {
  const typeOf = (property: Json): JsonObject =>
    isJsonObject(property) && property.type ? { type: property.type } : {};
  const properties = Object.entries(objectOf(schema.properties));
  return { ...schema, properties: Object.fromEntries(properties.map(([name, one]) => [name, typeOf(one)])) };
}

/** For an answer that lists many operations. The largest schemas give way to their arguments' names and types. */
export function withinListing<Listed extends JsonObject & { input_schema: JsonObject }>(
  operations: Listed[],
): (Listed & { is_outline?: true })[] {
  const measure = measurer();
  let excess = measure(operations) - LIMITS.listedOperationsChars;
  if (excess <= 0) return operations;
  const sized = [...new Set(operations.map(({ input_schema }) => input_schema))].map((schema) => ({
    schema,
    chars: measure(schema),
  }));
  const users = Map.groupBy(operations, ({ input_schema }) => input_schema);
  const outlines = new Map<JsonObject, JsonObject>();
  for (const { schema, chars } of sized.sort((a, b) => b.chars - a.chars)) {
    if (excess <= 0) break;
    const outline = outlineOf(schema);
    outlines.set(schema, outline);
    excess -= (chars - measure(outline)) * (users.get(schema)?.length ?? 0);
  }
  return operations.map((operation) => {
    const outline = outlines.get(operation.input_schema);
    return outline ? { ...operation, input_schema: outline, is_outline: true } : operation;
  });
}
