import type { Key, KeyChange, KeyReport } from "../../shared/accounts/keys.ts";
import { toCredits } from "../../shared/economy/credits.ts";
import type { Page, PageQuery } from "../../shared/page.ts";
import { type Outcome, ok } from "../../shared/refusal.ts";
import { DAY_MS, dayOf, toIso } from "../../shared/time.ts";
import type { Store } from "../storage/store.ts";
import type { CallLog } from "./call-log.ts";
import type { FlowGuard } from "./guard/flow-guard.ts";
import type { Keys } from "./keys.ts";

const RECENT_DAYS = 30;

type Parts = { keys: Keys; callLog: CallLog; flowGuard: FlowGuard };
type Use = { key_id: string | null; last_ms: number; today: number; recent: number };

/** Keys with their use. That is summed from the call log when the owner asks, so that no call pays for it. */
export class KeyReports {
  readonly #store: Store;
  readonly #parts: Parts;

  constructor(store: Store, parts: Parts) {
    this.#store = store;
    this.#parts = parts;
  }

  list(query: PageQuery): Page<KeyReport> {
    const [page, uses] = [this.#parts.keys.list(query), this.#uses()];
    return { ...page, results: page.results.map((key) => this.#report(key, uses.get(key.id))) };
  }

  get(id: string): Outcome<KeyReport> {
    const key = this.#parts.keys.get(id);
    return key.ok ? ok(this.#report(key.value, this.#uses().get(id))) : key;
  }

  /** A cap that is set at noon counts what was spent in the morning. */
  change(id: string, change: KeyChange): Outcome<KeyReport> {
    const use = this.#uses().get(id);
    const key = this.#parts.keys.change(id, change, use?.today ?? 0);
    return key.ok ? ok(this.#report(key.value, use)) : key;
  }

  #report(key: Key, use: Use | undefined): KeyReport {
    const { keys, flowGuard } = this.#parts;
    return {
      ...key,
      last_used_at: toIso(Math.max(use?.last_ms ?? 0, keys.usedAtMs(key.id)) || null),
      credits_spent_today: toCredits(use?.today ?? 0),
      credits_spent_30_days: toCredits(use?.recent ?? 0),
      has_read: flowGuard.readBy(key.id),
    };
  }

  #uses(): Map<string | null, Use> {
    this.#parts.callLog.flush();
    const todayMs = dayOf(Date.now()) * DAY_MS;
    const rows = this.#store.all<Use>(
      `SELECT entry ->> 'keyId' AS key_id, max(at_ms) AS last_ms,
          total(iif(is_notable AND at_ms >= ?, entry ->> 'chargedMillicredits', 0)) AS today,
          total(iif(is_notable AND at_ms >= ?, entry ->> 'chargedMillicredits', 0)) AS recent
        FROM calls GROUP BY 1`,
      todayMs,
      todayMs - (RECENT_DAYS - 1) * DAY_MS,
    );
    return new Map(rows.map((row) => [row.key_id, row]));
  }
}
