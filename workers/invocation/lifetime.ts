import { logBug } from "../../platform/log.ts";
import type { Reply } from "../../shared/calls/envelope.ts";
import { LIMITS } from "../../shared/limits.ts";
import { type Refusal, refuse } from "../../shared/refusal.ts";

export function cutOff(reason: string): Refusal {
  const error = `The call was cut off: ${reason}. It was not charged, and may have done part of its work.`;
  return refuse("FORBIDDEN", error, { reason: "cut_off" });
}

export type Watch = {
  deadlineMs: number;
  tooSlow(): Refusal;
  /** Why the call may no longer run, if there is a reason. */
  lapse(): Promise<string | undefined>;
};

/** Ends a call before it answers: at its deadline, when its right to run lapses, or with the call that made it. */
export class Lifetime {
  /** Why it was ended, once it has been. */
  ending: Refusal | undefined;
  /** The platform kept it waiting, so running out of time is not the plugin's fault. */
  wasDelayed = false;
  /** Set once a write is known to have succeeded: what to answer in place of any failure after that. */
  salvage: ((failure: Refusal) => Reply) | undefined;
  readonly #waiting: ((ending: Refusal) => void)[] = [];
  #nested: Lifetime[] | undefined;
  #controller: AbortController | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** Made on first use: a signal is dear, and many calls need none. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.ending) this.#controller.abort();
    return this.#controller.signal;
  }

  /** For a call that is taken back when `signal` aborts. */
  static until(signal: AbortSignal, ending: Refusal): Lifetime {
    const lifetime = new Lifetime();
    if (signal.aborted) lifetime.end(ending);
    signal.addEventListener("abort", () => lifetime.end(ending));
    return lifetime;
  }

  /** For a call that this one makes. */
  nested(): Lifetime {
    const lifetime = new Lifetime();
    if (this.ending) lifetime.end(this.ending);
    this.#nested ??= [];
    this.#nested.push(lifetime);
    return lifetime;
  }

  /** What `work` comes to, or why the call was ended if that happens first. Cheaper than `Promise.race`. */
  race<T>(work: PromiseLike<T>): Promise<T | Refusal> {
    return new Promise((resolve, reject) => {
      if (this.ending) resolve(this.ending);
      else this.#waiting.push(resolve);
      work.then(resolve, reject);
    });
  }

  end(refusal: Refusal): void {
    if (this.ending) return;
    this.ending = refusal;
    this.stopWatching();
    for (const stopWaiting of this.#waiting) stopWaiting(refusal);
    this.#controller?.abort();
    // They share the deadline, and each says itself that it ran out of time.
    if (refusal.code !== "TIMEOUT") for (const lifetime of this.#nested ?? []) lifetime.end(refusal);
  }

  /** One timer serves the deadline and the checks, so a short call is never checked. */
  watch(watch: Watch): void {
    if (this.ending) return;
    const remainingMs = watch.deadlineMs - Date.now();
    if (remainingMs <= 0) {
      this.end(watch.tooSlow());
    } else if (remainingMs <= LIMITS.callRecheckMs) {
      this.#timer = setTimeout(() => this.end(watch.tooSlow()), remainingMs);
    } else {
      this.#timer = setTimeout(() => {
        this.watch(watch);
        watch.lapse().then((reason) => reason && this.end(cutOff(reason)), logBug);
      }, LIMITS.callRecheckMs);
    }
  }

  stopWatching(): void {
    if (this.#timer !== undefined) clearTimeout(this.#timer);
  }
}
