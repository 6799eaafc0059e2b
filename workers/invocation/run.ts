import { activityOf } from "../../durable-objects/activity/client.ts";
import { logBug } from "../../platform/log.ts";
import { callTimeoutMs } from "../../platform/settings.ts";
import type { Reply } from "../../shared/calls/envelope.ts";
import { ownTerms, type Terms } from "../../shared/calls/terms.ts";
import { jobDurationMs } from "../../shared/jobs/duration.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Operation, Release, RuntimeKind } from "../../shared/plugins/release.ts";
import { type Outcome, ok, type Refusal, rateLimited, refuse, timedOut } from "../../shared/refusal.ts";
import { SECOND_MS } from "../../shared/time.ts";
import { servingLapse } from "./catalogue.ts";
import type { Dispatch, Runtime } from "./dispatch.ts";
import { withIntegrationPrices } from "./integration-prices.ts";
import { ATOMIC_RUNTIMES } from "./runtimes/atomic.ts";
import { workflow } from "./runtimes/workflow.ts";

export const RUNTIMES: Record<RuntimeKind, Runtime> = { ...ATOMIC_RUNTIMES, workflow };

export type Run = Dispatch & {
  /** The time that it was given, if nobody waits for it. */
  backgroundMs?: number;
  /** Asked while the call runs: why its caller may no longer make it, if there is a reason. */
  callerLapse?(): Promise<string | undefined>;
};

export async function termsOf(release: Release, operation?: Operation): Promise<Outcome<Terms>> {
  const own = await withIntegrationPrices(release, ownTerms(release, operation));
  return (await RUNTIMES[release.runtime].terms?.(release, own, operation)) ?? ok(own);
}

function tooSlow({ release, lifetime, backgroundMs }: Run): Refusal {
  const givenMs = backgroundMs ?? callTimeoutMs();
  const message = `${release.slug} did not finish within ${givenMs / SECOND_MS} s`;
  if (lifetime.wasDelayed)
    return refuse(
      "UNAVAILABLE",
      `${message}, after waiting for other plugins; try again, or call fewer at once`,
    );
  const jobSeconds = jobDurationMs(release, callTimeoutMs()) / SECOND_MS;
  if (jobSeconds * SECOND_MS <= givenMs) return timedOut(message);
  const refusal = timedOut(`${message}. As a job it may take ${jobSeconds} s.`);
  const { max_duration_seconds } = release.manifest;
  return { ...refusal, details: { ...refusal.details, max_duration_seconds } };
}

async function lapseOf({ release, tenant, callerLapse, draft }: Run): Promise<string | undefined> {
  if (draft) return undefined;
  const accountId = tenant.kind === "account" ? tenant.accountId : release.publisherId;
  const [plugins, callers] = await Promise.all([servingLapse(release, accountId), callerLapse?.()]);
  return plugins ?? callers;
}

/** The race ends the wait even for a runtime that ignores the signal, or a body that stalls midway. */
function runUntilEnded(call: Run): Promise<Outcome<Reply>> {
  const { lifetime } = call;
  if (lifetime.ending) return Promise.resolve(lifetime.ending);
  const runtime = RUNTIMES[call.release.runtime];
  const running = runtime.run(call);
  return runtime.isComposite
    ? running.then((reply) => (lifetime.ending?.code === "FORBIDDEN" ? lifetime.ending : reply))
    : lifetime.race(running);
}

async function runInTurn(call: Run): Promise<Outcome<Reply>> {
  const { lease } = activityOf(call.release.slug);
  const turn = await call.lifetime.race(lease.acquire(call.callId, call.deadlineMs));
  if (turn === "timed_out") return tooSlow(call);
  if (turn === "queue_full") {
    return rateLimited(
      `${call.release.slug} runs one call at a time, and ${LIMITS.leaseQueue} are waiting`,
      SECOND_MS,
    );
  }
  // A call that was ended while it waited runs nothing, and gives up its place in the queue.
  try {
    return await runUntilEnded(call);
  } finally {
    await lease.release(call.callId).catch(logBug);
  }
}

/** Runs a release in its runtime. No account is involved: admission is the caller's business. */
export async function run(call: Run): Promise<Outcome<Reply>> {
  const { lifetime, deadlineMs, release } = call;
  lifetime.watch({ deadlineMs, tooSlow: () => tooSlow(call), lapse: () => lapseOf(call) });
  try {
    const reply = await (release.manifest.is_concurrency_safe ? runUntilEnded(call) : runInTurn(call));
    return reply.ok || !lifetime.salvage ? reply : ok(lifetime.salvage(reply));
  } finally {
    lifetime.stopWatching();
  }
}
