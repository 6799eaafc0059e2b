import type { CallSearch } from "../../shared/calls/call-search.ts";
import type { CallQuery, CallRecord, HostContact } from "../../shared/calls/calls.ts";
import { LIMITS } from "../../shared/limits.ts";
import { newestFirst, type Page, pageOf } from "../../shared/page.ts";
import { RUN_SLUG } from "../../shared/runs/runs.ts";
import { DAY_MS, HOUR_MS } from "../../shared/time.ts";
import type { Timed } from "../storage/concern-object.ts";
import type { Store } from "../storage/store.ts";
import { type CallEntry, holdExpiresAtMs, isOpen, type OpenCall, presentCall } from "./call-entry.ts";
import type { HoldsPersonalData } from "./personal-data.ts";

const MIGRATIONS = [
  `CREATE TABLE calls (
    seq INTEGER PRIMARY KEY, at_ms INTEGER NOT NULL, slug TEXT NOT NULL, is_open INTEGER NOT NULL,
    is_notable INTEGER NOT NULL, entry TEXT NOT NULL
  );
  CREATE INDEX calls_open ON calls (seq) WHERE is_open`,
];

/** How far back a call that has just ended is looked for. */
const RECENT_CALLS = 5000;
// Six values a row, and a statement binds at most 100.
const ROWS_PER_STATEMENT = 16;

const FILTERS: Record<NonNullable<CallQuery["only"]>, string> = {
  shared: "is_notable AND json_array_length(entry, '$.fields') > 0",
  blocked: "json_array_length(entry, '$.hostsBlocked') > 0",
  charged: "is_notable AND entry ->> 'chargedMillicredits' > 0",
  refused: "entry ->> 'outcome' = 'refused'",
  failed: "entry ->> 'outcome' = 'failed'",
};

type CallRow = { seq: number; entry: string };

export function addHost(entry: CallEntry, { host, isAllowed }: HostContact): boolean {
  const hosts = isAllowed ? entry.hostsContacted : entry.hostsBlocked;
  if (hosts.includes(host) || hosts.length >= LIMITS.hostsPerCall) return false;
  hosts.push(host);
  return true;
}

/** Every call, refusals included. A call that is still open carries its hold. */
export class CallLog implements Timed, HoldsPersonalData {
  readonly #store: Store;
  readonly #open = new Map<string, OpenCall>();
  readonly #unwritten = new Map<number, CallEntry>();
  #lastSeq: number;

  constructor(store: Store) {
    this.#store = store;
    store.migrate("calls", MIGRATIONS);
    this.#lastSeq = Math.max(
      store.number("SELECT max(seq) FROM calls") ?? 0,
      store.read<number>("last_call_seq") ?? 0,
    );
    for (const row of store.all<CallRow>("SELECT entry FROM calls WHERE is_open")) {
      const call: OpenCall = JSON.parse(row.entry);
      this.#open.set(call.id, call);
    }
  }

  nextSeq(): number {
    return ++this.#lastSeq;
  }

  /** Writes now, or with the next `flush`. An entry with a hold is open until it is put without one. */
  put(entry: CallEntry, when: "now" | "later"): void {
    if (when === "now") this.#write([entry]);
    else this.#unwritten.set(entry.seq, entry);
    if (isOpen(entry)) this.#open.set(entry.id, entry);
    else this.#open.delete(entry.id);
  }

  flush(): void {
    const entries = [...this.#unwritten.values()];
    for (let start = 0; start < entries.length; start += ROWS_PER_STATEMENT) {
      this.#write(entries.slice(start, start + ROWS_PER_STATEMENT));
    }
  }

  openCall(id: string): OpenCall | undefined {
    return this.#open.get(id);
  }

  openCalls(): OpenCall[] {
    return [...this.#open.values()];
  }

  /** An open call, then the one that it was made for, and so on outwards. */
  lineOf(id: string | null): OpenCall[] {
    const call = id === null ? undefined : this.#open.get(id);
    return call ? [call, ...this.lineOf(call.parentId)] : [];
  }

  /** A hold lasts while its call, or one made for it, is known to run. No call that is waited for lasts this long. */
  renewHolds(id: string): void {
    const nowMs = Date.now();
    for (const call of this.lineOf(id)) {
      if (holdExpiresAtMs(call) - nowMs < LIMITS.holdMs / 2)
        this.put({ ...call, hold: { ...call.hold, renewedAtMs: nowMs } }, "now");
    }
  }

  openCount(): number {
    return this.#open.size;
  }

  heldMillicredits(keyId?: string): number {
    let held = 0;
    for (const call of this.#open.values())
      if (keyId === undefined || call.keyId === keyId) held += call.hold.millicredits;
    return held;
  }

  chargedMillicredits(callId: string): number {
    const sql = "SELECT entry ->> 'chargedMillicredits' FROM calls WHERE seq > ? AND entry ->> 'id' = ?";
    return this.#store.number(sql, this.#lastSeq - RECENT_CALLS, callId) ?? 0;
  }

  list(query: CallSearch): Page<CallRecord> {
    this.flush();
    const rows = this.#store.all<CallRow>(
      `SELECT seq, entry FROM calls WHERE (?1 IS NULL OR slug = ?1) AND ${query.only ? FILTERS[query.only] : "true"}
        AND at_ms >= ?4 AND at_ms < ?5 AND (?6 IS NULL OR coalesce(entry ->> 'keyId', 'none') = ?6)
        AND seq < ?2 ORDER BY seq DESC LIMIT ?3`,
      query.plugin_id ?? null,
      ...newestFirst(query),
      query.sinceMs ?? 0,
      query.beforeMs ?? Number.MAX_SAFE_INTEGER,
      query.keyId ?? null,
    );
    return pageOf(rows, query, (row) => presentCall(JSON.parse(row.entry)));
  }

  /** A call, and those made for it. It searches from the newest, since an index would cost every call a write. */
  find(id: string): { call: CallRecord; nested: CallRecord[] } | undefined {
    this.flush();
    const sql = "SELECT seq, entry FROM calls WHERE entry ->> 'id' = ? ORDER BY seq DESC LIMIT 1";
    const row = this.#store.first<CallRow>(sql, id);
    if (!row) return undefined;
    const nested = this.#store.all<CallRow>(
      "SELECT seq, entry FROM calls WHERE seq > ? AND entry ->> 'parentId' = ? ORDER BY seq LIMIT ?",
      ...[row.seq, id, LIMITS.pageSize],
    );
    const present = ({ entry }: CallRow): CallRecord => presentCall(JSON.parse(entry));
    return { call: present(row), nested: nested.map(present) };
  }

  /** The days on which a plugin other than `slug` answered. */
  daysOfSuccessWithout(slug: string): number {
    this.flush();
    const sql = `SELECT count(DISTINCT at_ms / ${DAY_MS}) FROM calls WHERE slug NOT IN (?, ?) AND entry ->> 'outcome' = 'succeeded'`;
    return this.#store.number(sql, slug, RUN_SLUG) ?? 0;
  }

  /** Entries after `seq`, oldest first. */
  after(seq: number, limit: number): CallEntry[] {
    this.flush();
    const sql = "SELECT entry FROM calls WHERE seq > ? ORDER BY seq LIMIT ?";
    return this.#store.all<CallRow>(sql, seq, limit).map((row) => JSON.parse(row.entry));
  }

  /** A number that no entry will have, also after a restart. */
  reserveSeq(): number {
    const seq = this.nextSeq();
    this.#store.write("last_call_seq", seq);
    return seq;
  }

  /** Only age removes a call that shared a field or cost credits: an agent cannot bury one under a flood of others. */
  onAlarm(nowMs: number): number | null {
    this.flush();
    const retentionMs = LIMITS.callLogDays * DAY_MS;
    if (nowMs >= (this.#store.read<number>("calls_trimmed_at_ms") ?? 0) + HOUR_MS) {
      const firstKeptSeq = this.#store.number(
        "SELECT seq FROM calls WHERE at_ms > ? ORDER BY seq LIMIT 1",
        nowMs - retentionMs,
      );
      this.#forget("seq < ?", firstKeptSeq ?? Number.MAX_SAFE_INTEGER);
      this.#forget("seq <= ? AND NOT is_notable", this.#lastSeq - LIMITS.callLogEntries);
      this.#store.write("calls_trimmed_at_ms", nowMs);
    }
    const oldestAtMs = this.#store.number("SELECT at_ms FROM calls ORDER BY seq LIMIT 1");
    return oldestAtMs === null ? null : Math.max(oldestAtMs + retentionMs, nowMs + HOUR_MS);
  }

  eraseData(): void {
    this.flush();
    this.#forget("seq <= ?", this.#lastSeq);
  }

  // Sequence numbers are never used twice: other objects take them as proof of what they have already seen.
  #forget(condition: string, seq: number): void {
    this.#store.write("last_call_seq", this.#lastSeq);
    this.#store.run(`DELETE FROM calls WHERE ${condition} AND NOT is_open`, seq);
  }

  #write(entries: CallEntry[]): void {
    const values: SqlStorageValue[] = [];
    for (const entry of entries) {
      const isNotable = entry.fields.length > 0 || entry.chargedMillicredits > 0;
      values.push(
        entry.seq,
        entry.atMs,
        entry.slug,
        Number(isOpen(entry)),
        Number(isNotable),
        JSON.stringify(entry),
      );
    }
    this.#store.run(
      `INSERT INTO calls VALUES (?, ?, ?, ?, ?, ?)${", (?, ?, ?, ?, ?, ?)".repeat(entries.length - 1)} ON CONFLICT (seq)
        DO UPDATE SET is_open = excluded.is_open, is_notable = excluded.is_notable, entry = excluded.entry`,
      ...values,
    );
    for (const { seq } of entries) this.#unwritten.delete(seq);
  }
}
