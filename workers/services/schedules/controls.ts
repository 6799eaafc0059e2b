import { accountOf } from "../../../durable-objects/account/client.ts";
import { scheduleOf } from "../../../durable-objects/schedule/client.ts";
import type { Caller } from "../../../shared/accounts/keys.ts";
import type { Page, PageQuery } from "../../../shared/page.ts";
import { type Outcome, ok } from "../../../shared/refusal.ts";
import type { Run, ScheduleView } from "../../../shared/schedule/schemas.ts";
import { agree, callOf } from "./agreement.ts";
import { type Reach, reachOf, shownTo, withSchedule } from "./reach.ts";
import { noteRunsShown, quotesRun, runsForAgent } from "./results.ts";

function withView(
  caller: Caller,
  id: string,
  act: (reach: Reach) => Promise<Outcome<ScheduleView>>,
): Promise<Outcome<ScheduleView>> {
  return withSchedule(caller, id, async (reach) => {
    const view = await act(reach);
    if (view.ok) await noteRunsShown(caller, [view.value].filter(quotesRun));
    return view.ok ? ok(shownTo(reach, view.value)) : view;
  });
}

export async function listSchedules(caller: Caller, query: PageQuery): Promise<Outcome<Page<ScheduleView>>> {
  const reach = await reachOf(caller);
  if (!reach.ok) return reach;
  const page = await accountOf(caller.accountId).schedules.list(query, reach.value.keyId);
  await noteRunsShown(caller, page.results.filter(quotesRun));
  return ok({ ...page, results: page.results.map((view) => shownTo(reach.value, view)) });
}

export function getSchedule(caller: Caller, id: string): Promise<Outcome<ScheduleView>> {
  return withView(caller, id, () => scheduleOf(id).controls.view());
}

export function pauseSchedule(caller: Caller, id: string): Promise<Outcome<ScheduleView>> {
  return withView(caller, id, ({ isOwner }) =>
    scheduleOf(id).controls.pause(`Paused by ${isOwner ? "the owner" : "the key that made it"}`),
  );
}

/** Refused while a run would be, so that whoever resumes learns at once what is still wrong. */
export function resumeSchedule(caller: Caller, id: string): Promise<Outcome<ScheduleView>> {
  return withView(caller, id, async () => {
    const { controls } = scheduleOf(id);
    const view = await controls.view();
    if (!view.ok) return view;
    const agreed = await agree(callOf(caller, view.value), view.value.max_credits);
    return agreed.ok ? (agreed.value.question ?? controls.resume()) : agreed;
  });
}

/** Starts a run and answers at once, with its id in `current_run_id`. */
export function runScheduleNow(caller: Caller, id: string): Promise<Outcome<ScheduleView>> {
  return withView(caller, id, () => scheduleOf(id).controls.runNow());
}

export function listRuns(caller: Caller, id: string, query: PageQuery): Promise<Outcome<Page<Run>>> {
  return withSchedule(caller, id, async ({ isOwner }) => {
    const { controls } = scheduleOf(id);
    const page = await controls.runs(query);
    if (!page.ok) return page;
    const view = await controls.view();
    if (!view.ok) return view;
    await noteRunsShown(caller, page.value.results.length > 0 ? [view.value] : []);
    if (isOwner) return page;
    return ok({ ...page.value, results: await runsForAgent(caller, view.value, page.value.results) });
  });
}

export function deleteSchedule(caller: Caller, id: string): Promise<Outcome<undefined>> {
  return withSchedule(caller, id, async () => {
    await accountOf(caller.accountId).schedules.remove(id);
    return ok(undefined);
  });
}
