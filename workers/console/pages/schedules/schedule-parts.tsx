import type { Child } from "hono/jsx";
import type { SavedSchedule, ScheduleView } from "../../../../shared/schedule/schemas.ts";
import { describeTimetable } from "../../../../shared/typed/timetables.ts";
import { type Done, done, type View } from "../../frame/page.ts";
import { Card, Code, Notice } from "../../ui/blocks.tsx";
import { capitalized } from "../../ui/format.ts";

export function Timing({ schedule }: { schedule: ScheduleView }): Child {
  const { cron, every_seconds, timezone } = schedule;
  const words = describeTimetable(schedule, timezone);
  return [
    words === cron ? <code class="nowrap">{cron}</code> : capitalized(words),
    !every_seconds && <span class="muted small block">{timezone}</span>,
  ];
}

/** A webhook's secret gets a page of its own, since it is shown only once. */
export function afterSaving(saved: SavedSchedule): Done | View {
  const { id, warnings, webhook_secret, timezone } = saved;
  const path = `/schedules/${id}`;
  const notice = [
    `The schedule is saved: ${describeTimetable(saved, timezone)}${saved.every_seconds ? "" : `, ${timezone} time`}.`,
    ...warnings.map((text) => `A run now would be skipped: ${text}`),
  ].join(" ");
  if (!webhook_secret) return done(notice, path);
  return {
    title: "Your webhook's secret",
    lead: notice,
    back: { href: path, label: "The schedule" },
    body: (
      <Card>
        <Code text={webhook_secret} copy />
        <Notice tone="warn">
          Copy it now: it is not shown again. It verifies each delivery's signature.
        </Notice>
      </Card>
    ),
  };
}
