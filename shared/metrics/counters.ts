import { LIMITS } from "../limits.ts";
import { isPrivate } from "../plugins/slug.ts";

export const LATENCY_BOUNDS_MS = [10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 25_000];

/** A settled call, less everything about whose it was and what it held. `seq` is its place in its account's log. */
export type CountedCall = {
  seq: number;
  /** Null when the name matched no plugin, and so is the caller's own text. */
  slug: string | null;
  outcome: string;
  code: string | null;
  durationMs: number | null;
  blockedHosts: number;
  millicredits: number;
  /** How it ended, if it was a job. */
  jobStatus: string | null;
};

type Tally = Record<string, number>;

export type Counters = {
  /** By plugin, then by outcome. */
  calls: Record<string, Tally>;
  /** By plugin. A host's name is the plugin's own text, so it is no label. */
  blockedHosts: Tally;
  millicredits: Tally;
  /** By error code. */
  refusals: Tally;
  /** By outcome. */
  jobs: Tally;
  /** Calls by the first of `LATENCY_BOUNDS_MS` that they are within, or "+Inf". */
  latency: Tally;
  latencySumMs: number;
};

export function noCounts(): Counters {
  return {
    calls: {},
    blockedHosts: {},
    millicredits: {},
    refusals: {},
    jobs: {},
    latency: {},
    latencySumMs: 0,
  };
}

function add(tally: Tally, name: string, amount = 1): void {
  if (amount > 0) tally[name] = (Object.hasOwn(tally, name) ? (tally[name] ?? 0) : 0) + amount;
}

/** No slug has brackets, so these names cannot be a plugin's. */
function labelOf({ calls }: Counters, slug: string | null): string {
  if (slug === null) return "(unknown)";
  if (isPrivate(slug)) return "(private)";
  return Object.hasOwn(calls, slug) || Object.keys(calls).length < LIMITS.metricsPlugins ? slug : "(other)";
}

export function count(counters: Counters, call: CountedCall): void {
  const plugin = labelOf(counters, call.slug);
  const outcomes = (Object.hasOwn(counters.calls, plugin) && counters.calls[plugin]) || {};
  counters.calls[plugin] = outcomes;
  add(outcomes, call.outcome);
  add(counters.blockedHosts, plugin, call.blockedHosts);
  add(counters.millicredits, plugin, call.millicredits);
  if (call.outcome === "refused" && call.code) add(counters.refusals, call.code);
  if (call.jobStatus) add(counters.jobs, call.jobStatus);
  const { durationMs } = call;
  if (durationMs === null) return;
  add(counters.latency, String(LATENCY_BOUNDS_MS.find((boundMs) => durationMs <= boundMs) ?? "+Inf"));
  counters.latencySumMs += durationMs;
}
