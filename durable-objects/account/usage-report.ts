import { cancelled } from "../../shared/jobs/jobs.ts";
import type { CountedCall } from "../../shared/metrics/counters.ts";
import { RUN_SLUG } from "../../shared/runs/runs.ts";
import type { UsedCall } from "../activity/client.ts";
import { activityOf } from "../activity/client.ts";
import { metrics } from "../metrics/client.ts";
import type { Timed } from "../storage/concern-object.ts";
import type { Store } from "../storage/store.ts";
import type { CallEntry } from "./call-entry.ts";
import type { CallLog } from "./call-log.ts";
import type { ProfileStore } from "./profile.ts";

const BATCH_CALLS = 2000;

/**
 * A call that was still open when those after it were reported. Receivers take only numbers above the last
 * that they saw, so once it has ended it is given a new one.
 */
type Straggler = { seq: number; reportedAs?: number };

function usedCall({ seq, atMs, durationMs, outcome, isFault }: CallEntry): UsedCall {
  const result = outcome === "succeeded" ? "succeeded" : isFault ? "faults" : "caller_errors";
  return { seq, atMs, durationMs: durationMs ?? 0, result };
}

/** The log has a cancelled job as a failed call, and an operator's alarm should not ring for one. */
function jobStatusOf({ isJob, outcome, code, error }: CallEntry): string | null {
  if (!isJob) return null;
  return code === "FORBIDDEN" && error === cancelled().error ? "cancelled" : outcome;
}

function countedCall(entry: CallEntry): CountedCall {
  const { seq, outcome, code, durationMs } = entry;
  const slug = entry.version === null && entry.slug !== RUN_SLUG ? null : entry.slug;
  const blockedHosts = entry.hostsBlocked.length;
  return {
    seq,
    slug,
    outcome,
    code,
    durationMs,
    jobStatus: jobStatusOf(entry),
    blockedHosts,
    millicredits: entry.chargedMillicredits,
  };
}

/** Tells each plugin's Activity object of the calls that reached it, and Metrics of all, in batches read off the call log. */
export class UsageReport implements Timed {
  readonly #store: Store;
  readonly #callLog: CallLog;
  readonly #profile: ProfileStore;

  constructor(store: Store, callLog: CallLog, profile: ProfileStore) {
    this.#store = store;
    this.#callLog = callLog;
    this.#profile = profile;
  }

  async onAlarm(): Promise<number | null> {
    const accountCreatedAtMs = this.#profile.createdAtMs();
    if (accountCreatedAtMs === undefined) return null;
    const entries = this.#callLog.after(this.#store.read<number>("reported_seq") ?? 0, BATCH_CALLS);
    const isLast = entries.length < BATCH_CALLS;
    const calls = this.#batch(entries, isLast ? Number.POSITIVE_INFINITY : (entries.at(-1)?.seq ?? 0));
    const lastSeq = calls.at(-1)?.seq;
    if (lastSeq === undefined) return null;

    const reached = calls.filter((call) => call.isFault !== null);
    await Promise.all([
      metrics().totals.record(this.#store.name, calls.map(countedCall)),
      ...[...Map.groupBy(reached, (call) => call.slug)].map(([slug, ofPlugin]) =>
        activityOf(slug).usage.record({
          accountId: this.#store.name,
          accountCreatedAtMs,
          calls: ofPlugin.map(usedCall),
        }),
      ),
    ]);
    this.#store.write("reported_seq", lastSeq);
    this.#keep(
      this.#stragglers().filter(({ reportedAs }) => reportedAs === undefined || reportedAs > lastSeq),
    );
    return isLast ? null : Date.now();
  }

  /** The ended calls up to `throughSeq`, by the numbers that they keep however often the batch is sent. */
  #batch(entries: CallEntry[], throughSeq: number): CallEntry[] {
    const stragglers: Straggler[] = [];
    const late: CallEntry[] = [];
    for (const straggler of this.#stragglers()) {
      const [entry] = this.#callLog.after(straggler.seq - 1, 1);
      if (entry?.seq !== straggler.seq) continue;
      const reportedAs = entry.hold ? undefined : (straggler.reportedAs ?? this.#callLog.reserveSeq());
      stragglers.push({ seq: entry.seq, reportedAs });
      if (reportedAs !== undefined && reportedAs <= throughSeq) late.push({ ...entry, seq: reportedAs });
    }
    const known = new Set(stragglers.map(({ seq }) => seq));
    const others = entries.filter(({ seq }) => !known.has(seq));
    const calls = [...others.filter(({ hold }) => !hold), ...late].sort((a, b) => a.seq - b.seq);
    const passed = others.filter(({ seq, hold }) => hold && seq < (calls.at(-1)?.seq ?? 0));
    this.#keep([...stragglers, ...passed.map(({ seq }) => ({ seq }))]);
    return calls;
  }

  #stragglers(): Straggler[] {
    return this.#store.read<Straggler[]>("stragglers") ?? [];
  }

  /** Most batches have none, and a row written costs money. */
  #keep(stragglers: Straggler[]): void {
    if (JSON.stringify(stragglers) !== JSON.stringify(this.#stragglers()))
      this.#store.write("stragglers", stragglers);
  }
}
