import { z } from "zod";
import type { Caller } from "../../../../shared/accounts/keys.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import { pageQuerySchema } from "../../../../shared/page.ts";
import { invalid, type Outcome, ok } from "../../../../shared/refusal.ts";
import {
  newScheduleSchema,
  type Run,
  type SavedSchedule,
  type ScheduleView,
  scheduleChangeSchema,
} from "../../../../shared/schedule/schemas.ts";
import { SECOND_MS } from "../../../../shared/time.ts";
import {
  getSchedule,
  listRuns,
  listSchedules,
  pauseSchedule,
  resumeSchedule,
  runScheduleNow,
} from "../../../services/schedules/controls.ts";
import { receiptOf } from "../../../services/schedules/results.ts";
import { changeSchedule, createSchedule } from "../../../services/schedules/saving.ts";
import { deleteAndTell, RUNS_A_PAGE, SCHEDULES_A_PAGE, scheduleId } from "../schedule-tools.ts";
import { ONLY_READS, type ServedTool, tool } from "../tool.ts";
import { Shown, showResult } from "./results.ts";

const LONGEST_POLL_MS = 500;

const changeSchema = scheduleChangeSchema.omit({ webhook_url: true });

function briefOf(view: ScheduleView & Partial<SavedSchedule>): object {
  const {
    key_id: _key,
    next_runs: _runs,
    created_at: _created,
    webhook_url: _hook,
    warnings,
    ...rest
  } = view;
  const told = Object.entries(rest).filter(([, value]) => value !== null && value !== false);
  return { ...Object.fromEntries(told), ...(warnings?.length && { warnings }) };
}

function briefly(view: Outcome<ScheduleView>): Outcome<object> {
  return view.ok ? ok(briefOf(view.value)) : view;
}

async function showRun(caller: Caller, schedule: ScheduleView, run: Run, most?: number): Promise<Shown> {
  const { status, finished_at, truncated, result, error } = run;
  const shown = result && (await showResult(caller, result, receiptOf(schedule, run, result), most));
  const told = {
    status,
    finished_at,
    ...(truncated && { truncated }),
    ...(error && { error: `${error.code}: ${error.message}` }),
  };
  return new Shown({ ...shown?.body, ...told }, shown?.attachments);
}

async function runAndWait(caller: Caller, id: string): Promise<Outcome<object>> {
  const started = await runScheduleNow(caller, id);
  if (!started.ok) return started;
  const runId = started.value.current_run_id;
  const untilMs = Date.now() + LIMITS.jobWaitSeconds * SECOND_MS;
  for (let pollMs = 20; Date.now() < untilMs; pollMs = Math.min(pollMs * 2, LONGEST_POLL_MS)) {
    await scheduler.wait(pollMs);
    const now = await getSchedule(caller, id);
    if (!now.ok) return now;
    if (now.value.current_run_id === runId) continue;
    const runs = await listRuns(caller, id, { limit: RUNS_A_PAGE });
    const run = runs.ok ? runs.value.results.find((one) => one.id === runId) : undefined;
    if (run) return ok(await showRun(caller, now.value, run));
  }
  return ok({ status: "running", note: "list_schedules with schedule_id will have its result." });
}

export const COMPACT_SCHEDULE_TOOLS: ServedTool[] = [
  tool({
    name: "create_schedule",
    description: "Call a plugin later or repeatedly: give cron, every_seconds or at.",
    args: newScheduleSchema.omit({ webhook_url: true }),
    notes: { timezone: "IANA; default UTC", only_new: "Skip results seen before" },
    unlisted: ["name"],
    annotations: { destructiveHint: false },
    run: async ({ caller }, schedule) => briefly(await createSchedule(caller, schedule)),
  }),
  tool({
    name: "list_schedules",
    description: "List schedules, or one's latest results.",
    args: z.strictObject({ schedule_id: scheduleId.optional(), cursor: pageQuerySchema.shape.cursor }),
    notes: {},
    annotations: ONLY_READS,
    async run({ caller }, { schedule_id: id, cursor }) {
      if (id === undefined) {
        const page = await listSchedules(caller, { cursor, limit: SCHEDULES_A_PAGE });
        return page.ok ? ok({ ...page.value, results: page.value.results.map(briefOf) }) : page;
      }
      const [schedule, runs] = await Promise.all([
        getSchedule(caller, id),
        listRuns(caller, id, { cursor, limit: RUNS_A_PAGE }),
      ]);
      if (!schedule.ok) return schedule;
      if (!runs.ok) return runs;
      const most = LIMITS.compactResultTokens / RUNS_A_PAGE;
      const shown = await Promise.all(
        runs.value.results.map((run) => showRun(caller, schedule.value, run, most)),
      );
      return ok({ ...runs.value, results: shown.map(({ body }) => body) });
    },
  }),
  tool({
    name: "manage_schedule",
    description: "Change, run or delete a schedule.",
    args: z.strictObject({
      schedule_id: scheduleId,
      action: z.enum(["update", "pause", "resume", "run_now", "delete"]),
      ...changeSchema.shape,
    }),
    notes: {},
    unlisted: ["name"],
    async run({ caller }, { schedule_id: id, action, ...change }) {
      if (action === "update") return briefly(await changeSchedule(caller, id, change));
      const stray = Object.keys(change).map((path) => ({
        path,
        message: 'goes only with the action "update"',
      }));
      if (stray.length > 0) return invalid(stray);
      if (action === "run_now") return runAndWait(caller, id);
      if (action === "delete") return deleteAndTell(caller, id);
      return briefly(await (action === "pause" ? pauseSchedule : resumeSchedule)(caller, id));
    },
  }),
];
