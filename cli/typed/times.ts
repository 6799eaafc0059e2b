import { z } from "zod";
import type { Api } from "../../selfhost/api.ts";
import { EXIT, Failure, isRefusal } from "../../selfhost/machine/failure.ts";
import { scheduleChangeSchema } from "../../shared/schedule/schemas.ts";
import type { TimingRequest } from "../../shared/schedule/timing.ts";
import { toIso } from "../../shared/time.ts";
import { readMonth } from "../../shared/typed/days.ts";
import { describeMoment, readMoment } from "../../shared/typed/moments.ts";
import { describeTimetable, readRepetition } from "../../shared/typed/timetables.ts";
import { readZone } from "../../shared/typed/zones.ts";
import { echo, parser, required } from "./echo.ts";

export const zone = parser(readZone);
export const month = parser(readMonth);

/** In ISO form. It is read on this machine's clock, and a day lasts to its end. */
export function expiry(text: string): string {
  if (z.iso.datetime({ offset: true }).safeParse(text).success) return text;
  const clock = { zone: Intl.DateTimeFormat().resolvedOptions().timeZone, nowMs: Date.now() };
  const read = parser(
    (typed) => readMoment(typed, clock, "23:59:59"),
    (atMs) => describeMoment(atMs, clock.zone),
  );
  return toIso(read(text));
}

/** The zone that the server gives a new schedule. A key that may not read it gets UTC. */
export async function defaultZone(api: Api): Promise<string> {
  try {
    const fields = await api.request(
      "GET",
      "/v1/chronicle",
      z.object({ "user.timezone": z.string().optional() }),
    );
    return fields["user.timezone"] ?? "UTC";
  } catch (error) {
    if (isRefusal(error, "FORBIDDEN")) return "UTC";
    throw error;
  }
}

export type TimingFlags = { cron?: string; every?: string; at?: string };

/** `--every day --at 9am` is one repetition. The schedule's zone is looked up only if it is needed. */
export async function timingFrom(flags: TimingFlags, zoneOf: () => Promise<string>): Promise<TimingRequest> {
  const { cron, every, at } = flags;
  if (cron !== undefined && (every ?? at) !== undefined)
    throw new Failure("Say when, with one of --cron, --every and --at.", EXIT.usage);
  if (every !== undefined) {
    const typed = at === undefined ? every : `${every} at ${at}`;
    const timing = required("--every", readRepetition(typed));
    if (!/^\d+[smhd]?$/.test(typed)) echo(typed, describeTimetable(timing, "UTC"));
    return timing;
  }
  if (at === undefined || scheduleChangeSchema.shape.at.safeParse(at).success) return { cron, at };
  const clock = { zone: await zoneOf(), nowMs: Date.now() };
  const atMs = required("--at", readMoment(at, clock));
  echo(at, `once, ${describeMoment(atMs, clock.zone)}`);
  return { at: toIso(atMs) };
}
