import { z } from "zod";
import { trace } from "../../platform/log.ts";
import { type EgressPolicy, send, sendOnce } from "../../platform/outbound/policy.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Refusal } from "../../shared/refusal.ts";
import type { Services } from "../invocation/runtimes/sandbox/channel.ts";
import type { Incoming, Outgoing } from "../invocation/runtimes/sandbox/contract.ts";
import { RelayedSocket } from "./relayed-socket.ts";

/** Who an isolate runs for: one user, a trial with made-up data, or anyone. */
export type Tenant = { kind: "account"; accountId: string } | { kind: "trial" } | { kind: "shared" };

/** As many as the runtime's own fetch follows. */
const REDIRECTS = 20;

const outgoingSchema: z.ZodType<Outgoing> = z.object({
  id: z.number(),
  url: z.string(),
  method: z.string(),
  headers: z.array(z.tuple([z.string(), z.string()])),
  body: z.instanceof(Uint8Array).optional(),
  isFollowing: z.boolean(),
});

function refusalResponse(slug: string, { code, error, details }: Refusal): Response {
  if (code === "CONNECTION_REQUIRED") return Response.json({ error, code }, { status: 403 });
  if (code !== "FORBIDDEN") return Response.json({ error: details.message ?? error }, { status: 502 });
  trace("blocked", { plugin: slug, host: details.host, message: error });
  return Response.json({ error, code: "EGRESS_BLOCKED" }, { status: 403 });
}

/** The network of one sandboxed call. Each request is rebuilt from its plain parts, and all stop when `ended` aborts. */
export function egress(slug: string, policy: EgressPolicy, ended: AbortSignal): Services {
  const requests = new Map<unknown, AbortController>();
  const sockets = new Map<unknown, RelayedSocket>();
  let count = 0;

  async function fetch(given: unknown): Promise<Incoming> {
    const { id, url, method, headers, body, isFollowing } = outgoingSchema.parse(given);
    if (++count > LIMITS.sandboxSubrequests)
      throw new Error(`One call can make ${LIMITS.sandboxSubrequests} requests`);
    if (body && body.length > LIMITS.sandboxRequestBytes)
      throw new Error(`A request's body is over the limit of ${LIMITS.sandboxRequestBytes} bytes`);
    const own = new AbortController();
    requests.set(id, own);
    const outbound = { method, headers, body, signal: AbortSignal.any([ended, own.signal]) };
    let lastUrl = url;
    const sent = isFollowing
      ? await send(url, outbound, { ...policy, redirects: REDIRECTS, onUrl: ({ href }) => (lastUrl = href) })
      : await sendOnce(url, outbound, policy);
    if (!sent.ok) return { url: lastUrl, response: refusalResponse(slug, sent) };

    const { status, statusText, headers: replied, body: stream, webSocket } = sent.value;
    if (!webSocket)
      return { url: lastUrl, response: new Response(stream, { status, statusText, headers: replied }) };
    sockets.set(id, new RelayedSocket(webSocket, outbound.signal));
    return { url: lastUrl, response: new Response(null, { headers: replied }), isSocket: true };
  }

  return {
    fetch,
    abort: (id) => requests.get(id)?.abort(),
    socketSend: (id, frame) => sockets.get(id)?.send(frame),
    socketReceive: (id) => sockets.get(id)?.receive(),
  };
}
