import compareVersions from "semver/functions/compare.js";
import incrementVersion from "semver/functions/inc.js";
import majorOf from "semver/functions/major.js";
import minorOf from "semver/functions/minor.js";
import prereleaseOf from "semver/functions/prerelease.js";
import { isJsonObject, type Json } from "../json.ts";
import type { Manifest } from "../manifest/schema.ts";
import { objectOf } from "../openapi/document/values.ts";
import type { Artifact } from "../plugins/release.ts";
import type { Issue } from "../refusal.ts";

export type Contract = Pick<Artifact, "manifest" | "operations">;

/** The contract of a plugin without an input_schema. */
const QUERY_ONLY = { required: ["query"] };

/** Params that `after` requires and `before` did not, at any depth that both describe. */
function newlyRequired(before: Json | undefined, after: Json | undefined, prefix = ""): string[] {
  if (!isJsonObject(before) || !isJsonObject(after)) return [];
  const required = (names: Json | undefined): Set<Json> => new Set(Array.isArray(names) ? names : []);
  const known = objectOf(before.properties);
  const nested = Object.entries(objectOf(after.properties));
  return [
    ...[...required(after.required).difference(required(before.required))].map((name) => prefix + name),
    ...nested.flatMap(([name, schema]) => newlyRequired(known[name], schema, `${prefix}${name}.`)),
    ...newlyRequired(before.items, after.items, prefix),
  ];
}

function demandedInputs({ inputs }: Manifest): Set<string> {
  const demanded = inputs.filter((input) => input.required && !("default" in input));
  return new Set(demanded.map((input) => input.key));
}

/** What would make calls that worked with `before` fail with `after`. */
export function breakingChanges(before: Contract, after: Contract): Issue[] {
  const isPlain = before.operations.length === 0;
  const [only, second] = isPlain ? after.operations : [];
  const schema = second ? undefined : (only ?? after.manifest).input_schema;
  const params = newlyRequired(before.manifest.input_schema ?? QUERY_ONLY, schema);
  const inputs = demandedInputs(after.manifest).difference(demandedInputs(before.manifest));
  const successors = new Map(after.operations.map((operation) => [operation.name, operation]));
  return [
    ...(second ? [{ path: "operations", message: "a call must newly name an operation" }] : []),
    ...params.map((name) => ({ path: "input_schema", message: `the param "${name}" is newly required` })),
    ...[...inputs].map((key) => ({ path: "inputs", message: `the input "${key}" is newly required` })),
    ...before.operations.flatMap(({ name, input_schema }) => {
      const path = `operations.${name}`;
      const successor = successors.get(name);
      if (!successor) return [{ path, message: `the operation "${name}" is removed` }];
      return newlyRequired(input_schema, successor.input_schema).map((param) => ({
        path,
        message: `the param "${param}" is newly required`,
      }));
    }),
  ];
}

/** Below 1.0.0, semver lets a minor version break. */
export function mayBreak(before: string, after: string): boolean {
  return majorOf(after) > majorOf(before) || (majorOf(after) === 0 && minorOf(after) > minorOf(before));
}

function highest(versions: string[]): string | undefined {
  return versions.toSorted(compareVersions).at(-1);
}

/** The version that calls get by default: a pre-release only when there is nothing else. */
export function preferred(versions: string[]): string | undefined {
  return highest(versions.filter((version) => !prereleaseOf(version))) ?? highest(versions);
}

export function nextVersion(versions: string[], step: "patch" | "major"): string {
  const latest = highest(versions);
  return (latest && incrementVersion(latest, step)) ?? "1.0.0";
}
