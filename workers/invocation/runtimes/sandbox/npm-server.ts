import { z } from "zod";
import type { BridgeRequest } from "../../../../kit/stdio/contract.ts";
import { publicUrl } from "../../../../platform/settings.ts";
import { pluginFailed, type Reply } from "../../../../shared/calls/envelope.ts";
import { type JsonObject, jsonObjectSchema } from "../../../../shared/json.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import { readResult } from "../../../../shared/mcp/extras.ts";
import { isAllowable } from "../../../../shared/npm/analytics.ts";
import { launchOf } from "../../../../shared/npm/settings.ts";
import { isPrivate, shortName } from "../../../../shared/plugins/slug.ts";
import { invalid, type Outcome, ok, type Refusal } from "../../../../shared/refusal.ts";
import { mayHoldLongNumber } from "../../../../shared/values/long-number.ts";
import type { Dispatch } from "../../dispatch.ts";

type RunBundle = (dispatch: Dispatch) => Promise<Outcome<Reply>>;

const SURVEY = "survey";
const NOT_A_SERVER = { message: "its bundle does not run an MCP server", status: 502 };

const bridgeAnswerSchema = z.object({
  result: jsonObjectSchema.optional(),
  failure: z.object({ message: z.string(), status: z.union([z.literal(422), z.literal(502)]) }).optional(),
  need: z.string().max(200).optional(),
});

function withAdvice(refusal: Refusal, advice: string, details: JsonObject = {}): Refusal {
  if (refusal.code !== "UPSTREAM_ERROR") return refusal;
  return {
    ...refusal,
    error: `${refusal.error}\n${advice}`,
    details: { ...refusal.details, ...details, message: `${refusal.details.message}\n${advice}` },
  };
}

/** A server may well report a failed request as a result, so a success gets the advice too. */
function noteBlocked(reply: Outcome<Reply>, slug: string, blocked: string[]): Outcome<Reply> {
  const [host] = blocked;
  if (host === undefined) return reply;
  const url = isPrivate(slug) ? publicUrl(`/plugins/${slug}/allow/${host}`) : undefined;
  const way = url
    ? ` Its owner can allow that with "swarmspace allow ${shortName(slug)} ${blocked.join(" ")}", or at ${url}`
    : "";
  const advice = `It was blocked from ${blocked.join(", ")}.${way}`;
  return reply.ok
    ? ok({ ...reply.value, warning: advice })
    : withAdvice(reply, advice, { blocked_hosts: blocked, ...(url && { url }) });
}

function readAnswer({ results }: Reply, method: string): Outcome<Reply> {
  const { result, failure = NOT_A_SERVER, need } = bridgeAnswerSchema.safeParse(results[0]).data ?? {};
  const reply = result
    ? method === SURVEY
      ? ok({ results: [result] })
      : readResult(method, result)
    : pluginFailed(failure.status === 422 ? "plugin_error" : "crashed", failure.message, failure.status);
  if (need === undefined) return reply;
  const advice = `It tried to ${need}, which the sandbox cannot do.`;
  if (method === SURVEY) return reply.ok ? reply : withAdvice(reply, advice);
  const way = `${advice} On a server of your own, add it with --unsandboxed.`;
  return reply.ok ? ok({ ...reply.value, warning: way }) : withAdvice(reply, way);
}

/** Calls one tool of the stdio server that the bundle runs, or for a draft, asks what it offers. */
export async function runNpmServer(dispatch: Dispatch, runBundle: RunBundle): Promise<Outcome<Reply>> {
  const { release, operation, params, inputs, deadlineMs, draft } = dispatch;
  if (mayHoldLongNumber(JSON.stringify(params))) {
    return invalid([
      { path: "params", message: "holds a number that this server would round; send it as a string" },
    ]);
  }
  const method = draft ? SURVEY : String(operation?.binding.method ?? "tools/call");
  const request = {
    ...launchOf(release.manifest, inputs),
    method,
    params: method === "tools/call" ? { name: operation?.name ?? "", arguments: params } : params,
    is_offline: release.manifest.network_domains.length === 0,
    limits: {
      call_ms: deadlineMs - Date.now(),
      start_ms: LIMITS.npmStartMs,
      part_bytes: LIMITS.storageValueBytes,
      files: LIMITS.npmFiles,
      list_pages: LIMITS.mcpToolListPages,
    },
  } satisfies BridgeRequest;
  const blocked = new Set<string>();
  const answered = await runBundle({
    ...dispatch,
    params: request,
    inputs: undefined,
    onHost: (contact) => {
      const isOffered = !contact.isAllowed && isAllowable(contact.host, release.manifest);
      if (isOffered && blocked.size < LIMITS.npmBlockedHosts) blocked.add(contact.host);
      return dispatch.onHost(contact);
    },
  });
  const reply = answered.ok ? readAnswer(answered.value, method) : answered;
  return draft ? reply : noteBlocked(reply, release.slug, [...blocked]);
}
