import { z } from "zod";
import type { Caller } from "../../../shared/accounts/keys.ts";
import { type CallRequest, type CallResult, callRequestSchema } from "../../../shared/calls/calls.ts";
import type { JobSummary } from "../../../shared/jobs/jobs.ts";
import { jsonObjectSchema } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { exactName } from "../../../shared/plugins/slug.ts";
import { type Outcome, ok } from "../../../shared/refusal.ts";
import { parseWith } from "../../../shared/zod-issues.ts";
import { startJob } from "../../invocation/jobs/start.ts";
import { withNearestPlugin } from "../../services/installed.ts";
import { cancelJob, type JobState, readJob } from "../../services/jobs.ts";
import { type Agent, noteLinks, READS, type ServedTool, tool } from "./tool.ts";

const jobId = z.strictObject({ job_id: z.string().min(1).max(200) });

function briefOf({ id, status, progress }: JobSummary): object {
  return { job_id: id, status, ...(progress && { progress }) };
}

/** A job as an MCP client reads it, who can then follow the resource links in its results. */
export async function readForAgent(caller: Caller, id: string, waitSeconds = 0): Promise<Outcome<JobState>> {
  const state = await readJob(caller, id, waitSeconds);
  if (state.ok && state.value.answer)
    await noteLinks(caller, exactName(state.value.summary.plugin_id), state.value.answer);
  return state;
}

export async function startInBackground(
  { caller, requestId }: Agent,
  request: CallRequest,
): Promise<Outcome<object>> {
  const started = await startJob(caller, { ...request, isForgiving: true }, { requestId });
  return started.ok ? ok(briefOf(started.value)) : withNearestPlugin(caller, request.plugin_id, started);
}

/** A job that has ended is told as its call would have been. */
export async function awaitJob(
  caller: Caller,
  job_id: string,
  show: (result: CallResult) => Promise<Outcome<object>>,
): Promise<Outcome<object>> {
  const state = await readForAgent(caller, job_id, LIMITS.jobWaitSeconds);
  if (!state.ok) return state;
  const { summary, answer } = state.value;
  const { status } = summary;
  if (!answer || status === "cancelled") return ok(briefOf(summary));
  return answer.ok ? show(answer.value) : { ...answer, details: { ...answer.details, job_id, status } };
}

export async function stopJob(caller: Caller, id: string): Promise<Outcome<object>> {
  const stopped = await cancelJob(caller, id);
  return stopped.ok ? ok(briefOf(stopped.value)) : stopped;
}

/** For clients without tasks. */
export const JOB_TOOLS: ServedTool[] = [
  tool({
    name: "start_job",
    description: "call_plugin in the background, for calls of over 25 s.",
    // It takes all of call_plugin's arguments, which are not spelled out a second time.
    args: z.looseObject({
      plugin_id: z.string(),
      params: jsonObjectSchema.optional(),
      operation: z.string().optional(),
    }),
    annotations: { destructiveHint: true },
    async run(agent, args) {
      const request = parseWith(callRequestSchema, args);
      return request.ok ? startInBackground(agent, request.value) : request;
    },
  }),
  tool({
    name: "get_job",
    description: `Wait up to ${LIMITS.jobWaitSeconds} s for a job's result; repeat while running.`,
    args: jobId,
    annotations: READS,
    run: ({ caller }, { job_id }) =>
      awaitJob(caller, job_id, async (result) => ok({ job_id, status: "succeeded", ...result })),
  }),
  tool({
    name: "cancel_job",
    description: "Stop a job.",
    args: jobId,
    annotations: { destructiveHint: false },
    run: ({ caller }, { job_id }) => stopJob(caller, job_id),
  }),
];
