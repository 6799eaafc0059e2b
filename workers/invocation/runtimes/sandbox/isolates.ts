import { env } from "cloudflare:workers";
import { logBug } from "../../../../platform/log.ts";
import { BoundedCache } from "../../../../shared/caches/bounded-cache.ts";
import { pluginFailed } from "../../../../shared/calls/envelope.ts";
import { newId } from "../../../../shared/ids.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import { SANDBOX_COMPATIBILITY } from "../../../../shared/plugins/bundle.ts";
import { type Outcome, ok, refuse } from "../../../../shared/refusal.ts";
import type { Dispatch } from "../../dispatch.ts";
import type { Lifetime } from "../../lifetime.ts";
import { CUT_SHORT, callApart, type Guest, mayRunApart } from "./apart.ts";
import type { CallChannel } from "./channel.ts";
import type { Answer, Entry, Question } from "./contract.ts";
import { announceIsolate, callClosed, callOpened } from "./guests.ts";

/** Cloudflare frees a place a moment after its call has ended, so it can refuse one that the queue let in. */
const NO_PLACE = /^Dynamic worker concurrency limit exceeded|^Too many (concurrent )?dynamic workers/;
const PAUSES_MS = [10, 30, 100, 300, 1000, 3000];
/** Once among its neighbours, and once more among the suspects who share a process. */
const MOST_REPEATS = 2;
const NOT_LOADED = "The plugin's code could not be read";
const PLATFORMS_OWN =
  /^internal error|^Network connection lost|^Subrequest depth limit|^Too many subrequests/i;

export type Isolate = {
  /** Module globals live as long as the isolate, so this covers the code and whom it runs for. */
  id: string;
  guest: Guest;
  /** Its calls may call other plugins. */
  mayNest: boolean;
  /** Running the call twice does no harm. */
  isRepeatable: boolean;
  /** Its code waits on promises that one request makes and another settles, as a server's read loop does. */
  isLongLived?: boolean;
  cpuMs: number;
  modules(): Promise<Pick<WorkerLoaderWorkerCode, "mainModule" | "modules">>;
};

/** The loader remembers a failed load under its id, so the next try takes another. */
const failedLoads = new BoundedCache<string, string>({ maxBytes: LIMITS.cacheBytes });

async function codeOf({ cpuMs, modules, isLongLived }: Isolate): Promise<WorkerLoaderWorkerCode> {
  return {
    ...(await modules().catch((error: unknown) => {
      logBug(error);
      throw new Error(NOT_LOADED);
    })),
    ...SANDBOX_COMPATIBILITY,
    ...(isLongLived && {
      compatibilityFlags: [
        ...SANDBOX_COMPATIBILITY.compatibilityFlags,
        "no_handle_cross_request_promise_resolution",
      ],
    }),
    env: {},
    // Never left out: without it the sandbox has the whole network.
    globalOutbound: null,
    limits: { cpuMs },
  };
}

function entryOf(isolate: Isolate): Fetcher<Entry> {
  const { id } = isolate;
  const load = (): Promise<WorkerLoaderWorkerCode> => {
    announceIsolate();
    return codeOf(isolate).catch((error: unknown) => {
      failedLoads.set(id, `${id} ${newId("try")}`);
      throw error;
    });
  };
  return env.LOADER.get(failedLoads.get(id) ?? id, load).getEntrypoint<Entry>();
}

/** A call that a neighbour's spin cut short is made again, if that repeats no effect. */
async function answerApart(
  isolate: Isolate,
  question: Question,
  channel: CallChannel,
  lifetime: Lifetime,
): Promise<Outcome<Answer> | undefined> {
  const request = { kind: isolate.guest.kind, guest: isolate.guest.name, isolate: isolate.id };
  for (let repeats = 0; ; repeats++) {
    const calling = callApart(request, () => codeOf(isolate), question, channel.ask, lifetime);
    const outcome = await lifetime.race(calling);
    // A trial is repeated whole, so that it is timed afresh.
    const mayRepeat = request.kind !== "checks" && (isolate.isRepeatable || !channel.isUsed);
    if (outcome !== CUT_SHORT || !mayRepeat || repeats === MOST_REPEATS) return outcome;
    lifetime.wasDelayed = true;
  }
}

/** What the plugin's handler throws comes back as an answer. These are about starting it, or its being stopped. */
function failureOf(error: unknown): Outcome<Answer> {
  const message = error instanceof Error ? error.message : "it threw an exception";
  const isPlatforms = NO_PLACE.test(message) || PLATFORMS_OWN.test(message) || message === NOT_LOADED;
  return isPlatforms
    ? refuse("UNAVAILABLE", `The sandbox failed, through no fault of the plugin: ${message.slice(0, 200)}`)
    : pluginFailed("crashed", message);
}

/** The one way into a dynamic worker. */
export async function callIsolate(
  isolate: Isolate,
  question: Question,
  channel: CallChannel,
  { lifetime, turns }: Pick<Dispatch, "lifetime" | "turns">,
): Promise<Outcome<Answer>> {
  const waiting = turns.enter(isolate.id, isolate.mayNest);
  try {
    if (waiting) {
      lifetime.wasDelayed = true;
      await lifetime.race(waiting);
    }
    if (mayRunApart(isolate.guest) && !lifetime.ending) {
      const outcome = await answerApart(isolate, question, channel, lifetime).catch(failureOf);
      if (outcome) return outcome;
    }
    if (!env.LOADER)
      return refuse("UNAVAILABLE", "This deployment has no LOADER binding, so it cannot run code");
    for (let attempt = 0; !lifetime.ending; attempt++) {
      callOpened(isolate.guest.name);
      try {
        const answering: Promise<Answer> = entryOf(isolate).answer(question, channel.ask);
        return await lifetime.race(answering.then(ok));
      } catch (error) {
        const pauseMs = PAUSES_MS[attempt];
        if (!pauseMs || channel.isUsed || !(error instanceof Error && NO_PLACE.test(error.message)))
          return failureOf(error);
        lifetime.wasDelayed = true;
        await scheduler.wait(pauseMs);
      } finally {
        callClosed(isolate.guest.name);
      }
    }
    return lifetime.ending;
  } finally {
    channel.close();
    turns.leave();
  }
}
