import { loggedError } from "../../shared/calls/logged-error.ts";
import { LIMITS } from "../../shared/limits.ts";
import { RateWindow } from "../../shared/rate-window.ts";
import type { Refusal } from "../../shared/refusal.ts";
import { MINUTE_MS } from "../../shared/time.ts";
import type { Store } from "../storage/store.ts";
import type { Application, Verdict } from "./admission-types.ts";
import { type CallEntry, newEntry } from "./call-entry.ts";
import type { EligibilityParts } from "./eligibility.ts";

const FLUSH_MS = 500;
/** How soon after a call the alarm looks for abandoned holds and reports usage. */
const FOLLOW_UP_MS = 5000;

type Parts = Pick<EligibilityParts, "callLog" | "keys" | "quota">;

/** Puts calls and refusals in the call log: at once if they must be on disk, and otherwise in a batch. */
export class Recorder {
  readonly #store: Store;
  readonly #parts: Parts;
  readonly #loggedRefusals = new RateWindow(MINUTE_MS);
  #isFlushPlanned = false;

  constructor(store: Store, parts: Parts) {
    this.#store = store;
    this.#parts = parts;
  }

  refuse(application: Application, refusal: Refusal): Verdict {
    if (this.#loggedRefusals.take(LIMITS.loggedRefusalsPerMinute, Date.now()) === 0) {
      this.log(
        {
          ...this.entryFor(application),
          outcome: "refused",
          code: refusal.code,
          error: loggedError(refusal),
        },
        false,
      );
    }
    return { kind: "refused", refusal: this.#parts.keys.countRequest() ?? refusal };
  }

  entryFor(application: Application): CallEntry {
    return newEntry(this.#parts.callLog.nextSeq(), application);
  }

  log(entry: CallEntry, isNeededNow: boolean): void {
    this.#parts.callLog.put(entry, isNeededNow ? "now" : "later");
    if (isNeededNow) this.#store.wakeBy(Date.now() + FOLLOW_UP_MS);
    else this.#planFlush();
  }

  #planFlush(): void {
    if (this.#isFlushPlanned) return;
    this.#isFlushPlanned = true;
    setTimeout(() => {
      this.#isFlushPlanned = false;
      this.#parts.callLog.flush();
      this.#parts.quota.save();
      this.#store.wakeBy(Date.now() + FOLLOW_UP_MS);
    }, FLUSH_MS);
  }
}
