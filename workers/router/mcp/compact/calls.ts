import { z } from "zod";
import { accountOf } from "../../../../durable-objects/account/client.ts";
import type { Caller } from "../../../../shared/accounts/keys.ts";
import { type CallRequest, type CallResult, callRequestSchema } from "../../../../shared/calls/calls.ts";
import { NOT_MODIFIED } from "../../../../shared/calls/envelope.ts";
import type { Receipt } from "../../../../shared/calls/receipt.ts";
import type { Json } from "../../../../shared/json.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import { type Outcome, ok } from "../../../../shared/refusal.ts";
import { awaitJob, startInBackground, stopJob } from "../job-tools.ts";
import { startTask } from "../tasks.ts";
import { type Agent, callPlugin, type ServedTool, tool } from "../tool.ts";
import { keep, Shown, shapeIn, showResult } from "./results.ts";

/** Whether an expression seems to have missed the data. A filter may well match nothing. */
export function isMiss(select: string, chosen: Json[]): boolean {
  return !select.includes("[?") && chosen.flat().every((item) => item === null);
}

export async function callCompactly(agent: Agent, request: CallRequest): Promise<Outcome<object>> {
  const task = await startTask(agent, request);
  if (task) return task;
  const { caller } = agent;
  const receipt: Receipt = { keyId: caller.keyId, atMs: Date.now(), sources: [] };
  let whole: Json[] = [];
  const answer = await callPlugin(agent, request, {
    onSource: (source) => receipt.sources.push(source),
    onSelect: (results) => {
      whole = results;
    },
  });
  if (!answer.ok)
    return answer.details.upstream_status === NOT_MODIFIED ? ok(new Shown({ not_modified: true })) : answer;
  const { results, meta } = answer.value;
  const shown = await showResult(caller, answer.value, receipt);
  const isLost = whole.length > 0 && isMiss(request.select ?? "", results) && !shown.body.call_id;
  if (!isLost || !(await keep(caller, { ...answer.value, results: whole }, receipt))) return ok(shown);
  const note = "select found nothing. Use read_result to try another on this shape.";
  return ok(new Shown({ ...shown.body, call_id: meta.call_id, note, shape: shapeIn(whole) }));
}

export async function showJobResult(
  caller: Caller,
  jobId: string,
  result: CallResult,
): Promise<Outcome<object>> {
  const job = await accountOf(caller.accountId).jobs.find(caller, jobId);
  if (!job.ok) return job;
  const { body, attachments } = await showResult(caller, result, job.value.receipt);
  return ok(new Shown({ status: "succeeded", ...body }, attachments));
}

export const CALL_PLUGIN: ServedTool = tool({
  name: "call_plugin",
  description:
    "Run a plugin. Only success costs credits. SwarmSpace adds the personal data that the user has agreed to share.",
  args: callRequestSchema.extend({ job: z.boolean().optional() }),
  notes: {
    select: "JMESPath over the results list, as in [0].items[*].name",
    job: "For calls over 25 s",
  },
  unlisted: ["version"],
  run: (agent, { job, ...request }) =>
    job ? startInBackground(agent, request) : callCompactly(agent, request),
});

export const GET_JOB: ServedTool = tool({
  name: "get_job",
  description: `Wait up to ${LIMITS.jobWaitSeconds} s for a job's result, or cancel it.`,
  args: z.strictObject({ job_id: z.string().min(1).max(200), cancel: z.boolean().optional() }),
  annotations: { destructiveHint: false },
  run: ({ caller }, { job_id: id, cancel }) =>
    cancel ? stopJob(caller, id) : awaitJob(caller, id, (result) => showJobResult(caller, id, result)),
});
