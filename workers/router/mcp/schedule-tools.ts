import { z } from "zod";
import type { Caller } from "../../../shared/accounts/keys.ts";
import { pageQuerySchema } from "../../../shared/page.ts";
import type { Outcome } from "../../../shared/refusal.ts";
import { ok } from "../../../shared/refusal.ts";
import { newScheduleSchema } from "../../../shared/schedule/schemas.ts";
import {
  deleteSchedule,
  listRuns,
  listSchedules,
  pauseSchedule,
  resumeSchedule,
  runScheduleNow,
} from "../../services/schedules/controls.ts";
import { createSchedule } from "../../services/schedules/saving.ts";
import { READS, type ServedTool, tool } from "./tool.ts";

export const SCHEDULES_A_PAGE = 20;
// One run can hold a whole reply.
export const RUNS_A_PAGE = 3;

export const scheduleId = z.string().min(1).max(200);
const { cursor } = pageQuerySchema.shape;

export async function deleteAndTell(caller: Caller, id: string): Promise<Outcome<object>> {
  const deleted = await deleteSchedule(caller, id);
  return deleted.ok ? ok({ id, deleted: true }) : deleted;
}

const CONTROLS = {
  pause: pauseSchedule,
  resume: resumeSchedule,
  run_now: runScheduleNow,
  delete: deleteAndTell,
};

export const SCHEDULE_TOOLS: ServedTool[] = [
  tool({
    name: "create_schedule",
    description: "Run a schedulable plugin later or repeatedly. Each run is charged as a call.",
    args: newScheduleSchema.omit({ webhook_url: true }),
    annotations: { readOnlyHint: false, destructiveHint: false },
    run: ({ caller }, schedule) => createSchedule(caller, schedule),
  }),
  tool({
    name: "list_schedules",
    description: "List your schedules or, given schedule_id, that schedule's latest runs and their results.",
    args: z.strictObject({ schedule_id: scheduleId.optional(), cursor }),
    annotations: READS,
    run: ({ caller }, { schedule_id, ...page }) =>
      schedule_id === undefined
        ? listSchedules(caller, { ...page, limit: SCHEDULES_A_PAGE })
        : listRuns(caller, schedule_id, { ...page, limit: RUNS_A_PAGE }),
  }),
  tool({
    name: "manage_schedule",
    description: "Pause, resume, run or delete a schedule.",
    args: z.strictObject({
      schedule_id: scheduleId,
      action: z.enum(["pause", "resume", "run_now", "delete"]),
    }),
    annotations: { readOnlyHint: false, destructiveHint: true },
    run: ({ caller }, { schedule_id: id, action }) => CONTROLS[action](caller, id),
  }),
];
