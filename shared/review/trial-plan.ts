import { isJsonObject, type Json, type JsonObject } from "../json.ts";
import type { Input } from "../manifest/connections.ts";
import { paramIssues } from "../manifest/input-schema.ts";
import type { Manifest } from "../manifest/schema.ts";
import { objectOf } from "../openapi/document/values.ts";
import type { Operation, Release } from "../plugins/release.ts";
import { contextOf, SAMPLE_CHRONICLE } from "../privacy/chronicle.ts";
import type { Trial } from "./checks.ts";

const SAMPLES = 3;
const SAMPLE_DEPTH = 4;
const OPERATIONS_WEIGHED = 20;

export type TrialPlan = {
  operation?: Operation;
  samples: [JsonObject, ...JsonObject[]];
  /** False only for the publisher's own examples, under an input_schema that asks for nothing more. */
  isGuess: boolean;
  /** Params that the plugin should refuse. */
  error: JsonObject;
  /** False when the input_schema would stop `error` before a real call reached the plugin. */
  isErrorFair: boolean;
  context?: JsonObject;
  inputs?: JsonObject;
};

type Tried = Pick<Release, "runtime" | "manifest">;

function whyUnfair({ runtime, manifest }: Tried, operation?: Operation): string | undefined {
  if (runtime === "workflow")
    return "A workflow has no code of its own; each step was checked when it was listed.";
  if (runtime === "openapi" || runtime === "mcp")
    return "An imported service is not called with made-up arguments.";
  const { is_read_only, is_destructive } = operation ?? manifest;
  if (!is_read_only || is_destructive) return "The plugin writes, so it was not called.";
  const needsCredential =
    manifest.connections.some((connection) => connection.required) ||
    manifest.inputs.some((input) => input.type === "secret" && input.required);
  return needsCredential ? "The plugin needs a credential or connection, so it was not called." : undefined;
}

function suggestedBy(schema: JsonObject): Json | undefined {
  const first = (list: Json | undefined): Json | undefined => (Array.isArray(list) ? list[0] : undefined);
  return schema.const ?? first(schema.examples) ?? schema.default ?? first(schema.enum);
}

function madeUp(schema: Json | undefined, query: string, depth: number): Json {
  if (!isJsonObject(schema) || depth > SAMPLE_DEPTH) return query;
  const suggested = suggestedBy(schema);
  if (suggested !== undefined) return suggested;
  const type = Array.isArray(schema.type) ? schema.type[0] : schema.type;
  if (type === "number" || type === "integer") return typeof schema.minimum === "number" ? schema.minimum : 1;
  if (type === "boolean") return false;
  if (type === "array") return [madeUp(schema.items, query, depth + 1)];
  return type === "object" ? requiredValues(schema, query, depth + 1) : query;
}

function requiredValues(schema: JsonObject, query: string, depth: number): JsonObject {
  const properties = objectOf(schema.properties);
  const names = Array.isArray(schema.required) ? schema.required.map(String) : [];
  return Object.fromEntries(names.map((name) => [name, madeUp(properties[name], query, depth)]));
}

/** The params for one query: with `query` if the schema takes it, else only what the schema asks for. */
function paramsFor(schema: JsonObject | undefined, query: string): JsonObject | undefined {
  if (!schema) return { query };
  const required = requiredValues(schema, query, 0);
  const example = suggestedBy(schema);
  const candidates = [...(isJsonObject(example) ? [example] : []), { ...required, query }, required];
  return candidates.find((params) => paramIssues(schema, params).length === 0);
}

function sampleInput(input: Input): [string, Json][] {
  if (input.type === "secret") return [];
  if (input.default !== undefined) return [[input.key, input.default]];
  if (input.type === "select") return input.options.slice(0, 1).map(({ value }) => [input.key, value]);
  return [[input.key, { string: "sample", number: 1, boolean: false }[input.type]]];
}

function queriesOf({ example_queries, name }: Manifest): string[] {
  return Array.from(
    { length: SAMPLES },
    (_, index) => example_queries[index % example_queries.length] ?? name,
  );
}

function planFor(release: Tried, operation?: Operation): TrialPlan | string {
  const unfair = whyUnfair(release, operation);
  if (unfair) return unfair;
  const schema = (operation ?? release.manifest).input_schema;
  const { privacy_data_required, privacy_data_optional = [], example_queries } = release.manifest;
  const fields = [...privacy_data_required, ...privacy_data_optional];
  const candidates = queriesOf(release.manifest).map((query) => paramsFor(schema, query));
  const [first, ...others] = candidates.filter((params) => params !== undefined);
  if (!first)
    return 'No made-up params satisfy the input_schema; add "examples" to it to have the plugin checked.';

  const error = { ...first, query: "" };
  const inputs = release.manifest.inputs.flatMap(sampleInput);
  return {
    operation,
    samples: [first, ...others],
    isGuess: !schema || example_queries.length === 0 || Object.keys(first).join() !== "query",
    error,
    isErrorFair: !schema || paramIssues(schema, error).length === 0,
    context: fields.length > 0 ? contextOf(SAMPLE_CHRONICLE, fields) : undefined,
    inputs: inputs.length > 0 ? Object.fromEntries(inputs) : undefined,
  };
}

/**
 * The calls that test a version, none with a real person's data, or why no call would be a fair test.
 * Of several operations, one that only reads is called: if it can be, one that takes the example_queries.
 */
export function planTrials(release: Tried, operations: Operation[] = []): TrialPlan | string {
  const reading = operations.filter((operation) => operation.is_read_only).slice(0, OPERATIONS_WEIGHED);
  const plans = reading.map((operation) => planFor(release, operation));
  const possible = plans.filter((plan) => typeof plan !== "string");
  return possible.find((plan) => !plan.isGuess) ?? possible[0] ?? plans[0] ?? planFor(release);
}

/** Calls a version for no user, in the runtime and under the egress policy of a real call. */
export type RunTrial = (
  release: Release,
  plan: TrialPlan,
  params: JsonObject,
  patienceMs?: number,
) => Promise<Trial>;
