import type { AsyncLocalStorage } from "node:async_hooks";
import type { Channel } from "../contract.ts";

// What this folder exports runs inside the sandbox, as its own source text, so it can use only its arguments and
// the globals. The plugin can tamper with all of it: every rule is enforced on the other side of the channel.

export type InsideCall = {
  channel: Channel;
  /** Requests made over the channel, those of them that it has answered, and those that came after the call's end. */
  asked: number;
  answered: number;
  late: number;
  abort(): void;
  /** The error that its failure is put down to. */
  thrown?: Error;
  /** Console lines on their way out. */
  printing?: Promise<unknown>[];
};

/** Reaches a service of the call that the running code was started by. */
export type Ask = <Result>(service: string, ...args: unknown[]) => Promise<Result>;

export type Calls = {
  ask: Ask;
  run<Result>(call: InsideCall, work: () => Promise<Result>): Promise<Result>;
  current(): InsideCall | undefined;
  /** The open calls that the running code may belong to. */
  candidates(): InsideCall[];
  onOpen?: (call: InsideCall) => void;
};

export function trackCalls(current: AsyncLocalStorage<InsideCall>): Calls {
  const ENDED = "The call that this was made for has ended";
  const NOT_THIS_CALL =
    /^The call that this was made for has ended$|^RPC stub used after being disposed|on behalf of a different request/;
  const PATIENCE = 20;
  const open = new Set<InsideCall>();

  function candidates(): InsideCall[] {
    const known = current.getStore();
    return known && open.has(known) ? [known] : [...open];
  }

  async function ask<Result>(service: string, ...args: unknown[]): Promise<Result> {
    const known = current.getStore();
    // An event listener has no async context, and a queue has an old one. A channel works only in its own
    // request, so the one that does not throw is the right one.
    for (const call of candidates()) {
      call.asked++;
      try {
        const result = await call.channel(service, ...args);
        call.answered++;
        return result as Result;
      } catch (error) {
        if (!(error instanceof Error && NOT_THIS_CALL.test(error.message))) throw error;
        call.asked--;
      }
    }
    if (!known) throw new Error(`${service} works only during a call`);
    if (++known.late <= PATIENCE) throw new Error(ENDED);
    // A loop that tries again on every error would otherwise spin for ever.
    known.abort();
    return new Promise(() => {});
  }

  const flush = async ({ channel }: InsideCall): Promise<unknown> => channel("flush");

  async function run<Result>(call: InsideCall, work: () => Promise<Result>): Promise<Result> {
    open.add(call);
    calls.onOpen?.(call);
    try {
      return await current.run(call, work);
    } finally {
      open.delete(call);
      // The answer could overtake a write that nobody awaited. A channel keeps its order, so this cannot.
      if (call.asked > call.answered) await flush(call).catch(() => {});
      if (call.printing) await Promise.all(call.printing);
    }
  }

  const calls: Calls = { ask, run, candidates, current: () => current.getStore() };
  return calls;
}
