import { expect, it } from "vitest";
import { LIMITS } from "../../../shared/limits.ts";
import { count, noCounts } from "../../../shared/metrics/counters.ts";
import { prometheusText } from "../../../shared/metrics/prometheus.ts";

function linesFor(calls) {
  const counters = noCounts();
  const usual = {
    outcome: "succeeded",
    code: null,
    durationMs: 1,
    blockedHosts: 0,
    millicredits: 0,
    jobStatus: null,
  };
  for (const call of calls) count(counters, { ...usual, ...call });
  return prometheusText(counters).split("\n");
}

it("names a bounded number of plugins, and counts the rest together", () => {
  const slugs = [
    "constructor",
    ...Array.from({ length: LIMITS.metricsPlugins + 2 }, (_, n) => `p${n}`),
    "constructor",
  ];
  const lines = linesFor(slugs.map((slug) => ({ slug }))).filter((line) =>
    line.startsWith("swarmspace_calls_total"),
  );
  expect(lines).toHaveLength(LIMITS.metricsPlugins + 1);
  expect(lines[0]).toBe('swarmspace_calls_total{plugin="constructor",outcome="succeeded"} 2');
  expect(lines.at(-1)).toBe('swarmspace_calls_total{plugin="(other)",outcome="succeeded"} 3');
});

it("writes a cumulative histogram in seconds", () => {
  expect(linesFor([10, 11, 60_000, null].map((durationMs) => ({ slug: "a", durationMs })))).toEqual(
    expect.arrayContaining([
      'swarmspace_call_duration_seconds_bucket{le="0.01"} 1',
      'swarmspace_call_duration_seconds_bucket{le="25"} 2',
      'swarmspace_call_duration_seconds_bucket{le="+Inf"} 3',
      "swarmspace_call_duration_seconds_sum 60.021",
      "swarmspace_call_duration_seconds_count 3",
    ]),
  );
});
