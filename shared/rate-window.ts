/** Counts events in a fixed window that opens at the first of them. */
export class RateWindow {
  readonly #lengthMs: number;
  #endsAtMs = 0;
  #count = 0;

  constructor(lengthMs: number) {
    this.#lengthMs = lengthMs;
  }

  /** How long until another event fits under `limit`; 0 when it does now. */
  waitMs(limit: number, nowMs: number): number {
    if (nowMs >= this.#endsAtMs) return limit > 0 ? 0 : this.#lengthMs;
    return this.#count < limit ? 0 : this.#endsAtMs - nowMs;
  }

  /** Counts an event if it fits, and answers as `waitMs` does. */
  take(limit: number, nowMs: number): number {
    const waitMs = this.waitMs(limit, nowMs);
    if (waitMs === 0) this.count(nowMs);
    return waitMs;
  }

  count(nowMs: number): void {
    if (nowMs >= this.#endsAtMs) {
      this.#endsAtMs = nowMs + this.#lengthMs;
      this.#count = 0;
    }
    this.#count++;
  }
}
