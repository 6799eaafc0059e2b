import { mintToken } from "../../platform/keys/tokens.ts";
import type { Caller, Key, KeyChange, NewKey, Scope } from "../../shared/accounts/keys.ts";
import { toCredits, toMillicredits } from "../../shared/economy/credits.ts";
import { newId } from "../../shared/ids.ts";
import { LIMITS } from "../../shared/limits.ts";
import { newestFirst, type Page, type PageQuery, pageOf } from "../../shared/page.ts";
import { RateWindow } from "../../shared/rate-window.ts";
import { type Outcome, ok, type Refusal, rateLimited, refuse } from "../../shared/refusal.ts";
import { dayOf, MINUTE_MS, toIso } from "../../shared/time.ts";
import type { Store } from "../storage/store.ts";
import type { Marks } from "./guard/marks.ts";
import type { HoldsPersonalData } from "./personal-data.ts";

const MIGRATIONS = [
  `CREATE TABLE keys (
    seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, token_hash TEXT NOT NULL, name TEXT NOT NULL,
    scopes TEXT NOT NULL, plugins TEXT, daily_cap INTEGER, expires_at_ms INTEGER, created_at_ms INTEGER NOT NULL,
    spent_day INTEGER NOT NULL DEFAULT 0, spent INTEGER NOT NULL DEFAULT 0
  )`,
  `ALTER TABLE keys ADD COLUMN rules TEXT NOT NULL DEFAULT '[]';
  ALTER TABLE keys ADD COLUMN guard_flows INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE keys ADD COLUMN used_at_ms INTEGER NOT NULL DEFAULT 0`,
];

/** A key's last use is written at most this often. */
const USE_SAVED_MS = MINUTE_MS;
const SETTINGS = "name, scopes, plugins, daily_cap, expires_at_ms, rules, guard_flows";

type KeyRow = {
  seq: number;
  id: string;
  token_hash: string;
  name: string;
  scopes: string;
  plugins: string | null;
  daily_cap: number | null;
  expires_at_ms: number | null;
  created_at_ms: number;
  rules: string;
  guard_flows: number;
  used_at_ms: number;
};

type LiveKey = { key: Key; tokenHash: string; expiresAtMs: number | null; savedUseMs: number };

function settingsOf(key: NewKey): SqlStorageValue[] {
  return [
    key.name,
    JSON.stringify([...new Set(key.scopes)]),
    key.plugins ? JSON.stringify(key.plugins) : null,
    typeof key.daily_credit_cap === "number" ? toMillicredits(key.daily_credit_cap) : null,
    key.expires_at ? Date.parse(key.expires_at) : null,
    JSON.stringify(key.rules ?? []),
    Number(key.guard_flows ?? false),
  ];
}

function keyNotFound(): Refusal {
  return refuse("NOT_FOUND", "Key not found");
}

function present(row: KeyRow): Key {
  return {
    id: row.id,
    name: row.name,
    scopes: JSON.parse(row.scopes),
    daily_credit_cap: row.daily_cap === null ? null : toCredits(row.daily_cap),
    plugins: row.plugins === null ? null : JSON.parse(row.plugins),
    expires_at: toIso(row.expires_at_ms),
    created_at: toIso(row.created_at_ms),
    rules: JSON.parse(row.rules),
    guard_flows: row.guard_flows === 1,
  };
}

export class Keys implements HoldsPersonalData {
  readonly #store: Store;
  readonly #marks: Marks;
  readonly #usedAtMs = new Map<string, number>();
  readonly #live = new Map<string, LiveKey>();
  readonly #requests = new RateWindow(MINUTE_MS);

  constructor(store: Store, marks: Marks) {
    this.#marks = marks;
    this.#store = store;
    store.migrate("keys", MIGRATIONS);
  }

  /** The only time that the token is known: what is stored is its hash. */
  create(key: NewKey): Outcome<Key & { token: string }> {
    const nowMs = Date.now();
    const count = (): number => this.#store.number("SELECT count(*) FROM keys") ?? 0;
    if (count() >= LIMITS.keysPerAccount) this.#store.run("DELETE FROM keys WHERE expires_at_ms <= ?", nowMs);
    if (count() >= LIMITS.keysPerAccount) {
      const limit = LIMITS.keysPerAccount;
      return refuse("CONFLICT", `An account can have ${limit} keys; revoke one first`, { limit });
    }
    const id = newId("key");
    const { token, tokenHash } = mintToken(this.#store.name, id);
    const row = this.#store.one<KeyRow>(
      `INSERT INTO keys (id, token_hash, created_at_ms, ${SETTINGS})
        VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING *`,
      id,
      tokenHash,
      nowMs,
      ...settingsOf(key),
    );
    return ok({ ...present(row), token });
  }

  list(query: PageQuery): Page<Key> {
    const sql = "SELECT * FROM keys WHERE seq < ? ORDER BY seq DESC LIMIT ?";
    return pageOf(this.#store.all<KeyRow>(sql, ...newestFirst(query)), query, present);
  }

  get(id: string): Outcome<Key> {
    const live = this.#load(id);
    return live ? ok(live.key) : keyNotFound();
  }

  /** Changes what is given. Only capped keys keep a tally, so one that gets a cap is told where to begin. */
  change(id: string, change: KeyChange, spentTodayMillicredits: number): Outcome<Key> {
    const earlier = this.#load(id)?.key;
    if (!earlier) return keyNotFound();
    const given = Object.fromEntries(Object.entries(change).filter(([, value]) => value !== undefined));
    const key: NewKey = { ...earlier, ...given };
    this.#live.delete(id);
    this.#store.run(
      `UPDATE keys SET (${SETTINGS}) = (?, ?, ?, ?, ?, ?, ?) WHERE id = ?`,
      ...settingsOf(key),
      id,
    );
    if (earlier.daily_credit_cap === null) {
      const today = dayOf(Date.now());
      this.#store.run(
        "UPDATE keys SET spent = ?, spent_day = ? WHERE id = ?",
        spentTodayMillicredits,
        today,
        id,
      );
    }
    if (!key.guard_flows) this.#marks.clear(id);
    return this.get(id);
  }

  clearMark(id: string): Outcome<undefined> {
    if (!this.#load(id)) return keyNotFound();
    this.#marks.clear(id);
    return ok(undefined);
  }

  /** A key that comes back from its rest has read nothing. */
  noteUse(id: string): void {
    const [live, nowMs] = [this.#load(id), Date.now()];
    if (!live) return;
    if (live.key.guard_flows && this.isRested(id)) this.#marks.clear(id);
    this.#usedAtMs.set(id, nowMs);
    if (nowMs - live.savedUseMs < USE_SAVED_MS) return;
    live.savedUseMs = nowMs;
    this.#store.run("UPDATE keys SET used_at_ms = ? WHERE id = ?", nowMs, id);
  }

  /** 0 if it has not been used. Calls are noted only for a guarded key: the call log has them. */
  usedAtMs(id: string): number {
    return this.#usedAtMs.get(id) ?? this.#load(id)?.savedUseMs ?? 0;
  }

  /** After a restart the last use is known only roughly, and the latest that it can have been counts. */
  isRested(id: string): boolean {
    const doubtMs = this.#usedAtMs.has(id) ? 0 : USE_SAVED_MS;
    return Date.now() - this.usedAtMs(id) - doubtMs >= LIMITS.guardRestMs;
  }

  revoke(id: string): Outcome<undefined> {
    this.#live.delete(id);
    this.#usedAtMs.delete(id);
    const revoked = this.#store.first("DELETE FROM keys WHERE id = ? RETURNING id", id);
    this.#marks.prune();
    return revoked ? ok(undefined) : keyNotFound();
  }

  /** The caller's key if it is live and has one of `scopes`; null for the owner in person. */
  check({ keyId, tokenHash }: Caller, scopes: readonly Scope[]): Outcome<Key | null> {
    if (keyId === null) return ok(null);
    const live = this.#load(keyId);
    if (!live || (tokenHash !== undefined && tokenHash !== live.tokenHash)) {
      return refuse("UNAUTHORIZED", "This key has been revoked");
    }
    if (live.expiresAtMs !== null && live.expiresAtMs <= Date.now()) {
      return refuse("UNAUTHORIZED", `This key expired at ${live.key.expires_at}`);
    }
    if (!scopes.some((scope) => live.key.scopes.includes(scope))) {
      return refuse("FORBIDDEN", `This key lacks the ${scopes.join(" or ")} scope`, {
        required_scopes: [...scopes],
      });
    }
    return ok(live.key);
  }

  /** `check`, for an API request, which also counts towards the account's request rate. */
  authenticate(caller: Caller, scopes: readonly Scope[]): Outcome<Key | null> {
    const key = this.check(caller, scopes);
    if (key.ok && key.value) this.noteUse(key.value.id);
    return key.ok ? (this.countRequest() ?? key) : key;
  }

  countRequest(): Refusal | undefined {
    const waitMs = this.#requests.take(LIMITS.apiRequestsPerMinute, Date.now());
    if (waitMs > 0)
      return rateLimited(`An account can make ${LIMITS.apiRequestsPerMinute} requests a minute`, waitMs);
    return undefined;
  }

  spentTodayMillicredits(id: string): number {
    const today = dayOf(Date.now());
    return this.#store.number("SELECT spent FROM keys WHERE id = ? AND spent_day = ?", id, today) ?? 0;
  }

  /** Only capped keys keep a tally, which saves the others a row written per call. */
  recordSpending(id: string, millicredits: number): void {
    if (typeof this.#load(id)?.key.daily_credit_cap !== "number") return;
    this.#store.run(
      "UPDATE keys SET spent = iif(spent_day = ?1, spent, 0) + ?2, spent_day = ?1 WHERE id = ?3",
      dayOf(Date.now()),
      millicredits,
      id,
    );
  }

  exportData(): Key[] {
    return this.list({ limit: LIMITS.keysPerAccount }).results;
  }

  eraseData(): void {
    this.#store.run("DELETE FROM keys");
    this.#live.clear();
    this.#marks.prune();
  }

  #load(id: string): LiveKey | undefined {
    if (!this.#live.has(id)) {
      const row = this.#store.first<KeyRow>("SELECT * FROM keys WHERE id = ?", id);
      if (row)
        this.#live.set(id, {
          key: present(row),
          tokenHash: row.token_hash,
          expiresAtMs: row.expires_at_ms,
          savedUseMs: row.used_at_ms,
        });
    }
    return this.#live.get(id);
  }
}
