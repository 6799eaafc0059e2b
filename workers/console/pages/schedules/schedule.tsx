import type { Child } from "hono/jsx";
import type { Caller } from "../../../../shared/accounts/keys.ts";
import { pageQuerySchema } from "../../../../shared/page.ts";
import type { Outcome, Refusal } from "../../../../shared/refusal.ts";
import type { Run, ScheduleView } from "../../../../shared/schedule/schemas.ts";
import { parseWith } from "../../../../shared/zod-issues.ts";
import {
  deleteSchedule,
  getSchedule,
  listRuns,
  pauseSchedule,
  resumeSchedule,
  runScheduleNow,
} from "../../../services/schedules/controls.ts";
import { type Done, done, type FormVisit, page } from "../../frame/page.ts";
import { Card, Empty, Facts, JsonCode, Notice, Time } from "../../ui/blocks.tsx";
import { creditsAndWorth } from "../../ui/credit-worth.ts";
import { counted } from "../../ui/format.ts";
import { Form } from "../../ui/forms.tsx";
import { StateBadge } from "../../ui/state-badge.tsx";
import { Pager } from "../../ui/table.tsx";
import { keyNamer } from "../owner/call-table.tsx";
import { NextRuns } from "./schedule-form.tsx";
import { Timing } from "./schedule-parts.tsx";

const PATH = "/schedules/{id}";
const RUNS_PER_PAGE = 20;

function RunDetails({ run, isOpen }: { run: Run; isOpen: boolean }): Child {
  const { result, error, webhook } = run;
  const notes = [
    error?.message,
    result && counted(result.results.length, "result"),
    run.truncated && "cut to fit",
    run.credits_charged > 0 && counted(run.credits_charged, "credit"),
    run.trigger === "manual" && "started by hand",
    webhook && `webhook ${webhook.status}${webhook.error ? ` (${webhook.error})` : ""}`,
  ];
  return (
    <details class="entry" open={isOpen}>
      <summary>
        <span>
          <Time at={run.due_at} /> <StateBadge status={run.status} />
          <span class="muted small block">{notes.filter(Boolean).join(" · ")}</span>
        </span>
      </summary>
      <JsonCode value={result?.results ?? error} />
    </details>
  );
}

function Settings({ schedule, keyName }: { schedule: ScheduleView; keyName: string }): Child {
  const { plugin_id: slug, next_runs } = schedule;
  return (
    <Card title="Settings">
      <Facts
        rows={[
          ["Plugin", <a href={`/plugins/${slug}`}>{slug}</a>],
          ["Operation", schedule.operation],
          ["Runs", <Timing schedule={schedule} />],
          [
            "Next runs",
            next_runs.length > 0 && <NextRuns timesMs={next_runs.map(Date.parse)} zone={schedule.timezone} />,
          ],
          ["Most a run", creditsAndWorth(schedule.max_credits)],
          ["Made by", keyName],
          ["Keeps", schedule.only_new ? "Only new results" : "All results"],
          ["Webhook", schedule.webhook_url],
        ]}
      />
      <JsonCode value={schedule.params} />
    </Card>
  );
}

function control(
  act: (caller: Caller, id: string) => Promise<Outcome<unknown>>,
  notice?: string,
  to?: string,
): (visit: FormVisit<typeof PATH>) => Promise<Done | Refusal> {
  return async ({ viewer, params }) => {
    const outcome = await act(viewer.caller, params.id);
    return outcome.ok ? done(notice, to) : outcome;
  };
}

export const schedulePage = page({
  path: PATH,
  access: "owner",
  show: async ({ viewer, params: { id }, query }) => {
    const found = await getSchedule(viewer.caller, id);
    if (!found.ok) return found;
    const parsed = parseWith(pageQuerySchema, { limit: RUNS_PER_PAGE, ...query });
    const runs = parsed.ok ? await listRuns(viewer.caller, id, parsed.value) : parsed;
    if (!runs.ok) return runs;
    const schedule = found.value;
    const nameOf = await keyNamer(viewer.accountId);
    return {
      title: schedule.name ?? schedule.plugin_id,
      lead: <StateBadge status={schedule.status} />,
      back: { href: "/schedules", label: "Schedules" },
      refresh: schedule.current_run_id ? { seconds: 2 } : undefined,
      actions: (
        <>
          <a class="button small" href={`/schedules/${id}/edit`}>
            Edit
          </a>
          <Form action="runNow" submit="Run now" inline />
          {schedule.status === "active" && <Form action="pause" submit="Pause" inline />}
          {schedule.status === "paused" && <Form action="resume" submit="Resume" inline />}
          <Form action="delete" submit="Delete" tone="danger" confirm="Delete it and its results?" inline />
        </>
      ),
      body: (
        <>
          {schedule.pause_reason && <Notice tone="warn">{schedule.pause_reason}</Notice>}
          {schedule.current_run_id && <Notice>A run is under way. This page reloads until it ends.</Notice>}
          <div class="split">
            <Card title="Results">
              <div>
                {runs.value.results.map((run, index) => (
                  <RunDetails run={run} isOpen={index === 0} />
                ))}
                {runs.value.results.length === 0 && <Empty icon="clock" title="It has not run yet" />}
              </div>
              <Pager next={runs.value.next_cursor} />
            </Card>
            <Settings schedule={schedule} keyName={nameOf(schedule.key_id)} />
          </div>
        </>
      ),
    };
  },
  actions: {
    runNow: control(runScheduleNow),
    pause: control(pauseSchedule),
    resume: control(resumeSchedule, "The schedule runs again."),
    delete: control(deleteSchedule, "The schedule is deleted.", "/schedules"),
  },
});
