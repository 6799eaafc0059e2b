import { LIMITS } from "../../shared/limits.ts";
import type { Page, PageQuery } from "../../shared/page.ts";
import { RateWindow } from "../../shared/rate-window.ts";
import { type Outcome, ok, type Refusal, rateLimited, refuse } from "../../shared/refusal.ts";
import type { Run, ScheduleView } from "../../shared/schedule/schemas.ts";
import {
  nextDueMs,
  openRun,
  type ScheduledCall,
  type ScheduleState,
  type Settings,
  statusOf,
  viewOf,
} from "../../shared/schedule/state.ts";
import { MINUTE_MS } from "../../shared/time.ts";
import type { History } from "./history.ts";
import type { StateStore } from "./state-store.ts";

export type SettingsChange = Partial<Omit<Settings, "call">> & { call?: Partial<ScheduledCall> };

export function scheduleNotFound(): Refusal {
  return refuse("NOT_FOUND", "Schedule not found");
}

/** What the owner can do to a schedule. */
export class Controls {
  readonly #state: StateStore;
  readonly #history: History;
  readonly #manualRuns = new RateWindow(MINUTE_MS);

  constructor(state: StateStore, history: History) {
    this.#state = state;
    this.#history = history;
  }

  create(id: string, settings: Settings): ScheduleView {
    return this.#save({
      ...settings,
      id,
      createdAtMs: Date.now(),
      pauseReason: null,
      nextDueMs: firstDueMs(settings),
      failuresInARow: 0,
      openRun: null,
      lastRun: null,
    });
  }

  view(): Outcome<ScheduleView> {
    return this.#with((state) => ok(viewOf(state, Date.now())));
  }

  change(change: SettingsChange): Outcome<ScheduleView> {
    return this.#with((state) => {
      const changed = { ...state, ...change, call: { ...state.call, ...change.call } };
      const isRetimed =
        change.timing || (changed.timing.kind === "cron" && changed.timezone !== state.timezone);
      return ok(this.#save(isRetimed ? { ...changed, nextDueMs: firstDueMs(changed) } : changed));
    });
  }

  pause(reason: string): Outcome<ScheduleView> {
    return this.#unlessCompleted((state) => ({ ...state, pauseReason: state.pauseReason ?? reason }));
  }

  /** Times that passed during the pause are not made up, except a one-off's. */
  resume(): Outcome<ScheduleView> {
    return this.#unlessCompleted((state) => {
      if (state.pauseReason === null) return state;
      const dueMs = state.timing.kind === "at" ? state.nextDueMs : nextDueMs(state, Date.now());
      return { ...state, pauseReason: null, failuresInARow: 0, nextDueMs: dueMs };
    });
  }

  runNow(): Outcome<ScheduleView> {
    return this.#with((state) => {
      if (state.openRun) {
        const error = "A run of this schedule is under way; wait for it to end";
        return refuse("CONFLICT", error, { current_run_id: state.openRun.id });
      }
      const limit = LIMITS.manualRunsPerMinute;
      const waitMs = this.#manualRuns.take(limit, Date.now());
      if (waitMs > 0) return rateLimited(`A schedule can be run by hand ${limit} times a minute`, waitMs);
      return ok(this.#save({ ...state, openRun: openRun("manual", Date.now(), Date.now()) }));
    });
  }

  runs(query: PageQuery): Outcome<Page<Run>> {
    return this.#with(() => ok(this.#history.list(query)));
  }

  erase(): Promise<void> {
    return this.#state.erase();
  }

  #with<T>(act: (state: ScheduleState) => Outcome<T>): Outcome<T> {
    const state = this.#state.get();
    return state ? act(state) : scheduleNotFound();
  }

  #unlessCompleted(change: (state: ScheduleState) => ScheduleState): Outcome<ScheduleView> {
    return this.#with((state) =>
      statusOf(state) === "completed"
        ? refuse("CONFLICT", "This one-off schedule has run; give it a new time, or run it now")
        : ok(this.#save(change(state))),
    );
  }

  #save(state: ScheduleState): ScheduleView {
    return viewOf(this.#state.save(state), Date.now());
  }
}

/** An `at` that was just ahead when it was checked may have passed since, and is still owed. */
function firstDueMs(settings: Settings): number | null {
  return settings.timing.kind === "at" ? settings.timing.atMs : nextDueMs(settings, Date.now());
}
