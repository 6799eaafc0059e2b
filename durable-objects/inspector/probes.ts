import { LIMITS } from "../../shared/limits.ts";
import { isUp } from "../../shared/review/checks.ts";
import type { RunTrial } from "../../shared/review/trial-plan.ts";
import { DAY_MS, dayOf } from "../../shared/time.ts";
import { registry } from "../registry/client.ts";
import type { Timed } from "../storage/concern-object.ts";
import type { Store } from "../storage/store.ts";
import { trialsOf } from "./trials.ts";

const MIGRATIONS = ["CREATE TABLE probes (at_ms INTEGER PRIMARY KEY, is_up INTEGER NOT NULL)"];
const DUE = "probe_due_ms";

/** `day` counts UTC days since 1970. */
export type Probe = { day: number; isUp: boolean };

/** One call a day to the listed version, if it can be called fairly. */
export class Probes implements Timed {
  readonly #store: Store;
  readonly #runTrial: RunTrial;

  constructor(store: Store, runTrial: RunTrial) {
    this.#store = store;
    this.#runTrial = runTrial;
    store.migrate("probes", MIGRATIONS);
  }

  since(sinceMs: number): Probe[] {
    return this.#store
      .all<{ at_ms: number; is_up: number }>("SELECT * FROM probes WHERE at_ms >= ? ORDER BY at_ms", sinceMs)
      .map((row) => ({ day: dayOf(row.at_ms), isUp: row.is_up === 1 }));
  }

  async onAlarm(nowMs: number): Promise<number | null> {
    const dueMs = this.#store.read<number>(DUE);
    if (dueMs !== undefined && nowMs < dueMs) return dueMs;
    // On disk before the next request leaves, so a probe that takes the process down is not repeated on restart.
    this.#store.write(DUE, nowMs + DAY_MS);
    if (dueMs === undefined) return nowMs + DAY_MS;

    const listed = await registry().versions.resolve(this.#store.name);
    if (!listed.ok) return null;
    const plan = await trialsOf(listed.value);
    if (typeof plan === "string") return null;
    const probe = async (): Promise<boolean | undefined> =>
      isUp(await this.#runTrial(listed.value, plan, plan.samples[0]), plan.isGuess);
    const result = (await probe()) || (await probe());
    if (result !== undefined)
      this.#store.run("INSERT OR REPLACE INTO probes VALUES (?, ?)", nowMs, Number(result));
    this.#store.run("DELETE FROM probes WHERE at_ms < ?", nowMs - LIMITS.probeDays * DAY_MS);
    return nowMs + DAY_MS;
  }
}
