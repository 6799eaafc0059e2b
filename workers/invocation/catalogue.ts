import { directory } from "../../durable-objects/directory/client.ts";
import { registry } from "../../durable-objects/registry/client.ts";
import { retrying } from "../../durable-objects/storage/remote.ts";
import type { TierLimits } from "../../shared/accounts/tiers.ts";
import { ExpiringCache } from "../../shared/caches/expiring-cache.ts";
import type { HeldRelease } from "../../shared/calls/agreement.ts";
import { LIMITS } from "../../shared/limits.ts";
import { isExtraName } from "../../shared/mcp/extras.ts";
import type { Operation, Release } from "../../shared/plugins/release.ts";
import { isPrivate } from "../../shared/plugins/slug.ts";
import { invalid, type Outcome, ok, refuse } from "../../shared/refusal.ts";
import { nearestOfMany } from "../../shared/text/nearest.ts";
import { HOUR_MS } from "../../shared/time.ts";
import { forgetNames } from "./names.ts";

const NAMES_IN_MESSAGE = 50;

const releases = new ExpiringCache<Outcome<Release>>({
  maxAgeMs: LIMITS.listingCacheMs,
  maxBytes: LIMITS.largeCacheBytes,
});
const operations = new ExpiringCache<Outcome<Operation>>({
  maxAgeMs: HOUR_MS,
  maxBytes: LIMITS.largeCacheBytes,
});
const nameLists = new ExpiringCache<string[]>({ maxAgeMs: HOUR_MS, maxBytes: LIMITS.largeCacheBytes });
const serving = new ExpiringCache<boolean>({ maxAgeMs: LIMITS.callRecheckMs, maxBytes: LIMITS.cacheBytes });
const versionLists = new ExpiringCache<string[]>({
  maxAgeMs: LIMITS.listingCacheMs,
  maxBytes: LIMITS.cacheBytes,
});
const slugLists = new ExpiringCache<string[]>({
  maxAgeMs: LIMITS.listingCacheMs,
  maxBytes: LIMITS.cacheBytes,
});
const rises = new ExpiringCache<string[]>({ maxAgeMs: HOUR_MS, maxBytes: LIMITS.cacheBytes });
const limits = new ExpiringCache<TierLimits>({
  maxAgeMs: LIMITS.listingCacheMs,
  maxBytes: LIMITS.cacheBytes,
});

let changes = 0;

/** The version that a call by this account would run. Listed ones are cached, so a warm call wakes no global object. */
export function findRelease(slug: string, version?: string, accountId?: string): Promise<Outcome<Release>> {
  return releases.get(
    JSON.stringify([slug, version, isPrivate(slug) && accountId]),
    () => retrying(() => registry().versions.resolve(slug, version, accountId)),
    (found) => found.ok && found.value.status === "listed",
  );
}

/** A step or an integration. A private plugin, or one that is not listed yet, may use its publisher's others. */
export function findNested(parent: HeldRelease, slug: string): Promise<Outcome<HeldRelease>> {
  const isPublic = parent.status === "listed" && !isPrivate(parent.slug);
  return parent.findNested?.(slug) ?? findRelease(slug, undefined, isPublic ? undefined : parent.publisherId);
}

export function versionsSince(slug: string, version: string): Promise<string[]> {
  return versionLists.get(`${slug} ${version}`, () =>
    retrying(() => registry().updates.since(slug, version)),
  );
}

export function strongerOperations(
  { slug, version, contentHash }: Release,
  agreed: string,
): Promise<string[]> {
  return rises.get(`${slug} ${agreed} ${contentHash}`, () =>
    retrying(() => registry().updates.strongerOperations(slug, agreed, version)),
  );
}

/** Why a call under way may not go on with this version. Asked afresh: a listing can be cached for too long. */
export async function servingLapse(
  { slug, version }: Release,
  accountId: string,
): Promise<string | undefined> {
  const isServing = await serving.get(
    `${slug} ${version} ${accountId}`,
    async () => (await retrying(() => registry().versions.resolve(slug, version, accountId))).ok,
    Boolean,
  );
  return isServing ? undefined : `${slug} ${version} is no longer available`;
}

export function operationNames({ contentHash }: Release): Promise<string[]> {
  return nameLists.get(contentHash, () => registry().artifacts.operationNames(contentHash));
}

async function loadOperation(release: Release, name: string | undefined): Promise<Outcome<Operation>> {
  const { slug, contentHash } = release;
  const names = await operationNames(release);
  const own =
    release.runtime === "mcp" && names.length > 1 ? names.filter((one) => !isExtraName(one)) : names;
  const chosen = name ?? (own.length === 1 ? own[0] : undefined);
  const operation =
    chosen === undefined ? undefined : await registry().artifacts.operation(contentHash, chosen);
  if (operation) return ok(operation);
  const choice = `one of ${names.slice(0, NAMES_IN_MESSAGE).join(", ")}`;
  if (name === undefined)
    return invalid([{ path: "operation", message: `is required for ${slug}: ${choice}` }]);
  const match = nearestOfMany(name, names);
  return refuse(
    "NOT_FOUND",
    `${slug} has no operation ${name}; ${match ? `did you mean "${match}"?` : `use ${choice}`}`,
  );
}

/** A plugin's only operation, or an MCP server's only tool, need not be named. */
export async function findOperation(
  release: Release,
  name?: string,
): Promise<Outcome<Operation | undefined>> {
  if (release.operationCount === 0) {
    return name === undefined
      ? ok(undefined)
      : invalid([{ path: "operation", message: `${release.slug} has none; leave it out` }]);
  }
  return operations.get(
    `${release.contentHash} ${name ?? ""}`,
    () => loadOperation(release, name),
    (found) => found.ok,
  );
}

export function listedSlugs(): Promise<string[]> {
  return slugLists.get("", () => retrying(() => registry().versions.listedSlugs()));
}

export function tierLimits(): Promise<TierLimits> {
  return limits.get("", () => retrying(() => directory().tiers.limits()));
}

/** How often the catalogue has been forgotten, for the keys of what is worked out from it. */
export function catalogueChanges(): number {
  return changes;
}

/** Makes a change show at once in this isolate. Other isolates see it when their copies age out. */
export function forgetCatalogue(): void {
  changes++;
  releases.clear();
  versionLists.clear();
  slugLists.clear();
  forgetNames();
  serving.clear();
  limits.clear();
}
