import { type EgressPolicy, send } from "../../../platform/outbound/policy.ts";
import { callTimeoutMs, ownHost } from "../../../platform/settings.ts";
import { pluginFailed } from "../../../shared/calls/envelope.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { unaliased } from "../../../shared/local/address.ts";
import type { Local } from "../../../shared/local/local.ts";
import type { Fetched } from "../../../shared/openapi/import/documents.ts";
import { urlProblem } from "../../../shared/privacy/hosts.ts";
import { readBytes } from "../../../shared/read-bytes.ts";
import { invalid, type Outcome, ok, timedOut, tooLarge } from "../../../shared/refusal.ts";
import { decodeText } from "../../../shared/text/decode.ts";
import { SECOND_MS } from "../../../shared/time.ts";

const ACCEPT = "application/json, application/yaml, */*;q=0.8";

function unusable(url: URL, message: string): Outcome<never> {
  return invalid([{ path: "url", message: `${url.href.slice(0, 300)}: ${message}` }]);
}

/** `found` is where the file was, after redirects. */
async function open(
  url: URL,
  policy: EgressPolicy,
  signal: AbortSignal,
): Promise<Outcome<{ response: Response; found: URL }>> {
  const problem = urlProblem(url, ownHost());
  if (problem) return unusable(url, problem);
  let found = url;
  const onUrl = (hop: URL): void => {
    found = hop;
  };
  const sent = await send(url, { headers: { accept: ACCEPT }, signal }, { ...policy, onUrl });
  if (!sent.ok)
    return sent.code === "FORBIDDEN"
      ? unusable(url, `its redirect to ${sent.details.host} may not be followed`)
      : sent;
  const response = sent.value;
  const isEndless = /^text\/event-stream/i.test(response.headers.get("content-type") ?? "");
  if (response.ok && !isEndless) return ok({ response, found });
  await response.body?.cancel();
  if (response.ok)
    return pluginFailed("malformed", `${url.href} is an event stream, as of an MCP server, and no file`);
  return pluginFailed(
    "plugin_error",
    `${url.href} answered ${response.status}; the file must be public`,
    response.status,
  );
}

/** Passes a file on to the command without holding it. It breaks off at the limit. */
export async function relayDocument(url: URL, local?: Local): Promise<Outcome<never> | Response> {
  const opened = await open(url, { hosts: "public", local }, AbortSignal.timeout(LIMITS.commandImportMs));
  if (!opened.ok) return opened;
  const { response, found } = opened.value;
  let bytesLeft: number = LIMITS.condensedSourceBytes;
  if (Number(response.headers.get("content-length")) > bytesLeft) {
    await response.body?.cancel();
    return tooLarge(url.href.slice(0, 300), bytesLeft);
  }
  const bounded = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller): void {
      controller.enqueue(chunk);
      bytesLeft -= chunk.length;
      // What has gone by is over the limit already, which the command then reports.
      if (bytesLeft < 0) controller.terminate();
    },
  });
  const headers = {
    "content-type": "application/octet-stream",
    "content-disposition": "attachment",
    "content-location": local && "origin" in local ? unaliased(found.href, local.origin) : found.href,
  };
  return new Response(response.body?.pipeThrough(bounded), { headers });
}

/** Fetches documents under the egress rules. All that one such function fetches shares one call's time. */
export function textFetcher(
  hosts: EgressPolicy["hosts"],
  local?: Local,
): (url: URL, maxBytes: number) => Promise<Outcome<Fetched>> {
  const signal = AbortSignal.timeout(callTimeoutMs());
  const fetchText = async (url: URL, maxBytes: number): Promise<Outcome<Fetched>> => {
    const opened = await open(url, { hosts, local }, signal);
    if (!opened.ok) return opened;
    const { response, found } = opened.value;
    const bytes = await readBytes(response, maxBytes).catch(() => null);
    if (bytes === null) return pluginFailed("unreachable", `${url.href} broke off`, response.status);
    if (!bytes) return tooLarge(`With ${url.href}, the size of the documents`, LIMITS.importBytes);
    const text = decodeText(bytes);
    return text.ok ? ok({ text: text.value, url: found }) : unusable(url, text.error);
  };
  return async (url, maxBytes) => {
    const fetched = await fetchText(url, maxBytes);
    if (fetched.ok || fetched.code === "TOO_LARGE") return fetched;
    if (signal.aborted)
      return timedOut(`${url.href} was not fetched within ${callTimeoutMs() / SECOND_MS} s`);
    // No plugin was invoked, so the pipeline's wording of an upstream error would mislead.
    return fetched.code === "UPSTREAM_ERROR"
      ? { ...fetched, error: fetched.details.message ?? fetched.error }
      : fetched;
  };
}
