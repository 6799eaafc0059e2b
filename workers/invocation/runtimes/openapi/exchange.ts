import { type EgressPolicy, send } from "../../../../platform/outbound/policy.ts";
import { pluginFailed, type Reply } from "../../../../shared/calls/envelope.ts";
import { readReplyBody, unreadSuccess } from "../../../../shared/calls/reply-body.ts";
import { type Asked, metaOf } from "../../../../shared/openapi/call/headers.ts";
import { readReply } from "../../../../shared/openapi/call/reply.ts";
import type { OperationRequest } from "../../../../shared/openapi/call/request.ts";
import { isHostAllowed, normalizeHost } from "../../../../shared/privacy/hosts.ts";
import { type Outcome, ok } from "../../../../shared/refusal.ts";
import type { Dispatch } from "../../dispatch.ts";

async function readResponse(
  { room, lifetime }: Dispatch,
  response: Response,
  asked: Asked,
  isWrite: boolean,
): Promise<Outcome<Reply>> {
  const { status, headers } = response;
  const meta = metaOf(response, asked);
  if (isWrite && response.ok) lifetime.salvage ??= (failure) => unreadSuccess(failure, meta);
  const bytes = await readReplyBody(response, room);
  const reply = bytes.ok ? readReply(status, headers.get("content-type") ?? "", bytes.value) : bytes;
  if (reply.ok) return ok({ ...reply.value, meta });
  const wait = /^\d{1,9}$/.exec(headers.get("retry-after") ?? "")?.[0];
  return {
    ...reply,
    details: { ...reply.details, meta, ...(wait && { retry_after_seconds: Number(wait) }) },
  };
}

/** Sends one operation's request, and makes a reply of whatever comes back. */
export async function exchange(
  dispatch: Dispatch,
  { method, url, headers, body }: OperationRequest,
  asked: Asked,
  credentials: EgressPolicy["credentials"],
): Promise<Outcome<Reply>> {
  const { release, operation, lifetime, onHost } = dispatch;
  const hosts = release.manifest.network_domains;
  const isWrite = !operation?.is_read_only;
  let address: Reply | undefined;

  const follows = (response: Response, next: URL): boolean => {
    if (!/^https?:$/.test(next.protocol)) return true;
    const { redirects: isDocumented } = asked.binding;
    const reply = { results: [{ location: next.href }], meta: metaOf(response, asked) };
    // These say that the write is done and where to see it. The others ask for it to be sent again.
    const isDone = isWrite && (response.status === 303 || (isDocumented && response.status === 302));
    if (isDone) lifetime.salvage ??= () => reply;
    const isAnswer = isWrite ? isDone : isDocumented;
    if (isAnswer && !isHostAllowed(normalizeHost(next.hostname), hosts)) address = reply;
    return !address;
  };
  const sent = await send(
    url,
    { method, headers, body: body instanceof Blob ? await body.bytes() : body, signal: lifetime.signal },
    { hosts, local: release.manifest.local, onHost, credentials, follows },
  );
  if (address) return ok(address);
  if (sent.ok) return readResponse(dispatch, sent.value, asked, isWrite);
  if (sent.code !== "FORBIDDEN") return sent;
  return pluginFailed(
    "unreachable",
    `it redirected to ${sent.details.host}; only HTTPS to its own servers is followed`,
  );
}
