import { onlyAskedConsent } from "../../shared/privacy/optional-fields.ts";
import type { Settlement } from "./admission-types.ts";
import { type OpenCall, sourceOf } from "./call-entry.ts";
import { addHost } from "./call-log.ts";
import type { EligibilityParts } from "./eligibility.ts";
import type { Idempotency } from "./idempotency.ts";
import type { JobRecords } from "./jobs/records.ts";
import { reportToOuterCall } from "./nested-holds.ts";
import type { Recorder } from "./recorder.ts";

/** Captures or releases a hold, and keeps the answer if it was asked for. Runs inside a transaction. */
export function closeCall(
  parts: EligibilityParts & { idempotency: Idempotency },
  jobs: JobRecords,
  recorder: Recorder,
  call: OpenCall,
  { code, error, isFault, durationMs, hosts, answer, largeAnswer }: Settlement,
): number {
  const { ledger, keys, quota, idempotency, callLog } = parts;
  const { hold } = call;
  const charged = code === null ? hold.priceMillicredits : 0;
  for (const contact of hosts) addHost(call, contact);
  // A step's key is there so that a job that runs again does not pay for it twice.
  const isFailedStep = call.parentId !== null && code !== null;
  if (hold.isIdempotent && (isFailedStep || onlyAskedConsent(answer))) idempotency.forget(call.seq);
  else if (answer) {
    const receipt = {
      keyId: call.keyId,
      atMs: call.atMs,
      sources: [sourceOf(call), ...(hold.sources ?? [])],
    };
    if (hold.isIdempotent) idempotency.answer(call.seq, answer, receipt, largeAnswer);
    if (hold.jobId) jobs.finish(hold.jobId, answer, receipt, largeAnswer);
  }
  reportToOuterCall(callLog, call, charged);
  const outcome = code === null ? "succeeded" : "failed";
  // The hold goes first, so that the credits it reserved are there for the charge.
  recorder.log(
    { ...call, outcome, code, error, isFault, durationMs, chargedMillicredits: charged, hold: undefined },
    hold.isDurable,
  );
  if (code !== null && !hold.run) quota.giveBack(call.atMs);
  if (charged === 0) return 0;
  const { slug, id: callId, keyId } = call;
  ledger.postOrThrow({
    book: "credits",
    kind: "charge",
    millicredits: -charged,
    payee: hold.payee,
    slug,
    callId,
  });
  if (keyId) keys.recordSpending(keyId, charged);
  return charged;
}
