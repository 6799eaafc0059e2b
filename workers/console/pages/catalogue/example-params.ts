import type { Json, JsonObject } from "../../../../shared/json.ts";
import { propertiesOf } from "../../ui/schema-table.tsx";
import { exampleValues, type Target } from "../params/target.ts";

const BLANKS: Record<string, Json> = { number: 1, integer: 1, boolean: false, array: [], object: {} };

function exampleOf(schema: JsonObject): Json {
  const [suggested] = [schema.examples, schema.enum].flatMap((values) =>
    Array.isArray(values) ? values : [],
  );
  return suggested ?? Object.entries(BLANKS).find(([type]) => type === schema.type)?.[1] ?? "";
}

/** Params to start from: the required ones, and the publisher's first example where a query is taken. */
export function exampleParams(target: Target): JsonObject {
  const required = propertiesOf(target.schema).filter((property) => property.isRequired);
  const blanks = required.map(({ name, schema }) => [name, exampleOf(schema)]);
  return { ...Object.fromEntries(blanks), ...exampleValues(target) };
}
