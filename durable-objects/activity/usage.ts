import type { MeritCaller, Person } from "../../shared/economy/merit.ts";
import { LIMITS } from "../../shared/limits.ts";
import { DAY_MS, dayOf, nextUtcDayMs } from "../../shared/time.ts";
import type { Timed } from "../storage/concern-object.ts";
import type { Store } from "../storage/store.ts";

const MIGRATIONS = [
  `CREATE TABLE callers (
    account_id TEXT PRIMARY KEY, created_at_ms INTEGER NOT NULL, last_seq INTEGER NOT NULL
  ) WITHOUT ROWID`,
  `CREATE TABLE usage (
    day INTEGER NOT NULL, account_id TEXT NOT NULL, succeeded INTEGER NOT NULL, faults INTEGER NOT NULL,
    caller_errors INTEGER NOT NULL, duration_ms INTEGER NOT NULL, PRIMARY KEY (day, account_id)
  ) WITHOUT ROWID`,
];

/** A call that reached the plugin. `seq` is its place in the calling account's log. */
export type UsedCall = {
  seq: number;
  atMs: number;
  durationMs: number;
  result: "succeeded" | "faults" | "caller_errors";
};

export type UsageBatch = { accountId: string; accountCreatedAtMs: number; calls: UsedCall[] };

/** `day` counts UTC days since 1970; `duration_ms` is the sum over the day's calls. */
export type UsageDay = {
  day: number;
  succeeded: number;
  faults: number;
  caller_errors: number;
  duration_ms: number;
};

/** Calls per day and account. Accounts report in batches, at least once. */
export class Usage implements Timed {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
    store.migrate("usage", MIGRATIONS);
  }

  record({ accountId, accountCreatedAtMs, calls }: UsageBatch): void {
    const lastSeq = this.#store.number("SELECT last_seq FROM callers WHERE account_id = ?", accountId) ?? 0;
    const fresh = calls.filter((call) => call.seq > lastSeq);
    const newest = fresh.at(-1);
    if (!newest) return;
    this.#store.transaction(() => {
      this.#store.run(
        "INSERT OR REPLACE INTO callers VALUES (?, ?, ?)",
        accountId,
        accountCreatedAtMs,
        newest.seq,
      );
      for (const [day, ofDay] of Map.groupBy(fresh, (call) => dayOf(call.atMs))) {
        const count = (result: UsedCall["result"]): number =>
          ofDay.filter((call) => call.result === result).length;
        this.#store.run(
          `INSERT INTO usage VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT DO UPDATE SET succeeded = succeeded + ?3,
            faults = faults + ?4, caller_errors = caller_errors + ?5, duration_ms = duration_ms + ?6`,
          day,
          accountId,
          count("succeeded"),
          count("faults"),
          count("caller_errors"),
          ofDay.reduce((sum, call) => sum + call.durationMs, 0),
        );
      }
    });
    this.#store.wakeBy(nextUtcDayMs(Date.now()));
  }

  /** By the clock, so that a plugin nobody calls any more forgets its users too. */
  onAlarm(nowMs: number): number | null {
    const firstKeptDay = dayOf(nowMs) - LIMITS.usageDays;
    const oldestDay = (): number | null => this.#store.number("SELECT min(day) FROM usage");
    if ((oldestDay() ?? firstKeptDay) < firstKeptDay) {
      this.#store.run("DELETE FROM usage WHERE day < ?", firstKeptDay);
      this.#store.run("DELETE FROM callers WHERE account_id NOT IN (SELECT account_id FROM usage)");
    }
    const day = oldestDay();
    return day === null ? null : (day + LIMITS.usageDays + 1) * DAY_MS;
  }

  /** Oldest accounts first, so that a crowd of new ones cannot push real users out of the sample. */
  callers(firstDay: number, lastDay: number): MeritCaller[] {
    return this.#store
      .all<Person & { days: string }>(
        `SELECT account_id AS accountId, created_at_ms AS createdAtMs,
            json_group_array(json_object('day', day, 'succeeded', succeeded, 'faults', faults)) AS days
          FROM usage JOIN callers USING (account_id) WHERE day BETWEEN ? AND ?
          GROUP BY account_id ORDER BY created_at_ms LIMIT ?`,
        ...[firstDay, lastDay, LIMITS.meritAccounts],
      )
      .map((row) => ({ ...row, days: JSON.parse(row.days) }));
  }

  daily(sinceMs: number): UsageDay[] {
    return this.#store.all<UsageDay>(
      `SELECT day, sum(succeeded) AS succeeded, sum(faults) AS faults, sum(caller_errors) AS caller_errors,
        sum(duration_ms) AS duration_ms FROM usage WHERE day >= ? GROUP BY day ORDER BY day`,
      dayOf(sinceMs),
    );
  }
}
