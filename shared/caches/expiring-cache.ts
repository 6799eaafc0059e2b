import { BoundedCache } from "./bounded-cache.ts";

type Entry<T> = { value: T; expiresAtMs: number; isRefreshing: boolean };

/**
 * A cache, bounded by bytes, of plain data that is never served past their age limit. It holds values
 * and not promises: a Worker request that is cancelled would leave every other one waiting on its promise.
 */
export class ExpiringCache<T> {
  readonly #entries: BoundedCache<string, Entry<T>>;
  readonly #maxAgeMs: number;
  #generation = 0;

  constructor({ maxAgeMs, maxBytes }: { maxAgeMs: number; maxBytes: number }) {
    this.#maxAgeMs = maxAgeMs;
    this.#entries = new BoundedCache({ maxBytes });
  }

  /** The value, unless it is time to load it. A warm call asks this first, since it costs no promise. */
  peek(key: string): T | undefined {
    return this.#usable(key, Date.now())?.value;
  }

  async get(key: string, load: () => Promise<T>, isWorthKeeping?: (value: T) => boolean): Promise<T> {
    const nowMs = Date.now();
    const usable = this.#usable(key, nowMs);
    if (usable) return usable.value;
    const ageing = this.#entries.get(key);
    if (ageing) ageing.isRefreshing = true;
    const generation = this.#generation;
    const value = await load();
    this.#entries.delete(key);
    if (generation === this.#generation && (isWorthKeeping?.(value) ?? true)) {
      this.#entries.set(key, { value, expiresAtMs: nowMs + this.#maxAgeMs, isRefreshing: false });
    }
    return value;
  }

  /** Also discards loads under way, which may have read the state from before the change. */
  clear(): void {
    this.#generation++;
    this.#entries.clear();
  }

  /** Near an entry's end one caller reloads it while the others go on using it. */
  #usable(key: string, nowMs: number): Entry<T> | undefined {
    const entry = this.#entries.get(key);
    return entry && entry.expiresAtMs - nowMs > (entry.isRefreshing ? 0 : this.#maxAgeMs / 8)
      ? entry
      : undefined;
  }
}
