import { accountOf } from "../../../durable-objects/account/client.ts";
import type { Caller } from "../../../shared/accounts/keys.ts";
import type { CallResult } from "../../../shared/calls/calls.ts";
import type { Receipt, Standings } from "../../../shared/calls/receipt.ts";
import type { Run, ScheduleView } from "../../../shared/schedule/schemas.ts";
import { standingsOf } from "../../invocation/stored-answers.ts";

export function receiptOf(schedule: ScheduleView, run: Run, { meta }: CallResult): Receipt {
  const { plugin_id: slug, operation, key_id: keyId } = schedule;
  const sources = [{ slug, version: meta.version, operation, fields: meta.fields_shared }];
  return { keyId, atMs: Date.parse(run.finished_at), sources };
}

/** A run's result is a stored answer. One that the key may no longer have is replaced by the reason. */
export async function runsForAgent(caller: Caller, schedule: ScheduleView, runs: Run[]): Promise<Run[]> {
  const byVersion = new Map<string, Promise<Standings>>();
  const shown = runs.map(async (run): Promise<Run> => {
    if (!run.result) return run;
    const { version } = run.result.meta;
    const receipt = receiptOf(schedule, run, run.result);
    const standings = byVersion.get(version) ?? standingsOf(receipt, caller.accountId);
    byVersion.set(version, standings);
    const refusal = await accountOf(caller.accountId).storedAnswers.refusal(caller, receipt, await standings);
    if (!refusal) return run;
    const { code, error, details } = refusal;
    return { ...run, result: null, error: { error, code, message: details.message ?? error } };
  });
  return Promise.all(shown);
}

/** The reason for a pause after failed runs repeats what the plugin said. */
export function quotesRun({ pause_reason, last_run }: ScheduleView): boolean {
  return pause_reason !== null && last_run?.status === "failed";
}

/** A guarded key that is shown runs has read whatever they read, their integrations and their errors included. */
export async function noteRunsShown(caller: Caller, schedules: ScheduleView[]): Promise<void> {
  if (caller.keyId === null || schedules.length === 0) return;
  const shown = schedules.map(({ key_id, plugin_id }) => ({ key_id, plugin_id }));
  await accountOf(caller.accountId).flowGuard.showRuns(caller, shown);
}
