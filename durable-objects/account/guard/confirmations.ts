import { sha256 } from "../../../platform/keys/keyring.ts";
import {
  type Confirmation,
  covers,
  type Question,
  type WaitingCall,
} from "../../../shared/guard/confirmations.ts";
import type { Flow } from "../../../shared/guard/flows.ts";
import { parseJson } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { newestFirst, type Page, type PageQuery, pageOf } from "../../../shared/page.ts";
import { type Outcome, ok, refuse } from "../../../shared/refusal.ts";
import { toIso } from "../../../shared/time.ts";
import type { Timed } from "../../storage/concern-object.ts";
import type { Store } from "../../storage/store.ts";
import type { HoldsPersonalData } from "../personal-data.ts";
import type { Flows } from "./flows.ts";

const MIGRATIONS = [
  `CREATE TABLE confirmations (
    seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, key_id TEXT, call_mac TEXT NOT NULL,
    is_given INTEGER NOT NULL, expires_at_ms INTEGER NOT NULL, call TEXT NOT NULL, params TEXT NOT NULL
  )`,
];

const WAITING = `NOT is_given AND expires_at_ms > ? AND (key_id IS NULL OR key_id IN (SELECT id FROM keys))`;

type Asked = Omit<WaitingCall, "id" | "expires_at">;
type Row = { seq: number; id: string; expires_at_ms: number; call: string };

export type Answer = "once" | "always" | "decline";

function present({ id, call, expires_at_ms }: Row): WaitingCall {
  return { id, ...parseJson<Asked>(call), expires_at: toIso(expires_at_ms) };
}

/** Calls that wait for the owner, and those that the owner has allowed once. */
export class Confirmations implements Timed, HoldsPersonalData {
  readonly #store: Store;
  readonly #flows: Flows;

  constructor(store: Store, flows: Flows) {
    this.#store = store;
    this.#flows = flows;
    store.migrate("confirmations", MIGRATIONS);
  }

  /** Uses up the owner's yes to this exact call, if there is one that answers the whole question. */
  take(callMac: string, question: Question): boolean {
    const sql = "SELECT id, call FROM confirmations WHERE call_mac = ? AND is_given AND expires_at_ms > ?";
    const given = this.#store
      .all<Row>(sql, callMac, Date.now())
      .find(({ call }) => covers(parseJson<Asked>(call), question));
    if (given) this.#remove(given.id);
    return given !== undefined;
  }

  /** The question is part of the id, so that it cannot grow while the owner reads it. */
  ask(callMac: string, asked: Asked, paramsJson: string): string {
    const call = JSON.stringify(asked);
    const id = `cnf_${sha256(`${callMac} ${call}`)}`;
    const expiresAtMs = Date.now() + LIMITS.confirmationMs;
    this.#store.run(
      `INSERT INTO confirmations VALUES (NULL, ?1, ?2, ?3, 0, ?4, ?5, ?6)
        ON CONFLICT (id) DO UPDATE SET is_given = 0, expires_at_ms = ?4`,
      id,
      asked.key_id,
      callMac,
      expiresAtMs,
      call,
      paramsJson,
    );
    // By key, so that one agent cannot push another's questions out.
    this.#store.run(
      `DELETE FROM confirmations WHERE seq IN (
        SELECT seq FROM confirmations WHERE key_id IS ? AND NOT is_given ORDER BY seq DESC LIMIT -1 OFFSET ?
      )`,
      asked.key_id,
      LIMITS.confirmationsPerKey,
    );
    this.#store.wakeBy(expiresAtMs);
    return id;
  }

  /** Newest first, without their params. */
  list(query: PageQuery): Page<WaitingCall> {
    const sql = `SELECT seq, id, expires_at_ms, call FROM confirmations WHERE ${WAITING} AND seq < ? ORDER BY seq DESC LIMIT ?`;
    return pageOf(this.#store.all<Row>(sql, Date.now(), ...newestFirst(query)), query, present);
  }

  count(): number {
    return this.#store.number(`SELECT count(*) FROM confirmations WHERE ${WAITING}`, Date.now()) ?? 0;
  }

  find(id: string): Outcome<Confirmation> {
    const sql = `SELECT * FROM confirmations WHERE ${WAITING} AND id = ?`;
    const row = this.#store.first<Row & { params: string }>(sql, Date.now(), id);
    return row
      ? ok({ ...present(row), params: parseJson(row.params) })
      : refuse("NOT_FOUND", "No call is waiting for this confirmation; it may have expired");
  }

  /** `always` allows the call's flows from now on, and anything else about it once. */
  answer(id: string, answer: Answer): Outcome<Confirmation> {
    const found = this.find(id);
    if (!found.ok) return found;
    const allowed = answer === "always" ? this.allowFlows(found.value.flows) : undefined;
    if (allowed?.ok === false) return allowed;
    const sql = "UPDATE confirmations SET is_given = 1, params = '{}', expires_at_ms = ? WHERE id = ?";
    if (answer === "decline") this.#remove(id);
    else this.#store.run(sql, Date.now() + LIMITS.confirmationMs, id);
    return found;
  }

  /** Calls that waited for nothing but these flows wait no longer. */
  allowFlows(flows: Flow[]): Outcome<undefined> {
    const allowed = this.#flows.allow(flows);
    for (const call of this.list({ limit: LIMITS.pageSize }).results) {
      const isOnlyFlows = !call.is_asked_by_rule && !call.is_destructive;
      if (isOnlyFlows && this.#flows.unallowed(call.flows).length === 0) this.#remove(call.id);
    }
    return allowed;
  }

  onAlarm(nowMs: number): number | null {
    this.#store.run("DELETE FROM confirmations WHERE expires_at_ms <= ?", nowMs);
    return this.#store.number("SELECT min(expires_at_ms) FROM confirmations");
  }

  eraseData(): void {
    this.#store.run("DELETE FROM confirmations");
  }

  #remove(id: string): void {
    this.#store.run("DELETE FROM confirmations WHERE id = ?", id);
  }
}
