import { trace } from "../../../../platform/log.ts";
import { pluginFailed, type Reply } from "../../../../shared/calls/envelope.ts";
import type { JsonObject } from "../../../../shared/json.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import { bindingSchema, mirroredHeaders } from "../../../../shared/mcp/binding.ts";
import { readResult } from "../../../../shared/mcp/extras.ts";
import { progressIn } from "../../../../shared/mcp/reply.ts";
import type { Operation } from "../../../../shared/plugins/release.ts";
import type { Outcome, Refusal } from "../../../../shared/refusal.ts";
import type { Dispatch } from "../../dispatch.ts";
import { cutOff } from "../../lifetime.ts";
import { heldFor, hold, holdRefusal } from "./holds.ts";
import { overLegacyStream } from "./legacy-stream.ts";
import { keysOf, type Link, links, noteSession, peerOf } from "./links.ts";
import { compareWithPins } from "./pins.ts";
import { endSession, listTools, type Message, openSession, request } from "./session.ts";
import { budgetOf, type Peer } from "./transport.ts";

/** `method` is there for an operation that is no tool. */
type Call = { dispatch: Dispatch; operation: Operation; method: string | undefined };

/** The protocol says 404; many servers say 400. Either way the request was not run, so it can be sent again. */
function isSessionLost({ session }: Link, { details }: Refusal): boolean {
  const isAboutSession = details.upstream_status === 400 && /session/i.test(details.message ?? "");
  return session.sessionId !== undefined && (details.upstream_status === 404 || isAboutSession);
}

/** A tool that was absent or held is looked for again by every call, so that it works as soon as it is back. */
async function driftRefusal(
  link: Link,
  peer: Peer,
  { dispatch, operation: { name } }: Call,
): Promise<Refusal | undefined> {
  const { release, tenant } = dispatch;
  const accountId = tenant.kind === "account" ? tenant.accountId : undefined;
  const wasAmiss =
    link.comparison?.absent.includes(name) ||
    link.comparison?.changed.has(name) ||
    (await heldFor(release, accountId)).includes(name);
  if (!wasAmiss && Date.now() - link.checkedAtMs < LIMITS.mcpRecheckMs) return undefined;

  const listed = await listTools(peer, link.session);
  if (!listed.ok) return listed;
  const comparison = await compareWithPins(release, listed.value);
  Object.assign(link, { comparison, checkedAtMs: Date.now() });
  if (links.get(link.key) === link) links.set(link.key, link);
  await hold(release, accountId, [...comparison.changed.keys()]);
  if (comparison.changed.has(name)) return holdRefusal(release, name, comparison.changed.get(name));
  return listed.value.has(name)
    ? undefined
    : pluginFailed("plugin_error", `the server no longer offers ${name}`);
}

async function callOver(link: Link, peer: Peer, call: Call): Promise<Outcome<JsonObject>> {
  const { dispatch, operation, method } = call;
  const { params, onProgress, callId } = dispatch;
  const refusal = method === undefined ? await driftRefusal(link, peer, call) : undefined;
  if (refusal) return refusal;
  const message: Message = {
    method: method ?? "tools/call",
    params: method === undefined ? { name: operation.name, arguments: params } : params,
    progressToken: onProgress && callId,
    mirroredHeaders: mirroredHeaders(operation.input_schema, params),
    onNotification(kind, details): void {
      if (kind === "notifications/tools/list_changed") link.checkedAtMs = 0;
      const progress = kind === "notifications/progress" && progressIn(details, callId);
      if (progress) onProgress?.(progress);
    },
  };
  return request(peer, link.session, message, budgetOf(LIMITS.responseBytes, dispatch.room));
}

async function callAfresh(peer: Peer, call: Call): Promise<Outcome<JsonObject>> {
  const opened = await openSession(peer);
  if (!opened.ok) return opened;
  const { session } = opened.value;
  const key = keysOf(call.dispatch)[session.sessionId === undefined ? "shared" : "own"];
  const known = links.get(key);
  // Without a session id, as on a legacy stream, a handshake leaves nothing to keep but the last comparison.
  if (known && session.sessionId === undefined) return callOver(known, peer, call);
  const link: Link = { key, session, checkedAtMs: 0 };
  // Calls that start together each open a session. One is kept, and the server is told to drop the others.
  if (known) return callOver(link, peer, call).finally(() => endSession(peer, session));
  links.set(key, link);
  await noteSession(call.dispatch, peer.url, session);
  return callOver(link, peer, call);
}

async function callWarm(peer: Peer, call: Call): Promise<Outcome<JsonObject>> {
  const { own, shared } = keysOf(call.dispatch);
  const key = links.has(own) ? own : shared;
  const link = links.get(key);
  if (!link) return callAfresh(peer, call);
  const answer = await callOver(link, peer, call);
  if (answer.ok) return answer;
  const isLost = isSessionLost(link, answer);
  // A server that has changed revision answers 400 too; the next call then negotiates again.
  const isStale = isLost || [400, 403].includes(Number(answer.details.upstream_status));
  if (isStale && links.get(key) === link) links.delete(key);
  return isLost ? callAfresh(peer, call) : answer;
}

export async function callTool(dispatch: Dispatch, operation: Operation): Promise<Outcome<Reply>> {
  const { release, params, lifetime } = dispatch;
  const { url, transport, method } = bindingSchema.parse(operation.binding);
  const [peer, call] = [peerOf(dispatch, url, lifetime.signal), { dispatch, operation, method }];
  void dispatch.whenCancelled?.().then(() => lifetime.end(cutOff("its caller cancelled it")));
  trace("request", { plugin: release.slug, body: { name: operation.name, arguments: params } });
  const result = await (transport === "sse"
    ? overLegacyStream(peer, (relayed) => callAfresh(relayed, call))
    : callWarm(peer, call));
  if (!result.ok) return result;
  trace("response", { plugin: release.slug, status: 200, body: result.value });
  return readResult(method ?? "tools/call", result.value);
}
