import { env } from "cloudflare:workers";
import { isJsonObject, type Json, parseJsonOrUndefined } from "../../shared/json.ts";

/** One request as plain data, so that no Request is made before the one that is sent. */
export type Hop = {
  url: URL;
  method: string;
  headers: Headers;
  body?: string | Uint8Array;
  signal?: AbortSignal | null;
};

let map: Json | undefined;

function mappedBase(host: string): string | undefined {
  if (!env.SWARMSPACE_HOST_MAP) return undefined;
  map ??= parseJsonOrUndefined(env.SWARMSPACE_HOST_MAP);
  // Ignoring a broken map would send a developer's test traffic to the real hosts.
  if (!isJsonObject(map)) throw new Error("SWARMSPACE_HOST_MAP is not a JSON object");
  const base = Object.hasOwn(map, host) ? map[host] : map["*"];
  return typeof base === "string" ? base.replace(/\/+$/, "") : undefined;
}

/**
 * Puts one request on the wire, through the host map, and never follows a redirect. It checks nothing:
 * use it directly only for an address that the operator configured.
 */
export function transmit({ url, method, headers, body, signal }: Hop): Promise<Response> {
  // Without `no-store` a reply goes through the zone's cache, which could serve one user's to another.
  const init = { method, headers, body, signal, redirect: "manual", cache: "no-store" } as const;
  const base = mappedBase(url.hostname);
  if (base === undefined) return fetch(url.href, init);

  headers.set("x-forwarded-host", url.hostname);
  const [address, network] = [base + url.pathname + url.search, env.HOST_MAP_NETWORK];
  return network ? network.fetch(address, init) : fetch(address, init);
}

/** `transmit`, as the `fetch` of a library. */
export async function fetchDirectly(...given: ConstructorParameters<typeof Request>): Promise<Response> {
  const request = new Request(...given);
  const { method, headers, signal } = request;
  const body = request.body ? await request.bytes() : undefined;
  return transmit({ url: new URL(request.url), method, headers, body, signal });
}
