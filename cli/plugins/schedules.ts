import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { z } from "zod";
import { path } from "../../selfhost/api.ts";
import { EXIT, Failure } from "../../selfhost/machine/failure.ts";
import {
  runSchema,
  type SavedSchedule,
  type ScheduleView,
  savedScheduleSchema,
  scheduleSchema,
} from "../../shared/schedule/schemas.ts";
import { amount, wholeNumber } from "../arguments.ts";
import { examples, note, print, table, warn } from "../output.ts";
import { userApi } from "../session.ts";
import { defaultZone, timingFrom, zone } from "../typed/times.ts";
import { type ParamOptions, paramsOf, withParams } from "./params.ts";

const POLL_MS = 250;

type Options = ParamOptions & {
  name?: string;
  operation?: string;
  cron?: string;
  every?: string;
  at?: string;
  timezone?: string;
  onlyNew?: boolean;
  maxCredits?: number;
  webhook?: string | false;
};

type Target = { slug: string; operation?: string; zoneOf: () => Promise<string> };

async function bodyOf(words: string[], options: Options, target: Target): Promise<object> {
  const { name, operation, timezone, webhook } = options;
  const timing = await timingFrom(options, async () => timezone ?? target.zoneOf());
  return {
    ...{ name, operation, timezone, ...timing },
    params: await paramsOf(userApi(), target, words, options),
    only_new: options.onlyNew,
    max_credits: options.maxCredits,
    webhook_url: webhook === false ? null : webhook,
  };
}

function timingOf({ cron, every_seconds, at, timezone }: ScheduleView): string {
  return cron ? `${cron} (${timezone})` : every_seconds ? `every ${every_seconds} s` : `at ${at}`;
}

function show(schedule: ScheduleView & Partial<SavedSchedule>): void {
  const { pause_reason, last_run, webhook_secret } = schedule;
  const local = new Intl.DateTimeFormat("sv", {
    timeZone: schedule.timezone,
    dateStyle: "short",
    timeStyle: "medium",
  });
  const upcoming = schedule.next_runs.map((time) => `${local.format(new Date(time))} ${schedule.timezone}`);
  const facts = {
    Schedule: [schedule.id, schedule.name].filter(Boolean).join("  "),
    Calls: [schedule.plugin_id, schedule.operation, JSON.stringify(schedule.params)]
      .filter(Boolean)
      .join(" "),
    When: timingOf(schedule),
    Status: pause_reason ? `paused: ${pause_reason}` : schedule.status,
    Price: `at most ${schedule.max_credits} credits a run`,
    Keeps: schedule.only_new && "only new results",
    Webhook: schedule.webhook_url,
    Secret: webhook_secret,
    Last: last_run && `${last_run.status} at ${last_run.finished_at}`,
    Next: upcoming.join(`\n${" ".repeat(10)}`),
  };
  const lines = Object.entries(facts).flatMap(([label, fact]) => (fact ? label.padEnd(10) + fact : []));
  print(schedule, lines.join("\n"));
  if (webhook_secret) note("The webhook's signing secret is shown only this once.");
  for (const warning of schedule.warnings ?? []) warn(warning);
}

async function list(): Promise<void> {
  const page = await userApi().list("/v1/schedules", scheduleSchema);
  const rows = page.results.map((one) => [
    ...[one.id, one.name, one.plugin_id, timingOf(one)],
    ...[one.status, one.next_run_at, one.last_run?.status],
  ]);
  print(page, table(["id", "name", "plugin", "when", "status", "next run", "last run"], rows));
}

async function create(slug: string, words: string[], options: Options): Promise<void> {
  if ((options.cron ?? options.every ?? options.at) === undefined)
    throw new Failure("Say when, with one of --cron, --every and --at.", EXIT.usage);
  const target = {
    slug,
    operation: options.operation,
    zoneOf: (): Promise<string> => defaultZone(userApi()),
  };
  const body = { plugin_id: slug, ...(await bodyOf(words, options, target)) };
  show(await userApi().request("POST", "/v1/schedules", savedScheduleSchema, { body }));
}

async function change(id: string, words: string[], options: Options): Promise<void> {
  const current = await userApi().request("GET", path`/v1/schedules/${id}`, scheduleSchema);
  const body = await bodyOf(words, options, {
    slug: current.plugin_id,
    operation: current.operation ?? undefined,
    zoneOf: async () => current.timezone,
  });
  show(await userApi().request("PATCH", path`/v1/schedules/${id}`, savedScheduleSchema, { body }));
}

async function runs(id: string, { limit }: { limit: number }): Promise<void> {
  const page = await userApi().list(path`/v1/schedules/${id}/runs`, runSchema, {}, limit);
  const rows = page.results.map((run) => [
    ...[run.due_at, run.status, run.result?.count],
    ...[run.credits_charged, run.webhook?.status, run.error?.message],
  ]);
  print(page, table(["due", "status", "results", "credits", "webhook", "error"], rows, "No runs yet."));
}

async function runNow(id: string): Promise<void> {
  const api = userApi();
  const route = path`/v1/schedules/${id}`;
  const { current_run_id: runId } = await api.request("POST", `${route}/run`, scheduleSchema);
  while ((await api.request("GET", route, scheduleSchema)).current_run_id === runId) await sleep(POLL_MS);
  // A run that came due meanwhile may have followed at once.
  const { results } = await api.list(`${route}/runs`, runSchema, {}, 3);
  const run = results.find((one) => one.id === runId);
  if (!run) throw new Failure(`The run has ended; see "swarmspace schedules runs ${id}".`, EXIT.failed);
  if (run.error) {
    const { error, code, message } = run.error;
    throw new Failure(
      `The run ${run.status === "skipped" ? "was skipped" : "failed"}: ${message}`,
      EXIT.failed,
      { error, code, message },
    );
  }
  print(run, JSON.stringify(run.result?.results, null, 2));
}

async function remove(id: string): Promise<void> {
  await userApi().request("DELETE", path`/v1/schedules/${id}`, z.unknown());
  print({ id, deleted: true }, `Deleted ${id}.`);
}

function withSettings(command: Command): Command {
  return withParams(command)
    .option("--cron <expression>", 'five fields, as in "30 8 * * MON-FRI"')
    .option("--every <period>", 'a minute or more, as in 15m or "1 hour"; or days, as in "weekday at 9am"')
    .option("--at <time>", 'once, as in 9am or "2030-01-31 09:00"; with --every, the time of day')
    .option("--timezone <zone>", "an IANA name or its city, as in Oslo", zone)
    .option("--name <text>", "what the schedule is for")
    .option("--only-new", "keep only the results that earlier runs did not have")
    .option("--max-credits <credits>", "the most that a run may cost", amount)
    .option("--webhook <url>", "an HTTPS address that receives each run, signed");
}

export function addSchedules(program: Command): void {
  const schedules = program
    .command("schedules")
    .description("Call plugins on a timetable, and read what they answered")
    .addHelpText(
      "after",
      examples("schedules", "schedules create clock --every 1h", "schedules runs SCHEDULE_ID"),
    );
  const byId = (name: string, description: string): Command =>
    schedules.command(name).description(description).argument("<id>");

  schedules.command("list", { isDefault: true }).description("List your schedules").action(list);
  withSettings(schedules.command("create").description("Schedule a call").argument("<plugin>"))
    .option("--operation <name>", "for a plugin that has operations")
    .addHelpText("after", examples("schedules create arxiv exoplanets --every day --at 8am --only-new"))
    .action(create);
  byId("show", "Show a schedule and its next runs").action(async (id: string) =>
    show(await userApi().request("GET", path`/v1/schedules/${id}`, scheduleSchema)),
  );
  withSettings(byId("change", "Change a schedule; params that you give replace all the earlier ones"))
    .option("--no-only-new", "keep every result")
    .option("--no-webhook", "remove the webhook")
    .action(change);
  for (const [verb, description] of [
    ["pause", "Pause a schedule"],
    ["resume", "Resume a paused schedule"],
  ] as const) {
    byId(verb, description).action(async (id: string) =>
      show(await userApi().request("POST", path`/v1/schedules/${id}/${verb}`, scheduleSchema)),
    );
  }
  byId("run", "Run a schedule now and print its results").action(runNow);
  byId("runs", "List a schedule's runs; --json includes their results")
    .option("--limit <count>", "how many", wholeNumber, 20)
    .action(runs);
  byId("delete", "Delete a schedule and its runs").action(remove);
}
