import type { JsonObject } from "../../json.ts";
import { listOf } from "../document/values.ts";

export function withoutProse({
  description: _description,
  examples: _examples,
  ...rest
}: JsonObject): JsonObject {
  return rest;
}

/** `oneOf` becomes `anyOf`: real variants overlap, and a value that fits two is still one the service takes. */
export function withVariants(schema: JsonObject, variants: JsonObject[]): JsonObject {
  const others = variants.filter(({ type }) => type !== "null");
  const [only] = others;
  if (!only || others.some((variant) => Object.keys(variant).length === 0)) return schema;
  if (others.length > 1 || schema.properties || schema.items) return { ...schema, anyOf: variants };
  const merged = { ...only, ...schema };
  if (others.length === variants.length || !merged.type) return merged;
  const choices = Array.isArray(merged.enum) && { enum: [...new Set([...merged.enum, null])] };
  return { ...merged, type: [...new Set([...listOf(merged.type), "null"])], ...choices };
}
