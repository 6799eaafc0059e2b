import { accountOf } from "../../../durable-objects/account/client.ts";
import { jobOf } from "../../../durable-objects/job/client.ts";
import { retrying } from "../../../durable-objects/storage/remote.ts";
import { sha256 } from "../../../platform/keys/keyring.ts";
import { log } from "../../../platform/log.ts";
import { publicUrl } from "../../../platform/settings.ts";
import type { Caller } from "../../../shared/accounts/keys.ts";
import type { CallRequest } from "../../../shared/calls/calls.ts";
import { newId } from "../../../shared/ids.ts";
import type { JobSummary } from "../../../shared/jobs/jobs.ts";
import { canonicalJson } from "../../../shared/json.ts";
import { exactName } from "../../../shared/plugins/slug.ts";
import { type Outcome, ok } from "../../../shared/refusal.ts";
import type { RunRequest } from "../../../shared/runs/runs.ts";
import { type InvokeOptions, reserve } from "../invoke.ts";
import { openRun } from "../runs/run-code.ts";

type StartOptions = Pick<InvokeOptions, "requestId" | "idempotencyKey" | "onReplay">;

/** The same key leads to the same job, so the job's record is all that has to be remembered. */
function idFor({ accountId, keyId }: Caller, idempotencyKey: string): string {
  return `job_${sha256(`${accountId} ${keyId} ${idempotencyKey}`).slice(0, 24)}`;
}

/** Admits the call now, so that a refusal comes at once and its price is held, and leaves the rest to an alarm. */
export async function startJob(
  caller: Caller,
  request: CallRequest | RunRequest,
  { requestId, idempotencyKey: key, onReplay }: StartOptions = {},
): Promise<Outcome<JobSummary>> {
  const job =
    key === undefined
      ? { id: newId("job") }
      : { id: idFor(caller, key), requestHash: sha256(canonicalJson(request)) };
  const plan = await ("code" in request
    ? openRun(caller, request, { job })
    : reserve(caller, request, { requestId, job }));
  if (!plan.ok && plan.details.job_id === undefined) return plan;
  if (!plan.ok) onReplay?.();

  const found = await accountOf(caller.accountId).jobs.find(caller, job.id);
  if (!found.ok) return found;
  const { summary } = found.value;
  // Also for a repeated request, since the first may have died just before this.
  if (summary.status === "running") {
    const order = {
      id: job.id,
      caller: { accountId: caller.accountId, keyId: caller.keyId },
      request:
        "code" in request
          ? request
          : { ...request, plugin_id: exactName(summary.plugin_id), version: summary.version ?? undefined },
      waiting: plan.ok ? plan.value?.waiting : undefined,
      publicUrl: publicUrl(),
    };
    await retrying(() => jobOf(job.id).runner.start(order));
    // The job's own lines come from an alarm, which knows no request. This one leads from a trace to them.
    log("job_started", { request_id: requestId, job_id: job.id, account_id: caller.accountId });
  }
  return ok(summary);
}
