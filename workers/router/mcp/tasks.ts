// The tasks extension of revision 2026-07-28. A task is a job. The SDK's own needs an McpServer, which we do not build.

import {
  type CallToolResult,
  CLIENT_CAPABILITIES_META_KEY,
  INTERNAL_ERROR,
  INVALID_PARAMS,
  MissingRequiredClientCapabilityError,
  ProtocolError,
  type Server,
} from "@modelcontextprotocol/server";
import type { DetailedTask, Task } from "@modelcontextprotocol/server/ext/tasks";
import { z } from "zod";
import { accountOf } from "../../../durable-objects/account/client.ts";
import type { CallRequest } from "../../../shared/calls/calls.ts";
import { isLongRunning } from "../../../shared/jobs/duration.ts";
import { describeProgress, type JobSummary } from "../../../shared/jobs/jobs.ts";
import { isJsonObject } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { type Outcome, ok, type Refusal } from "../../../shared/refusal.ts";
import { choiceFor } from "../../invocation/agreement/account-choice.ts";
import { startJob } from "../../invocation/jobs/start.ts";
import { slugFor } from "../../invocation/names.ts";
import { cancelJob } from "../../services/jobs.ts";
import { readForAgent } from "./job-tools.ts";
import { type Agent, callPlugin } from "./tool.ts";

const EXTENSION = "io.modelcontextprotocol/tasks";
const COMPLETE = { resultType: "complete" };

const paramsSchema = z.looseObject({ taskId: z.string() });

export function declaresTasks(envelope: unknown): boolean {
  const capabilities = isJsonObject(envelope) && envelope[CLIENT_CAPABILITIES_META_KEY];
  const extensions = isJsonObject(capabilities) && capabilities.extensions;
  return isJsonObject(extensions) && Object.hasOwn(extensions, EXTENSION);
}

function taskOf({ id, created_at, updated_at, expires_at, progress }: JobSummary): Task {
  return {
    taskId: id,
    status: "working",
    ...(progress && { statusMessage: describeProgress(progress) }),
    createdAt: created_at,
    lastUpdatedAt: updated_at,
    ttlMs: expires_at ? Date.parse(expires_at) - Date.parse(created_at) : LIMITS.jobKeptMs,
    pollIntervalMs: LIMITS.jobProgressMs,
  };
}

/** What a tool answers with when its call has become a task. */
export class StartedTask {
  readonly result: CallToolResult;

  constructor(job: JobSummary) {
    this.result = { resultType: "task", content: [], ...taskOf(job) };
  }
}

/** For a client that takes tasks, a call of a plugin that declares a long time becomes one. */
export async function startTask(agent: Agent, request: CallRequest): Promise<Outcome<object> | undefined> {
  if (!agent.takesTasks) return undefined;
  const { caller, requestId } = agent;
  const slug = await slugFor(request.plugin_id, caller.accountId);
  const install = await accountOf(caller.accountId).installs.get(slug);
  const choice = await choiceFor(caller.accountId, slug, install, request.version);
  if (!choice.ok || !isLongRunning(choice.value.release.manifest)) return undefined;
  const started = await startJob(caller, { ...request, isForgiving: true }, { requestId });
  return started.ok ? ok(new StartedTask(started.value)) : started;
}

export function callOrStartTask(agent: Agent, request: CallRequest): Promise<Outcome<object>> {
  if (!agent.takesTasks) return callPlugin(agent, request);
  return startTask(agent, request).then((started) => started ?? callPlugin(agent, request));
}

/** A task `failed` only if its run broke down. A plugin's own error is a tool's result like any other. */
function isBreakdown({ code, details: { reason } }: Refusal): boolean {
  return code === "INTERNAL_ERROR" || reason === "interrupted" || reason === "crashed";
}

async function detailed({ caller, view }: Agent, job: JobSummary): Promise<DetailedTask> {
  const state = await readForAgent(caller, job.id);
  const { summary, answer } = state.ok ? state.value : { summary: job, answer: state };
  const task = taskOf(summary);
  if (!answer) return { ...task, status: "working" };
  if (summary.status === "cancelled") return { ...task, status: "cancelled" };
  if (answer.ok || !isBreakdown(answer)) {
    const shown = answer.ok ? await view.showJobResult(caller, job.id, answer.value) : answer;
    return { ...task, status: "completed", result: { ...COMPLETE, ...view.resultOf(shown) } };
  }
  const { error: message, code, details } = answer;
  return { ...task, status: "failed", error: { code: INTERNAL_ERROR, message, data: { code, ...details } } };
}

export function offerTasks(
  server: Server,
  agent: Agent,
  hidingBugs: <T>(work: Promise<T>) => Promise<T>,
): void {
  const extensions = { [EXTENSION]: {} };
  server.registerCapabilities({ extensions });

  async function answer(id: string, act: (job: JobSummary) => Promise<object>): Promise<object> {
    const found = await accountOf(agent.caller.accountId).jobs.find(agent.caller, id);
    if (!found.ok) throw new ProtocolError(INVALID_PARAMS, "Task not found");
    return act(found.value.summary);
  }
  const handle = (method: string, act: (job: JobSummary) => Promise<object>): void =>
    server.setRequestHandler(method, { params: paramsSchema }, async ({ taskId }, { mcpReq }) => {
      if (!declaresTasks(mcpReq.envelope))
        throw new MissingRequiredClientCapabilityError({ requiredCapabilities: { extensions } });
      return { ...COMPLETE, ...(await hidingBugs(answer(taskId, act))) };
    });

  handle("tasks/get", (job) => detailed(agent, job));
  handle("tasks/cancel", ({ id }) => cancelJob(agent.caller, id).then(() => ({})));
  // No task asks for input: what the owner must do is settled before one is made.
  handle("tasks/update", async () => ({}));
}
