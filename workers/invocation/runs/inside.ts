import type { WorkerEntrypoint } from "cloudflare:workers";
import type { Answer, Channel, Question } from "../runtimes/sandbox/contract.ts";
import type { Calls } from "../runtimes/sandbox/inside/calls.ts";

export type RunParts = {
  Base: typeof WorkerEntrypoint;
  calls: Calls;
  main(): Promise<unknown>;
  readJson(text: string): unknown;
  mostBytes: number;
  stackChars: number;
};

/**
 * Runs in the sandbox as its own source text, so it can use only its arguments and the globals. It answers 200 with
 * what the code returned, 413 if that is too long, and 409 with the number of a call whose refusal was not caught.
 */
export function runClass({ Base, calls, main, readJson, mostBytes, stackChars }: RunParts): unknown {
  const refused = new WeakMap<object, number>();
  const unawaited: Promise<unknown>[] = [];

  function writeJson(value: unknown): string {
    const json = JSON.stringify(value, (_key, item: unknown) => {
      if (typeof item === "bigint") return JSON.rawJSON(String(item));
      if (item instanceof Map) return Object.fromEntries(item);
      if (item instanceof Set) return [...item];
      if (item instanceof Error) return { ...item, message: item.message };
      if (item instanceof Promise)
        throw new TypeError("A promise cannot be sent or returned; await it first");
      if (!(item instanceof Uint8Array)) return item;
      const base64: string = Reflect.get(globalThis, "Buffer").from(item).toString("base64");
      return { content_type: "application/octet-stream", base64 };
    });
    return json ?? "null";
  }

  async function call(plugin_id: unknown, params?: unknown, options?: object): Promise<unknown> {
    // Made before the wait, while the stack still has the caller's line.
    const error = new Error();
    const { stack } = error;
    const request = writeJson({ ...options, plugin_id, params: params ?? {} });
    const asking = calls.ask<string>("call", request, stack);
    unawaited.push(asking);
    const { answer, refusal, number } = Object(readJson(await asking));
    if (answer) return answer;
    refused.set(error, number);
    throw Object.assign(error, refusal, { message: refusal.message ?? refusal.error });
  }

  async function fetch(): Promise<never> {
    throw new Error("There is no network here; use call(plugin_id, params)");
  }

  Object.assign(globalThis, { call, fetch });

  async function run(): Promise<Answer> {
    try {
      const body = writeJson(await main());
      // Calls that nobody awaited, as in forEach, would be lost on their way out. Each may lead to another.
      while (unawaited.length > 0) {
        await Promise.allSettled(unawaited.splice(0));
        await scheduler.wait(0);
      }
      return body.length > mostBytes ? { status: 413, body: "" } : { status: 200, body };
    } catch (error) {
      if (!(error instanceof Error)) return { threw: `It threw ${writeJson(error).slice(0, stackChars)}` };
      const [number, stack] = [refused.get(error), String(error.stack).slice(-stackChars)];
      return number === undefined
        ? { threw: String(error).slice(0, stackChars), stack }
        : { status: 409, body: String(number), stack };
    }
  }

  return class extends Base {
    answer(_question: Question, channel: Channel): Promise<Answer> {
      const abort = (): void => Reflect.get(this.ctx, "abort")?.call(this.ctx);
      return calls.run({ channel, asked: 0, answered: 0, late: 0, abort }, run);
    }
  };
}
