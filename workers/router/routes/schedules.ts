import { pageQuerySchema, pageSchema } from "../../../shared/page.ts";
import {
  newScheduleSchema,
  runSchema,
  savedScheduleSchema,
  scheduleChangeSchema,
  scheduleSchema,
} from "../../../shared/schedule/schemas.ts";
import {
  deleteSchedule,
  getSchedule,
  listRuns,
  listSchedules,
  pauseSchedule,
  resumeSchedule,
  runScheduleNow,
} from "../../services/schedules/controls.ts";
import { changeSchedule, createSchedule } from "../../services/schedules/saving.ts";
import { type Route, route } from "../route.ts";

const access = ["invoke", "manage"] as const;

export const schedulesRoutes: Route[] = [
  route({
    method: "post",
    path: "/v1/schedules",
    access: ["invoke"],
    summary: "Schedule a call, to be made with this key",
    body: newScheduleSchema,
    status: 201,
    response: savedScheduleSchema,
    handle: ({ caller, body }) => createSchedule(caller, body),
  }),
  route({
    method: "get",
    path: "/v1/schedules",
    access,
    summary: "List schedules: all for the owner, its own for an agent's key",
    query: pageQuerySchema,
    response: pageSchema(scheduleSchema),
    handle: ({ caller, query }) => listSchedules(caller, query),
  }),
  route({
    method: "get",
    path: "/v1/schedules/{id}",
    access,
    summary: "Show a schedule and its next five runs",
    response: scheduleSchema,
    handle: ({ caller, params }) => getSchedule(caller, params.id),
  }),
  route({
    method: "patch",
    path: "/v1/schedules/{id}",
    access,
    summary: "Change a schedule",
    body: scheduleChangeSchema,
    response: savedScheduleSchema,
    handle: ({ caller, params, body }) => changeSchedule(caller, params.id, body),
  }),
  route({
    method: "delete",
    path: "/v1/schedules/{id}",
    access,
    summary: "Delete a schedule and its runs",
    handle: ({ caller, params }) => deleteSchedule(caller, params.id),
  }),
  route({
    method: "post",
    path: "/v1/schedules/{id}/pause",
    access,
    summary: "Pause a schedule",
    response: scheduleSchema,
    handle: ({ caller, params }) => pauseSchedule(caller, params.id),
  }),
  route({
    method: "post",
    path: "/v1/schedules/{id}/resume",
    access,
    summary: "Resume a paused schedule",
    response: scheduleSchema,
    handle: ({ caller, params }) => resumeSchedule(caller, params.id),
  }),
  route({
    method: "post",
    path: "/v1/schedules/{id}/run",
    access,
    summary: "Start a run now; it is listed under current_run_id once it has ended",
    status: 202,
    response: scheduleSchema,
    handle: ({ caller, params }) => runScheduleNow(caller, params.id),
  }),
  route({
    method: "get",
    path: "/v1/schedules/{id}/runs",
    access,
    summary: "List a schedule's runs, newest first",
    query: pageQuerySchema,
    response: pageSchema(runSchema),
    handle: ({ caller, params, query }) => listRuns(caller, params.id, query),
  }),
];
