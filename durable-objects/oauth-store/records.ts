import { LIMITS } from "../../shared/limits.ts";
import { RateWindow } from "../../shared/rate-window.ts";
import { MINUTE_MS } from "../../shared/time.ts";
import { accountOf } from "../account/client.ts";
import type { Timed } from "../storage/concern-object.ts";
import type { Store } from "../storage/store.ts";

const MIGRATIONS = [
  `CREATE TABLE records (
    name TEXT PRIMARY KEY, value TEXT NOT NULL, expires_at_ms INTEGER NOT NULL,
    is_claimed INTEGER NOT NULL DEFAULT 0, key_id TEXT
  );
  CREATE INDEX records_by_expiry ON records (expires_at_ms);
  CREATE INDEX unclaimed_records ON records (expires_at_ms) WHERE NOT is_claimed`,
];

const SWEEP_ROWS = 500;

/**
 * The OAuth provider's records, all of which expire. A grant is claimed when its code is redeemed,
 * and a client when someone authorizes it.
 */
export class Records implements Timed {
  readonly #store: Store;
  readonly #registrations = new RateWindow(MINUTE_MS);

  constructor(store: Store) {
    this.#store = store;
    store.migrate("records", MIGRATIONS);
  }

  get(name: string): string | undefined {
    const sql = "SELECT value FROM records WHERE name = ? AND expires_at_ms > ?";
    return this.#store.first<{ value: string }>(sql, name, Date.now())?.value;
  }

  put(name: string, value: string, expiresAtMs: number): void {
    this.#store.run(
      `INSERT INTO records (name, value, expires_at_ms) VALUES (?1, ?2, ?3)
        ON CONFLICT DO UPDATE SET value = ?2, expires_at_ms = ?3`,
      ...[name, value, expiresAtMs],
    );
    this.#store.wakeBy(expiresAtMs);
  }

  names(prefix: string): string[] {
    const sql = "SELECT name FROM records WHERE name >= ? AND name < ? AND expires_at_ms > ?";
    const rows = this.#store.all<{ name: string }>(sql, prefix, `${prefix}\u{10FFFF}`, Date.now());
    return rows.map((row) => row.name);
  }

  /** The row stays, expired, until its key is revoked, so that the alarm finishes what a crash cuts short. */
  async delete(name: string): Promise<void> {
    this.#store.run("UPDATE records SET expires_at_ms = 0 WHERE name = ?", name);
    this.#store.wakeBy(Date.now() + MINUTE_MS);
    await this.#sweep(0);
  }

  /** For an account's deletion, which ends its keys itself. */
  erase(): void {
    this.#store.run("DELETE FROM records");
  }

  /** True for one caller only. */
  claim(name: string): boolean {
    const sql = "UPDATE records SET is_claimed = 1 WHERE name = ? AND NOT is_claimed RETURNING name";
    return this.#store.first(sql, name) !== undefined;
  }

  /** From now on the key ends when the record does. False if the record has ended already. */
  attachKey(name: string, keyId: string): boolean {
    const sql = "UPDATE records SET key_id = ? WHERE name = ? AND expires_at_ms > ? RETURNING name";
    return this.#store.first(sql, keyId, name, Date.now()) !== undefined;
  }

  /** Anyone may register, so room is made among clients that nobody uses. Returns how long to wait, or 0. */
  admitRegistration(): number {
    const waitMs = this.#registrations.take(LIMITS.oauthRegistrationsPerMinute, Date.now());
    if (waitMs > 0) return waitMs;
    this.#store.run(
      `DELETE FROM records WHERE rowid IN (
        SELECT rowid FROM records WHERE NOT is_claimed ORDER BY expires_at_ms DESC LIMIT -1 OFFSET ?
      )`,
      LIMITS.oauthUnusedClients - 1,
    );
    return 0;
  }

  async onAlarm(nowMs: number): Promise<number | null> {
    await this.#sweep(nowMs);
    return this.#store.number("SELECT min(expires_at_ms) FROM records");
  }

  async #sweep(untilMs: number): Promise<void> {
    const sql = "SELECT name, key_id FROM records WHERE expires_at_ms <= ? LIMIT ?";
    for (const row of this.#store.all<{ name: string; key_id: string | null }>(sql, untilMs, SWEEP_ROWS)) {
      if (row.key_id !== null) await accountOf(this.#store.name).keys.revoke(row.key_id);
      this.#store.run("DELETE FROM records WHERE name = ? AND expires_at_ms <= ?", row.name, untilMs);
    }
  }
}
