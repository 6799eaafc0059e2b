import { z } from "zod";
import { accountOf } from "../../../durable-objects/account/client.ts";
import { ownHost } from "../../../platform/settings.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { withHosts } from "../../../shared/npm/settings.ts";
import type { Release } from "../../../shared/plugins/release.ts";
import { hostProblem, isHostAllowed, normalizeHost } from "../../../shared/privacy/hosts.ts";
import { invalid, type Outcome, ok, refuse } from "../../../shared/refusal.ts";
import { install } from "../installs.ts";
import { submitCopy } from "../publishing.ts";
import { ownPrivate } from "./sharing.ts";

export const allowedSchema = z.object({ slug: z.string(), version: z.string(), hosts: z.array(z.string()) });

/** The version that would be let through to `host`, if this account may decide that. */
export async function releaseToWiden(ownerId: string, slug: string, host: string): Promise<Outcome<Release>> {
  const release = await ownPrivate(ownerId, slug);
  if (!release.ok) return release;
  if (release.value.runtime !== "sandbox")
    return refuse("CONFLICT", `${slug} runs no code here, and calls only the service that it was made from`);
  const message = hostProblem(host, ownHost());
  return message ? invalid([{ path: "host", message }]) : release;
}

/** Makes a version with one more host, and agrees to it for the owner. Each member is asked for themselves. */
export async function allowHost(
  ownerId: string,
  slug: string,
  given: string,
): Promise<Outcome<z.infer<typeof allowedSchema>>> {
  const host = normalizeHost(given);
  const release = await releaseToWiden(ownerId, slug, host);
  if (!release.ok) return release;
  let { manifest, version } = release.value;
  if (!isHostAllowed(host, manifest.network_domains)) {
    const limit = LIMITS.networkDomains;
    if (manifest.network_domains.length >= limit)
      return refuse("CONFLICT", `A plugin can reach ${limit} hosts`, { limit });
    const { version: _chosen, ...unnumbered } = manifest;
    manifest = withHosts(unnumbered, [...manifest.network_domains, host]);
    const submitted = await submitCopy(release.value, slug, manifest);
    if (!submitted.ok) return submitted;
    version = submitted.value.version;
  }
  const installed = await accountOf(ownerId).installs.get(slug);
  const agreed = installed && (await install(ownerId, slug, { consent: installed.consent, version: null }));
  return !agreed || agreed.ok ? ok({ slug, version, hosts: manifest.network_domains }) : agreed;
}
