import { registry } from "../../durable-objects/registry/client.ts";
import type { Purpose } from "../../durable-objects/registry/private-plugins.ts";
import { retrying } from "../../durable-objects/storage/remote.ts";
import { ExpiringCache } from "../../shared/caches/expiring-cache.ts";
import { LIMITS } from "../../shared/limits.ts";
import { isPublicName, isShortName, shortName } from "../../shared/plugins/slug.ts";

const BOUNDS = { maxAgeMs: LIMITS.listingCacheMs, maxBytes: LIMITS.cacheBytes };
const ambiguous = new ExpiringCache<boolean>(BOUNDS);
const slugs = new ExpiringCache<string>(BOUNDS);

/**
 * The slug that an account means by a name: its own private plugin of that name, or else the marketplace's.
 * Only for names that the account itself gave, never for those in somebody's manifest or code.
 */
export async function slugFor(name: string, accountId?: string, purpose: Purpose = "use"): Promise<string> {
  if (isPublicName(name)) return shortName(name);
  if (accountId === undefined || !isShortName(name)) return name;
  if (!(await ambiguous.get(name, () => retrying(() => registry().privates.isAmbiguous(name))))) return name;
  return slugs.get(`${accountId} ${name} ${purpose}`, () =>
    retrying(() => registry().privates.slugFor(name, accountId, purpose)),
  );
}

/** Whether the name is known to be nobody's short name for a private plugin, and so to be its own slug. */
export function isPlainSlug(name: string): boolean {
  return ambiguous.peek(name) === false;
}

export function forgetNames(): void {
  ambiguous.clear();
  slugs.clear();
}
