import { env } from "cloudflare:workers";
import { LIMITS } from "../shared/limits.ts";

const MIN_SECRET_CHARS = 16;

let requestOrigin = "http://localhost";
let own = { url: "", host: "" };

/** Cloudflare only routes a Worker's own host names to it, so there a request's origin can be trusted. */
export function noteRequestUrl(url: string): void {
  if (!env.SWARMSPACE_PUBLIC_URL && !url.startsWith(`${requestOrigin}/`)) requestOrigin = new URL(url).origin;
}

export function publicUrl(path = ""): string {
  return (env.SWARMSPACE_PUBLIC_URL || requestOrigin).replace(/\/+$/, "") + path;
}

export function ownHost(): string {
  const url = publicUrl();
  if (url !== own.url) own = { url, host: new URL(url).hostname };
  return own.host;
}

export function isOn(setting: string | undefined): boolean {
  return setting === "true" || setting === "1";
}

/** The operator can shorten the timeout but not lengthen it. */
export function callTimeoutMs(): number {
  const chosenMs = Number(env.SWARMSPACE_CALL_TIMEOUT_MS);
  return chosenMs > 0 ? Math.min(chosenMs, LIMITS.callTimeoutMs) : LIMITS.callTimeoutMs;
}

/** Why this deployment must not serve, if there is a reason. */
export function settingsProblem(): string | undefined {
  if ((env.SWARMSPACE_SECRET ?? "").length >= MIN_SECRET_CHARS) return undefined;
  return `SWARMSPACE_SECRET must be set to ${MIN_SECRET_CHARS} or more random characters: use "wrangler secret put", or .dev.vars under "wrangler dev"`;
}
