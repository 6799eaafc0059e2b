import type { Receipt } from "../../shared/calls/receipt.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Timed } from "../storage/concern-object.ts";
import type { Store } from "../storage/store.ts";
import { type KeptAnswer, type LargeAnswer, LargeAnswers } from "./large-answers.ts";
import type { HoldsPersonalData } from "./personal-data.ts";

const MIGRATIONS = [
  `CREATE TABLE kept_results (
    seq INTEGER PRIMARY KEY AUTOINCREMENT, call_id TEXT NOT NULL UNIQUE, expires_at_ms INTEGER NOT NULL,
    bytes INTEGER NOT NULL, receipt TEXT NOT NULL
  )`,
];

/** Results too large for a model to read at once. Whoever hands one over asks `StoredAnswers` first. */
export class KeptResults implements Timed, HoldsPersonalData {
  readonly #store: Store;
  readonly #answers: LargeAnswers;

  constructor(store: Store) {
    this.#store = store;
    store.migrate("kept results", MIGRATIONS);
    this.#answers = new LargeAnswers(store, "kept_result_parts", "kept_results");
  }

  /** The oldest make room. */
  keep(callId: string, receipt: Receipt, answer: LargeAnswer): void {
    const expiresAtMs = Date.now() + LIMITS.keptResultMs;
    this.#store.transaction(() => {
      const seq = this.#store.number(
        "INSERT OR REPLACE INTO kept_results VALUES (NULL, ?, ?, ?, ?) RETURNING seq",
        callId,
        expiresAtMs,
        answer.replyBytes,
        JSON.stringify(receipt),
      );
      this.#store.run(
        `DELETE FROM kept_results WHERE seq IN (
          SELECT seq FROM (
            SELECT seq, sum(bytes) OVER newer AS total, count(*) OVER newer AS place
            FROM kept_results WINDOW newer AS (ORDER BY seq DESC)
          ) WHERE total > ? OR place > ?
        )`,
        LIMITS.keptBytesPerAccount,
        LIMITS.keptResultsPerAccount,
      );
      this.#answers.keep(seq ?? 0, answer);
      this.#answers.prune();
    });
    this.#store.wakeBy(expiresAtMs);
  }

  find(callId: string): { receipt: Receipt; answer: KeptAnswer } | undefined {
    const row = this.#store.first<{ seq: number; receipt: string }>(
      "SELECT seq, receipt FROM kept_results WHERE call_id = ? AND expires_at_ms > ?",
      callId,
      Date.now(),
    );
    const answer = row && this.#answers.find(row.seq);
    return answer && { receipt: JSON.parse(row.receipt), answer };
  }

  /** Newest first. */
  callIds(): string[] {
    const sql = "SELECT call_id FROM kept_results WHERE expires_at_ms > ? ORDER BY seq DESC";
    return this.#store.all<{ call_id: string }>(sql, Date.now()).map((row) => row.call_id);
  }

  read(seq: number): Uint8Array | undefined {
    return this.#answers.read(seq);
  }

  onAlarm(nowMs: number): number | null {
    this.#forgetUpTo(nowMs);
    return this.#store.number("SELECT min(expires_at_ms) FROM kept_results");
  }

  eraseData(): void {
    this.#forgetUpTo(Number.MAX_SAFE_INTEGER);
  }

  #forgetUpTo(expiryMs: number): void {
    this.#store.run("DELETE FROM kept_results WHERE expires_at_ms <= ?", expiryMs);
    this.#answers.prune();
  }
}
