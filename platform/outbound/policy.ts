import type { HostContact } from "../../shared/calls/calls.ts";
import { pluginFailed } from "../../shared/calls/envelope.ts";
import { LIMITS } from "../../shared/limits.ts";
import { isAlias } from "../../shared/local/address.ts";
import { hostOfLocal } from "../../shared/local/local.ts";
import { isHostAllowed, normalizeHost, urlProblem } from "../../shared/privacy/hosts.ts";
import { type Outcome, ok, refuse } from "../../shared/refusal.ts";
import { ownHost, publicUrl } from "../settings.ts";
import { type LocalWay, transmitLocally } from "./local.ts";
import { type Hop, transmit } from "./transmit.ts";

const REDIRECT_STATUSES = [301, 302, 303, 307, 308];
/** Where a name does not resolve or a server does not answer, Cloudflare's fetch makes these up and does not throw. */
const UNREACHED_STATUSES = [521, 522, 523, 525, 526, 530];
/** Behind a shared front end, these would reach a site that is not declared, or pose as somebody's address. */
const ROUTING_HEADERS = ["host", "x-forwarded-host", "cf-connecting-ip", "x-real-ip"];
/** GitHub's API, among others, refuses a request without one. */
const USER_AGENT = "SwarmSpace";
const REMEMBERED_ORIGINS = 1000;

export type Deliver = (hop: Hop) => Promise<Outcome<Response>>;

/** Delivers one hop that has passed the rules, adding credentials and removing them again from the reply. */
export type Credentialing = (hop: Hop, deliver: Deliver) => Promise<Outcome<Response>>;

export type EgressPolicy = {
  /** `"public"` is for addresses that a person gave us to fetch: any host that passes the address rules. */
  hosts: readonly string[] | "public";
  /** The one local thing that its alias may lead to. */
  local?: LocalWay;
  onHost?: (contact: HostContact) => void | Promise<void>;
  /** Told each address that is requested, redirects included, without credentials. */
  onUrl?: (url: URL) => void;
  credentials?: Credentialing;
  /** Asked before `send` follows a redirect. If it says no, the redirect is the answer, without its body. */
  follows?: (redirect: Response, next: URL) => boolean;
  /** How many `send` follows, if not the usual number. */
  redirects?: number;
};

export type Outbound = Pick<Hop, "body" | "signal"> & { method?: string; headers?: HeadersInit };

const soundOrigins = new Set<string>();

/** Remembers the origins that passed, since the rules parse the name and search the public suffix list. */
function addressProblem(url: URL): string | undefined {
  const origin = `${url.protocol}//${url.username}:${url.password}@${url.host} ${publicUrl()}`;
  if (soundOrigins.has(origin)) return undefined;
  const problem = urlProblem(url, ownHost());
  if (soundOrigins.size >= REMEMBERED_ORIGINS) soundOrigins.clear();
  if (!problem) soundOrigins.add(origin);
  return problem;
}

function problemWith(url: URL, host: string, { hosts, local }: EgressPolicy): string | undefined {
  if (isAlias(host) && !(local && host === hostOfLocal(local)))
    return "a local thing is reached only by the plugin that it was added as";
  const problem = addressProblem(url);
  if (problem || hosts === "public" || isHostAllowed(host, hosts)) return problem;
  return `add "${host}" to network_domains in the manifest`;
}

async function deliver(hop: Hop, host: string, local: LocalWay | undefined): Promise<Outcome<Response>> {
  try {
    const response = await (local ? transmitLocally(hop, local) : transmit(hop));
    if (!UNREACHED_STATUSES.includes(response.status)) return ok(response);
    response.body?.cancel().catch(() => {});
    return pluginFailed("unreachable", `${host} could not be reached`, response.status);
  } catch {
    // The error itself may quote a URL that holds a credential.
    const place = local && "origin" in local ? local.origin : host;
    return pluginFailed("unreachable", `${place} could not be reached`);
  }
}

/** Every request made for a plugin, of any runtime, passes here. FORBIDDEN means it was not sent. */
async function sendHop(hop: Hop, policy: EgressPolicy): Promise<Outcome<Response>> {
  const { url, headers } = hop;
  const name = normalizeHost(url.hostname);
  const [host, problem] = [name.slice(0, 253), problemWith(url, name, policy)];
  await policy.onHost?.({ host, isAllowed: !problem });
  if (problem) return refuse("FORBIDDEN", `The request to ${host} was blocked: ${problem}`, { host });

  for (const name of ROUTING_HEADERS) headers.delete(name);
  if (!headers.get("user-agent")) headers.set("user-agent", USER_AGENT);
  const local = isAlias(host) ? policy.local : undefined;
  return await (policy.credentials?.(hop, (finished) => deliver(finished, host, local)) ??
    deliver(hop, host, local));
}

function hopOf(address: string | URL, { method = "GET", headers, body, signal }: Outbound): Hop {
  return { url: new URL(address), method, headers: new Headers(headers), body, signal };
}

/** A redirect is the answer. */
export function sendOnce(
  address: string | URL,
  outbound: Outbound,
  policy: EgressPolicy,
): Promise<Outcome<Response>> {
  return sendHop(hopOf(address, outbound), policy);
}

/** Follows redirects as fetch does, with each hop under the policy. */
export async function send(
  address: string | URL,
  outbound: Outbound,
  policy: EgressPolicy,
): Promise<Outcome<Response>> {
  const hop = hopOf(address, outbound);
  const { redirects = LIMITS.redirects } = policy;
  for (let count = 0; count <= redirects; count++) {
    const { url, method, headers } = hop;
    policy.onUrl?.(url);
    const sent = await sendHop(hop, policy);
    const location =
      sent.ok && REDIRECT_STATUSES.includes(sent.value.status) && sent.value.headers.get("location");
    if (!sent.ok || !location) return sent;

    const { status } = sent.value;
    sent.value.body?.cancel().catch(() => {});
    const next = URL.parse(location, url.href);
    if (!next)
      return pluginFailed("malformed", `${url.hostname} redirected to something that is not a URL`, status);
    if (policy.follows?.(sent.value, next) === false) return sent;
    if (next.origin !== url.origin) headers.delete("authorization");
    if (status === 303 || (status <= 302 && method === "POST")) {
      [hop.method, hop.body] = ["GET", undefined];
      for (const name of ["content-type", "content-length"]) headers.delete(name);
    }
    hop.url = next;
  }
  return pluginFailed("unreachable", `${hop.url.hostname} redirected more than ${redirects} times`);
}
