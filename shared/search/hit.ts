import { z } from "zod";
import { type JsonObject, jsonObjectSchema } from "../json.ts";
import { LIMITS } from "../limits.ts";
import { shorten } from "../openapi/document/report.ts";
import type { Operation, Release } from "../plugins/release.ts";
import { measurer } from "../plugins/shared-parts.ts";
import type { Described } from "./operations/profile.ts";

const DESCRIPTION_CHARS = 200;

export const operationSchema = z.object({
  name: z.string(),
  description: z.string(),
  input_schema: jsonObjectSchema,
  is_read_only: z.boolean(),
  is_destructive: z.boolean(),
});

export const operationBriefSchema = operationSchema
  .partial({ input_schema: true })
  .extend({ rank: z.number().optional().describe("With top_operations: its place among all, from 0") });
export type OperationBrief = z.infer<typeof operationBriefSchema>;

/** An operation as search is told of it: the words that it is found by, and what a result shows. */
export type SearchedOperation = Described & { brief: OperationBrief };

/** A listing as search keeps it: without its long texts, and without a schema too large for a result. */
export type Hit = { release: Release; isSchemaOmitted: boolean; changedAtMs: number };

function ifSmall(schema: JsonObject | undefined): JsonObject | undefined {
  return JSON.stringify(schema ?? {}).length <= LIMITS.searchSchemaChars ? schema : undefined;
}

export function hitOf(release: Release, changedAtMs: number): Hit {
  const { description_md: _body, changelog_md: _changelog, input_schema, ...manifest } = release.manifest;
  const schema = ifSmall(input_schema);
  return {
    release: { ...release, manifest: { ...manifest, example_queries: [], input_schema: schema } },
    isSchemaOmitted: schema !== input_schema,
    changedAtMs,
  };
}

export function briefOf({
  name,
  description,
  input_schema,
  is_read_only,
  is_destructive,
}: Described & Partial<Pick<Operation, "input_schema">>): OperationBrief {
  return {
    name,
    description: shorten(description, DESCRIPTION_CHARS),
    input_schema: ifSmall(input_schema),
    is_read_only,
    is_destructive,
  };
}

export function searchedOperations(operations: Operation[]): SearchedOperation[] {
  const measure = measurer();
  return operations.map(({ input_schema, binding: { method = null, path = null }, ...words }) => {
    const described = { ...words, binding: { method, path } };
    // Schemas share their parts, so writing out a large one to learn its length costs far more than measuring it.
    const isLarge = measure(input_schema) > 2 * LIMITS.searchSchemaChars;
    return { ...described, brief: briefOf(isLarge ? described : { ...described, input_schema }) };
  });
}
