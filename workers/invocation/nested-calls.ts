import { type CallResult, creditsCharged } from "../../shared/calls/calls.ts";
import { toMillicredits } from "../../shared/economy/credits.ts";
import { type Outcome, refuse } from "../../shared/refusal.ts";

/** The calls that one call makes to other plugins, and what they have cost. Its hold is what limits them. */
export class NestedCalls {
  readonly #started: Promise<unknown>[] = [];
  #spentMillicredits = 0;
  #isClosed = false;

  start(invoke: () => Promise<Outcome<CallResult>>): Promise<Outcome<CallResult>> {
    if (this.#isClosed)
      return Promise.resolve(refuse("FORBIDDEN", "The call that this was made for has ended"));
    const running = invoke().then((answer) => {
      this.#spentMillicredits += toMillicredits(creditsCharged(answer));
      return answer;
    });
    this.#started.push(running);
    return running;
  }

  /** Lets no more start, and says whether there were any. */
  close(): boolean {
    this.#isClosed = true;
    return this.#started.length > 0;
  }

  /** Waits for those under way, so that the total includes every charge. */
  async spentMillicredits(): Promise<number> {
    await Promise.allSettled(this.#started);
    return this.#spentMillicredits;
  }
}
