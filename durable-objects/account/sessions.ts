import { newId } from "../../shared/ids.ts";
import { LIMITS } from "../../shared/limits.ts";
import { RateWindow } from "../../shared/rate-window.ts";
import { type Outcome, ok, rateLimited } from "../../shared/refusal.ts";
import { DAY_MS, MINUTE_MS, toIso } from "../../shared/time.ts";
import type { Store } from "../storage/store.ts";
import type { HoldsPersonalData } from "./personal-data.ts";

const MIGRATIONS = [
  `CREATE TABLE sessions (
    seq INTEGER PRIMARY KEY, id TEXT NOT NULL, token_hash TEXT NOT NULL UNIQUE, browser TEXT NOT NULL,
    operator_proof TEXT, created_at_ms INTEGER NOT NULL
  )`,
];

type SessionRow = { id: string; browser: string; operator_proof: string | null; created_at_ms: number };

export type Session = { id: string; browser: string; created_at: string };
export type LiveSession = { id: string; operatorProof: string | null };

function oldestLiveMs(): number {
  return Date.now() - LIMITS.sessionDays * DAY_MS;
}

/** The browsers in which the owner is signed in to the console. */
export class Sessions implements HoldsPersonalData {
  readonly #store: Store;
  readonly #requests = new RateWindow(MINUTE_MS);

  constructor(store: Store) {
    this.#store = store;
    store.migrate("sessions", MIGRATIONS);
  }

  open(tokenHash: string, browser: string, operatorProof: string | null): void {
    this.#store.run(
      "INSERT INTO sessions VALUES (NULL, ?, ?, ?, ?, ?)",
      newId("ses"),
      tokenHash,
      browser,
      operatorProof,
      Date.now(),
    );
    this.#store.run(
      "DELETE FROM sessions WHERE created_at_ms <= ? OR seq NOT IN (SELECT seq FROM sessions ORDER BY seq DESC LIMIT ?)",
      oldestLiveMs(),
      LIMITS.sessionsPerAccount,
    );
  }

  /** Null when the session has ended. Counts as one console request. */
  visit(tokenHash: string): Outcome<LiveSession | null> {
    const sql = "SELECT * FROM sessions WHERE token_hash = ? AND created_at_ms > ?";
    const row = this.#store.first<SessionRow>(sql, tokenHash, oldestLiveMs());
    if (!row) return ok(null);
    const limit = LIMITS.consoleRequestsPerMinute;
    const waitMs = this.#requests.take(limit, Date.now());
    if (waitMs > 0) return rateLimited(`An account can open ${limit} pages a minute`, waitMs);
    return ok({ id: row.id, operatorProof: row.operator_proof });
  }

  makeOperator(id: string, operatorProof: string): void {
    this.#store.run("UPDATE sessions SET operator_proof = ? WHERE id = ?", operatorProof, id);
  }

  list(): Session[] {
    return this.#store
      .all<SessionRow>("SELECT * FROM sessions WHERE created_at_ms > ? ORDER BY seq DESC", oldestLiveMs())
      .map(({ id, browser, created_at_ms }) => ({ id, browser, created_at: toIso(created_at_ms) }));
  }

  end(id: string): void {
    this.#store.run("DELETE FROM sessions WHERE id = ?", id);
  }

  exportData(): Session[] {
    return this.list();
  }

  eraseData(): void {
    this.#store.run("DELETE FROM sessions");
  }
}
