import { DurableObject } from "cloudflare:workers";
import { log } from "../../platform/log.ts";
import { parseJson } from "../../shared/json.ts";
import { packNumbers, unpackNumbers } from "../../shared/values/long-number.ts";
import { Store } from "./store.ts";

const ALARM_RETRY_MS = 30_000;

/** A concern with work that falls due. It calls `store.wakeBy` when it takes such work on. */
export interface Timed {
  /** Does what is due and returns when it next has work, or null. May run early, late or twice. */
  onAlarm(nowMs: number): number | null | Promise<number | null>;
}

function isTimed(concern: object): concern is Timed {
  return "onAlarm" in concern;
}

/** A Durable Object made of one module per concern. `remote` is the typed client of `call`. */
export abstract class ConcernObject<Concerns extends Record<string, object>> extends DurableObject {
  protected readonly store = new Store(this.ctx);
  abstract readonly concerns: Concerns;

  /** Arguments that come as JSON text are answered in kind. */
  call(concern: string, method: string, args: unknown[] | string): unknown {
    const target = this.concerns[concern];
    const implementation: unknown = target && Reflect.get(target, method);
    if (typeof implementation !== "function") throw new Error(`No method ${concern}.${method}`);
    const isText = typeof args === "string";
    const result: unknown = Reflect.apply(
      implementation,
      target,
      isText ? parseJson<unknown[]>(args) : unpackNumbers(args),
    );
    const pack = isText ? (value: unknown) => JSON.stringify(value) : packNumbers<unknown>;
    return result instanceof Promise ? result.then(pack) : pack(result);
  }

  /** Never throws: the platform gives up on an alarm after six failures, and nothing would set another. */
  override async alarm(): Promise<void> {
    this.store.alarmFired();
    for (const [name, concern] of Object.entries(this.concerns)) {
      if (!isTimed(concern)) continue;
      try {
        const nextMs = await concern.onAlarm(Date.now());
        if (nextMs !== null) this.store.wakeBy(nextMs);
      } catch (error) {
        log("alarm_failed", { concern: name, error: String(error) });
        this.store.wakeBy(Date.now() + ALARM_RETRY_MS);
      }
    }
  }
}
