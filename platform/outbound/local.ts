import { env } from "cloudflare:workers";
import { aliased } from "../../shared/local/address.ts";
import { type Local, ORDER_HEADER, PROCESS_PATH, type ProcessOrder } from "../../shared/local/local.ts";
import type { Hop } from "./transmit.ts";

/** `holder` says whose process it is, for a local thing that is one. */
export type LocalWay = Local & { holder?: string };

function send(
  network: Fetcher | undefined,
  address: string,
  { method, headers, body, signal }: Hop,
): Promise<Response> {
  if (!network) throw new Error("Only a self-hosted server has local things");
  return network.fetch(address, { method, headers, body, signal, redirect: "manual" });
}

/** Puts a request for the alias on its way to the local thing. */
export async function transmitLocally(hop: Hop, way: LocalWay): Promise<Response> {
  const { pathname, search } = hop.url;
  if ("process" in way) {
    const order: ProcessOrder = { holder: way.holder ?? "", process: way.process };
    const headers = new Headers(hop.headers);
    headers.set(ORDER_HEADER, encodeURIComponent(JSON.stringify(order)));
    return send(env.DESK, `http://desk${PROCESS_PATH}${search}`, { ...hop, headers });
  }
  const replied = await send(env.LOCAL_NETWORK, way.origin + pathname + search, hop);
  const response = new Response(replied.body, replied);
  for (const name of ["location", "link"]) {
    const value = response.headers
      .get(name)
      ?.replace(/https?:\/\/[^\s>]+/gi, (url) => aliased(url, way.origin));
    if (value) response.headers.set(name, value);
  }
  return response;
}
