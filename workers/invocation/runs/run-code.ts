import { waitUntil } from "cloudflare:workers";
import { accountOf } from "../../../durable-objects/account/client.ts";
import { log } from "../../../platform/log.ts";
import { callTimeoutMs } from "../../../platform/settings.ts";
import type { Caller } from "../../../shared/accounts/keys.ts";
import type { CallResult } from "../../../shared/calls/calls.ts";
import type { IsolateTurns } from "../../../shared/calls/isolate-turns.ts";
import { toMillicredits } from "../../../shared/economy/credits.ts";
import { newId } from "../../../shared/ids.ts";
import type { Json } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { ConsoleOutput } from "../../../shared/logs/entries.ts";
import { type Outcome, ok, refuse, timedOut } from "../../../shared/refusal.ts";
import { placeIn } from "../../../shared/runs/code.ts";
import { runFailure } from "../../../shared/runs/failures.ts";
import { RUN_SLUG, type RunRequest, type RunResult } from "../../../shared/runs/runs.ts";
import { SECOND_MS } from "../../../shared/time.ts";
import { tierLimits } from "../catalogue.ts";
import type { InvokeOptions } from "../invoke.ts";
import { Lifetime } from "../lifetime.ts";
import { joinRequest, leaveRequest } from "../request-turns.ts";
import { CallChannel } from "../runtimes/sandbox/channel.ts";
import { callIsolate } from "../runtimes/sandbox/isolates.ts";
import { sendUnsent, settleNow } from "../settle.ts";
import { InnerCalls } from "./inner-calls.ts";
import { isolateOfRun, readEnding } from "./isolate.ts";

const POLL_MS = 100;

type RunOptions = Pick<
  InvokeOptions,
  "requestId" | "job" | "background" | "onProgress" | "onSource" | "whenCancelled"
>;

/** Enters a run in the account's log. For a job this happens at its start, and its alarm takes the run up. */
export function openRun(
  caller: Caller,
  { max_credits }: RunRequest,
  { job }: RunOptions,
  runId = newId("run"),
): Promise<Outcome<undefined>> {
  const maxMillicredits = max_credits === undefined ? undefined : toMillicredits(max_credits);
  return accountOf(caller.accountId).runs.open({ caller, runId, maxMillicredits, job });
}

async function execute(
  caller: Caller,
  { code }: RunRequest,
  { requestId, background, onProgress, onSource, whenCancelled }: RunOptions,
  runId: string,
  turns: IsolateTurns,
): Promise<Outcome<RunResult>> {
  const durationMs = background ? LIMITS.jobSeconds * SECOND_MS : callTimeoutMs();
  const [deadlineMs, lifetime] = [Date.now() + durationMs, background?.lifetime ?? new Lifetime()];
  const advice = background ? "" : '; do less, or set "job": true';
  lifetime.watch({
    deadlineMs,
    tooSlow: () => timedOut(`The code did not finish within ${durationMs / SECOND_MS} s${advice}`),
    lapse: () => accountOf(caller.accountId).running.check(caller, runId, []),
  });
  void whenCancelled?.().then(() =>
    lifetime.end(refuse("FORBIDDEN", "The run was cancelled.", { reason: "cancelled" })),
  );

  const output = new ConsoleOutput();
  const run = { id: runId, deadlineMs, lifetime, turns };
  const inner = new InnerCalls(caller, code, {
    requestId,
    run,
    background: background && {},
    onSource,
    onProgress,
  });
  const channel = new CallChannel(lifetime, () => ({
    call: (json, stack) => inner.ask(json, stack),
    console: (level, text) => output.add(level, text),
  }));
  const isolate = isolateOfRun(runId, code, background !== undefined);
  const called = await callIsolate(isolate, { headers: {}, body: "" }, channel, { lifetime, turns });
  const { outcome, stack = "" } = readEnding(called, (number) => inner.refusalOf(number));
  await inner.finish(!outcome.ok);
  lifetime.stopWatching();

  const logs = output.lines.map(({ level, text }) =>
    level === "warn" || level === "error" ? `${level}: ${text}` : text,
  );
  const charge = { run_id: runId, credits_charged: inner.credits };
  const ending = outcome.ok ? (lifetime.ending ?? outcome) : outcome;
  if (!ending.ok)
    return runFailure(ending, placeIn(stack, code), { ...charge, calls_made: inner.made, logs });
  const meta = { ...charge, calls: inner.count, ...(inner.failures > 0 && { failed_calls: inner.failures }) };
  return ok({ result: ending.value, logs, meta });
}

/** Jobs and kept results hold a call's answer, so what is stored of a run takes that shape. */
export async function asCallResult(
  { accountId }: Caller,
  run: RunResult,
  results: Json[],
): Promise<CallResult> {
  const { run_id: call_id, credits_charged } = run.meta;
  const quota = await accountOf(accountId).admission.quota(await tierLimits());
  const meta = { call_id, version: "", credits_charged, fields_shared: [], quota };
  return { results, source: RUN_SLUG, count: results.length, meta };
}

async function perform(
  caller: Caller,
  request: RunRequest,
  options: RunOptions,
): Promise<Outcome<RunResult>> {
  const [runId, patientUntilMs] = [options.background?.callId ?? newId("run"), Date.now() + callTimeoutMs()];
  let opened = await openRun(caller, request, options, runId);
  while (!opened.ok && opened.details.reason === "busy" && Date.now() < patientUntilMs) {
    await scheduler.wait(POLL_MS);
    opened = await openRun(caller, request, options, runId);
  }
  if (!opened.ok) return opened;

  const startedAtMs = Date.now();
  const { requestId = runId } = options;
  const answer = await execute(caller, request, options, runId, joinRequest(requestId)).finally(() =>
    leaveRequest(requestId),
  );
  const [code, durationMs] = [answer.ok ? null : answer.code, Date.now() - startedAtMs];
  await sendUnsent(caller.accountId);
  const kept =
    options.job && (answer.ok ? ok(await asCallResult(caller, answer.value, [answer.value])) : answer);
  await settleNow(caller.accountId, {
    callId: runId,
    code,
    isFault: null,
    durationMs,
    hosts: [],
    answer: kept,
  });
  log("run", {
    request_id: options.requestId,
    run_id: runId,
    account_id: caller.accountId,
    key_id: caller.keyId,
    code,
    duration_ms: durationMs,
  });
  return answer;
}

/** Runs an agent's code in a sandbox whose only power is `call`. */
export function runCode(
  caller: Caller,
  request: RunRequest,
  options: RunOptions = {},
): Promise<Outcome<RunResult>> {
  const running = perform(caller, request, options);
  // A caller that hangs up must not stop the run from being settled.
  waitUntil(running.catch(() => {}));
  return running;
}
