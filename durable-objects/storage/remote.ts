import { parseJson } from "../../shared/json.ts";
import { packNumbers, unpackNumbers } from "../../shared/values/long-number.ts";

type RemoteConcern<Concern> = {
  [Method in keyof Concern]: Concern[Method] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

export type Remote<Concerns> = { [Name in keyof Concerns]: RemoteConcern<Concerns[Name]> };

type Namespace = {
  getByName(name: string): {
    call(concern: string, method: string, args: unknown[] | string, from?: string): unknown;
  };
};

const NOTHING = Object.create(null);

/**
 * `remote(namespace, name).ledger.wallet()` is one native RPC to that object's `ledger` concern.
 * Each call takes a new stub, because a stub that has thrown once stays broken. `from` names a calling object.
 */
export function remote<Concerns>(namespace: Namespace, name: string, from?: string): Remote<Concerns> {
  const concernNamed = (concern: string): object =>
    new Proxy(NOTHING, {
      get:
        (_target, method: string) =>
        async (...args: unknown[]): Promise<unknown> =>
          unpackNumbers(await namespace.getByName(name).call(concern, method, packNumbers(args), from)),
    });
  return new Proxy(NOTHING, {
    get: (_target, concern: string) => (concern === "then" ? undefined : concernNamed(concern)),
  });
}

/**
 * One request for a warm call: a text crosses more cheaply than many small objects.
 * Its arguments and result must be JSON values,
 * in which an undefined member is as good as none.
 */
export async function callAsJson<Result>(
  namespace: Namespace,
  name: string,
  concern: string,
  method: string,
  args: unknown[],
): Promise<Result> {
  return parseJson<Result>(
    String(await namespace.getByName(name).call(concern, method, JSON.stringify(args))),
  );
}

/** Repeats an idempotent call when the platform says that it was cut short, as by a deploy. */
export async function retrying<T>(call: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await call();
    } catch (error) {
      const isTransient = error instanceof Error && "retryable" in error && !("overloaded" in error);
      if (!isTransient || attempt === 3) throw error;
      await scheduler.wait(50 * attempt);
    }
  }
}

/** Only the runtime knows how large a value is once serialized, and it says so only in words. */
export function isTooLargeToSend(error: unknown): boolean {
  return (
    error instanceof Error && error.message.includes("Serialized RPC arguments or return values are limited")
  );
}
