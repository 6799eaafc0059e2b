import type { WaitingUpdate } from "../../shared/calls/agreement.ts";
import type { CallRequest } from "../../shared/calls/calls.ts";
import { mendParams, unnamedParams } from "../../shared/calls/forgiveness.ts";
import type { Terms } from "../../shared/calls/terms.ts";
import type { JsonObject } from "../../shared/json.ts";
import { paramIssues } from "../../shared/manifest/input-schema.ts";
import { declaresParam, PLATFORM_PARAMS } from "../../shared/manifest/operations.ts";
import type { Operation, Release } from "../../shared/plugins/release.ts";
import { type Issue, invalid, type Outcome, ok, type Refusal } from "../../shared/refusal.ts";
import type { Choice } from "./agreement/choice.ts";
import { findOperation } from "./catalogue.ts";
import { RUNTIMES, termsOf } from "./run.ts";

export type Plan = {
  release: Release;
  operation?: Operation;
  terms: Terms;
  waiting?: WaitingUpdate;
  params: JsonObject;
  warnings: string[];
};

/** The part of a plan that does not depend on the params. `version` is known whenever the plugin was found. */
export type Offer = {
  version?: string;
  agentsRefusal?: Refusal;
  found: Outcome<Pick<Plan, "release" | "operation" | "waiting"> & { terms: Outcome<Terms> }>;
};

function isReserved(name: string, { runtime }: Release, operation: Operation | undefined): boolean {
  // An import's arguments go to a service that knows nothing of our envelope, so no name is reserved there.
  if (runtime === "openapi" || runtime === "mcp") return false;
  return !operation || !declaresParam(operation.input_schema, name);
}

function issuesWith(params: JsonObject, release: Release, operation: Operation | undefined): Issue[] {
  const ownIssues = operation && RUNTIMES[release.runtime].paramIssues?.(operation, params);
  if (ownIssues) return ownIssues;
  const forged = PLATFORM_PARAMS.filter(
    (name) => Object.hasOwn(params, name) && isReserved(name, release, operation),
  );
  const schema = operation?.input_schema ?? release.manifest.input_schema;
  return [
    ...forged.map((name) => ({
      path: `params.${name}`,
      message: "is filled in by the platform; leave it out",
    })),
    ...(schema ? paramIssues(schema, params) : []),
  ];
}

function checkParams(
  { params: given, isForgiving }: CallRequest,
  release: Release,
  operation: Operation | undefined,
): Pick<Plan, "params" | "warnings"> & { issues: Issue[] } {
  const { input_schema: schema, is_destructive } = operation ?? release.manifest;
  const issues = issuesWith(given, release, operation);
  // Without its blank filter, a deletion could take everything.
  if (issues.length === 0 || !isForgiving || !schema || is_destructive)
    return { issues, params: given, warnings: unnamedParams(schema, given) };
  const { params, warnings } = mendParams(schema, given, issues);
  return {
    issues: issuesWith(params, release, operation),
    params,
    warnings: [...warnings, ...unnamedParams(schema, params)],
  };
}

export async function offerOf(choice: Outcome<Choice>, operationName: string | undefined): Promise<Offer> {
  if (!choice.ok) return { found: choice };
  const { release, waiting, refusal, agentsRefusal } = choice.value;
  const operation = refusal ?? (await findOperation(release, operationName));
  const found = operation.ok
    ? ok({ release, operation: operation.value, waiting, terms: await termsOf(release, operation.value) })
    : operation;
  return { version: release.version, agentsRefusal, found };
}

/** Everything about a call that can be known without asking the caller's account. */
export function planCall(request: CallRequest, { found }: Offer, badSelect?: Refusal): Outcome<Plan> {
  if (!found.ok) return found;
  const { release, operation, terms, waiting } = found.value;
  const { params, warnings, issues } = checkParams(request, release, operation);
  if (issues.length > 0 || badSelect) return invalid([...issues, ...(badSelect?.details.issues ?? [])]);
  return terms.ok ? ok({ release, operation, terms: terms.value, waiting, params, warnings }) : terms;
}
