import type { Json, JsonObject } from "../json.ts";
import { LIMITS } from "../limits.ts";
import { paramIssues } from "../manifest/input-schema.ts";
import { objectOf } from "../openapi/document/values.ts";
import { formatPath, type Issue, type Outcome, ok, tooLarge } from "../refusal.ts";
import { asText, fillParams, lookUp, referencesIn } from "./references.ts";
import type { Found, Target, Workflow } from "./resolve.ts";
import type { Step } from "./steps.ts";

/** What references can read. `previous` is missing until a step has succeeded. */
export type Scope = { params: JsonObject; inputs: JsonObject; steps: JsonObject; previous?: Json[] };

function schemaOf({ release, operation }: Found): JsonObject | undefined {
  return operation?.input_schema ?? release.manifest.input_schema;
}

/** `query` and `previous`, fitted to a plugin whose schema would refuse them as they are. */
function handOver(previous: Json[], found: Found): Outcome<JsonObject> {
  const schema = schemaOf(found);
  const properties = objectOf(schema?.properties);
  const isClosed = found.operation !== undefined || schema?.additionalProperties === false;
  const maxLength = lookUp(properties, ["query", "maxLength"]);
  const text = asText(previous);
  const query = typeof maxLength === "number" ? text.slice(0, maxLength).toWellFormed() : text;
  const params = Object.fromEntries(
    Object.entries({ query, previous }).filter(([name]) => !isClosed || Object.hasOwn(properties, name)),
  );
  return JSON.stringify(params).length > LIMITS.workflowParamsChars
    ? tooLarge("The step's input", LIMITS.workflowParamsChars, "characters")
    : ok(params);
}

export function paramsFor(step: Step, found: Found, scope: Scope): Outcome<JsonObject> {
  if (step.params) return fillParams(step.params, scope);
  return scope.previous ? handOver(scope.previous, found) : ok(scope.params);
}

function issuesOfStep(step: Step, target: Target, scope: Scope, isFirst: boolean): Issue[] {
  const references = referencesIn(step.params ?? {});
  const given = references.filter(({ segments: [root] }) => root === "params" || root === "inputs");
  const missing = given.filter(
    ({ segments, isOptional }) => !isOptional && lookUp(scope, segments) === undefined,
  );
  if (missing.length > 0) {
    return missing.map(({ segments }) => ({
      path: formatPath(segments),
      message: `is required by step ${step.id}`,
    }));
  }
  const isKnownNow = step.params ? given.length === references.length : isFirst;
  const params = isKnownNow ? paramsFor(step, target, scope) : undefined;
  if (!params?.ok) return [];
  // As in any call, an operation's runtime is the judge of its arguments.
  const schema = target.operation ? undefined : schemaOf(target);
  return (schema ? paramIssues(schema, params.value) : []).map(({ path, message }) => ({
    path,
    message: `${message} (in step ${step.id})`,
  }));
}

/** What the caller's input already shows to be wrong for a required step, however late that step comes. */
export function inputIssues({ stages }: Workflow, scope: Scope): Issue[] {
  return stages.flatMap((stage, index) =>
    stage.flatMap((step) =>
      step.target.ok && !step.optional ? issuesOfStep(step, step.target.value, scope, index === 0) : [],
    ),
  );
}
