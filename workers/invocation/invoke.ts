import { waitUntil } from "cloudflare:workers";
import { logCall } from "../../platform/log.ts";
import { callTimeoutMs } from "../../platform/settings.ts";
import type { Caller } from "../../shared/accounts/keys.ts";
import { type CallRequest, type CallResult, creditsCharged } from "../../shared/calls/calls.ts";
import { ReplyRoom } from "../../shared/calls/reply-room.ts";
import { newId } from "../../shared/ids.ts";
import { LIMITS } from "../../shared/limits.ts";
import { type Outcome, ok } from "../../shared/refusal.ts";
import { SECOND_MS } from "../../shared/time.ts";
import { type Attempt, admit, type Entry } from "./admit.ts";
import type { Call, InvokeOptions } from "./call.ts";
import { carryOut } from "./carry-out.ts";
import { Lifetime } from "./lifetime.ts";
import { isPlainSlug, slugFor } from "./names.ts";
import type { Plan } from "./plan.ts";
import { joinRequest, leaveRequest } from "./request-turns.ts";

export type { InvokeOptions };

/** The one way to call a plugin, for every front door. A short name is read as the caller means it. */
export function invoke(
  caller: Caller,
  asked: CallRequest,
  options: InvokeOptions = {},
): Promise<Outcome<CallResult>> {
  const running = begin(caller, asked, options);
  // A caller that hangs up must not stop a dispatched call from being settled.
  waitUntil(running.catch(() => {}));
  return running;
}

async function begin(
  caller: Caller,
  asked: CallRequest,
  options: InvokeOptions,
): Promise<Outcome<CallResult>> {
  const { background, run } = options;
  const deadlineMs =
    run?.deadlineMs ?? Date.now() + (background ? LIMITS.jobSeconds * SECOND_MS : callTimeoutMs());
  const callId = background?.callId ?? newId("call");
  const { requestId = callId } = options;
  const room = new ReplyRoom(deadlineMs);
  const turns = joinRequest(requestId);
  try {
    return await perform({
      caller,
      request: isPlainSlug(asked.plugin_id)
        ? asked
        : { ...asked, plugin_id: await slugFor(asked.plugin_id, caller.accountId) },
      callId,
      deadlineMs,
      room,
      depth: 0,
      lifetime: run?.lifetime.nested() ?? background?.lifetime ?? new Lifetime(),
      turns: run?.turns.nested() ?? turns,
      ...options,
    });
  } finally {
    leaveRequest(requestId);
    room.release();
  }
}

/** The first half of a job's call: it is admitted and its price held, and `invoke` later takes it up. */
export async function reserve(
  caller: Caller,
  asked: CallRequest,
  options: Pick<InvokeOptions, "requestId" | "job">,
): Promise<Outcome<Plan>> {
  const startedAtMs = Date.now();
  const request = { ...asked, plugin_id: await slugFor(asked.plugin_id, caller.accountId) };
  const deadlineMs = startedAtMs + callTimeoutMs();
  const call = {
    ...options,
    caller,
    request,
    callId: newId("call"),
    deadlineMs,
    room: new ReplyRoom(deadlineMs),
  };
  const entry = await admit(call);
  if (entry.kind === "admitted") return ok(entry.plan);
  if (entry.answer.ok) throw new Error("A call without an idempotency key was replayed");
  logEnding(call, entry, entry.answer, startedAtMs);
  return entry.answer;
}

async function perform(call: Call): Promise<Outcome<CallResult>> {
  const startedAtMs = Date.now();
  const entry = await admit(call);
  if (entry.kind === "replayed") call.onReplay?.();
  if (entry.kind === "admitted") call.onAdmitted?.(call.callId, entry.plan);
  const answer =
    entry.kind === "admitted" ? await carryOut(call, entry.plan, entry.admitted, perform) : entry.answer;
  logEnding(call, entry, answer, startedAtMs);
  return answer;
}

function logEnding(
  call: Attempt & InvokeOptions,
  entry: Entry,
  answer: Outcome<CallResult>,
  startedAtMs: number,
): void {
  const version = entry.kind === "admitted" ? entry.plan.release.version : entry.version;
  logCall({
    request_id: call.requestId,
    call_id: call.callId,
    parent_id: call.parent?.callId ?? call.run?.id,
    account_id: call.caller.accountId,
    key_id: call.caller.keyId,
    // A name that matched no plugin is the caller's own text.
    plugin: version && call.request.plugin_id,
    version,
    outcome: entry.kind !== "admitted" ? entry.kind : answer.ok ? "succeeded" : "failed",
    code: answer.ok ? undefined : answer.code,
    credits: entry.kind === "admitted" ? creditsCharged(answer) : 0,
    fields: entry.kind === "admitted" ? entry.admitted.fieldsShared : [],
    duration_ms: Date.now() - startedAtMs,
  });
}
