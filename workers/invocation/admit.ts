import type {
  Admitted,
  Application,
  JobClaim,
  Parent,
  Verdict,
} from "../../durable-objects/account/admission-types.ts";
import { accountOf, requestAdmission } from "../../durable-objects/account/client.ts";
import { sha256 } from "../../platform/keys/keyring.ts";
import { callTimeoutMs } from "../../platform/settings.ts";
import type { Caller } from "../../shared/accounts/keys.ts";
import type { CallRequest, CallResult } from "../../shared/calls/calls.ts";
import type { IsolateTurns } from "../../shared/calls/isolate-turns.ts";
import type { Standings } from "../../shared/calls/receipt.ts";
import type { ReplyRoom } from "../../shared/calls/reply-room.ts";
import { toMillicredits } from "../../shared/economy/credits.ts";
import { canonicalJson } from "../../shared/json.ts";
import { type Outcome, ok, refuse } from "../../shared/refusal.ts";
import { exactCallOf } from "./confirmations.ts";
import type { Lifetime } from "./lifetime.ts";
import { agreedOffer, likelyOffer } from "./offers.ts";
import { type Plan, planCall } from "./plan.ts";
import { largeReplay } from "./replays.ts";
import { selectRefusal } from "./selection.ts";
import { takeUnsent } from "./settle.ts";
import { standingsOf } from "./stored-answers.ts";

const LONGEST_POLL_MS = 500;

export type Attempt = {
  caller: Caller;
  callId: string;
  request: CallRequest;
  deadlineMs: number;
  room: ReplyRoom;
  idempotencyKey?: string;
  /** What makes two requests under one key the same. By default, the whole request. */
  fingerprint?: string;
  job?: JobClaim;
  schedule?: Application["schedule"];
  parent?: Parent;
  /** The run of the caller's code that makes this call. */
  run?: { id: string; deadlineMs: number; lifetime: Lifetime; turns: IsolateTurns };
  /** For a step: its workflow, as that was admitted. */
  workflow?: Pick<Plan, "release" | "terms">;
};

export type Entry =
  | { kind: "admitted"; plan: Plan; admitted: Admitted }
  | { kind: "refused" | "replayed"; version?: string; answer: Outcome<CallResult> };

/** Applies to the caller's account until the call is admitted, refused or answered from an earlier request. */
export async function admit(attempt: Attempt): Promise<Entry> {
  const { caller, callId, request, idempotencyKey: key, parent, job } = attempt;
  const maxMillicredits = request.max_credits === undefined ? undefined : toMillicredits(request.max_credits);
  const idempotency =
    key === undefined
      ? undefined
      : { key, requestHash: sha256(attempt.fingerprint ?? canonicalJson(request)) };
  const badSelect = request.select ? await selectRefusal(request.select) : undefined;
  const offering = likelyOffer(attempt);
  let offer = offering instanceof Promise ? await offering : offering;
  let plan = planCall(request, offer, badSelect);
  let standings: Standings | undefined;
  let exactCall: Application["exactCall"];
  const patientUntilMs = Math.min(attempt.deadlineMs, Date.now() + callTimeoutMs());

  for (let pollMs = 20; ; pollMs = Math.min(pollMs * 2, LONGEST_POLL_MS)) {
    const { version, agentsRefusal, agreements, tierLimits } = offer;
    const application: Application = {
      caller,
      callId,
      parent,
      job,
      runId: attempt.run?.id,
      schedule: attempt.schedule,
      slug: request.plugin_id,
      tierLimits,
      maxMillicredits,
      idempotency,
      version,
      operation: plan.ok ? plan.value.operation?.name : request.operation,
      terms: plan.ok ? ok(plan.value.terms) : plan,
      exactCall,
      agentsRefusal,
      standings,
      agreements,
    };
    const verdict: Verdict = await requestAdmission(application, takeUnsent(caller.accountId));
    if (verdict.kind === "refused") return { kind: "refused", version, answer: verdict.refusal };
    if (verdict.kind === "replayed") {
      const read = accountOf(caller.accountId).idempotency.largeAnswer;
      const large = verdict.large && (await largeReplay(verdict.large, read, attempt.room));
      return { kind: "replayed", version, answer: large ?? verdict.answer };
    }

    if (verdict.kind === "agreements") {
      offer = await agreedOffer(attempt, verdict.agreements);
      plan = planCall(request, offer, badSelect);
      exactCall = undefined;
    } else if (verdict.kind === "stored") {
      standings = await standingsOf(verdict.receipt, caller.accountId);
    } else if (verdict.kind === "pending") {
      if (Date.now() > patientUntilMs) {
        const error = "A request with this Idempotency-Key is still running; try again shortly";
        return { kind: "refused", version, answer: refuse("CONFLICT", error, { retry_after_seconds: 5 }) };
      }
      await scheduler.wait(pollMs);
    } else if (!plan.ok) {
      throw new Error("A call was cleared without terms");
    } else if (verdict.kind === "unconfirmed") {
      const exact = exactCallOf(caller, plan.value.terms, request.params);
      // The account logs refusals, so this one goes back through it.
      if (exact.ok) exactCall = exact.value;
      else plan = exact;
    } else {
      return { kind: "admitted", plan: plan.value, admitted: verdict };
    }
  }
}
