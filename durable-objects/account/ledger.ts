import { toCredits } from "../../shared/economy/credits.ts";
import type { Book, CreditsView, LedgerEntry } from "../../shared/economy/ledger.ts";
import { newestFirst, type Page, type PageQuery, pageOf } from "../../shared/page.ts";
import { type Outcome, ok, type Refusal, refuse } from "../../shared/refusal.ts";
import { DAY_MS, toIso } from "../../shared/time.ts";
import type { Store } from "../storage/store.ts";
import type { CallLog } from "./call-log.ts";

// Each row carries the totals after it, so a charge writes one row and the last row is the wallet.
const MIGRATIONS = [
  `CREATE TABLE ledger (
    seq INTEGER PRIMARY KEY, at_ms INTEGER NOT NULL, book TEXT NOT NULL, kind TEXT NOT NULL,
    amount INTEGER NOT NULL, funded_amount INTEGER NOT NULL,
    slug TEXT, call_id TEXT, payee TEXT, reference TEXT, note TEXT,
    balance INTEGER NOT NULL, funded_balance INTEGER NOT NULL,
    earnings INTEGER NOT NULL, funded_earnings INTEGER NOT NULL,
    CHECK (funded_balance BETWEEN 0 AND balance AND funded_earnings BETWEEN 0 AND earnings)
  );
  CREATE UNIQUE INDEX ledger_reference ON ledger (reference) WHERE reference IS NOT NULL;
  CREATE TRIGGER ledger_no_update BEFORE UPDATE ON ledger BEGIN SELECT RAISE(ABORT, 'The ledger is append-only'); END;
  CREATE TRIGGER ledger_no_delete BEFORE DELETE ON ledger BEGIN SELECT RAISE(ABORT, 'The ledger is append-only'); END`,
];

/** How soon after a charge its publisher is paid. Charges within it travel as one batch. */
const PAY_WITHIN_MS = 250;

/** In millicredits. The funded parts are those that someone paid money for; only they can become money again. */
export type Wallet = { balance: number; funded_balance: number; earnings: number; funded_earnings: number };

export type LedgerRow = Wallet & {
  seq: number;
  at_ms: number;
  book: Book;
  kind: string;
  amount: number;
  funded_amount: number;
  slug: string | null;
  call_id: string | null;
  payee: string | null;
  reference: string | null;
  note: string | null;
};

/** The sum of one day's entries that differ in nothing else. */
export type EarningsDay = Pick<LedgerRow, "at_ms" | "kind" | "slug" | "note" | "amount"> & { funded: number };

export type Posting = {
  book: Book;
  kind: string;
  /** Negative for a debit. */
  millicredits: number;
  /** The funded part, with the same sign. By default a credit has none, and a debit spends it last. */
  fundedMillicredits?: number;
  /** Makes this debit a charge: the outbox pays 80% of it to this account and the rest to the platform. */
  payee?: string;
  /** Posting the same reference again changes nothing. */
  reference?: string;
  slug?: string;
  callId?: string;
  note?: string;
};

export function insufficientCredits(requiredMillicredits: number, availableMillicredits: number): Refusal {
  const [required, balance] = [toCredits(requiredMillicredits), toCredits(availableMillicredits)];
  return refuse("INSUFFICIENT_CREDITS", `This needs ${required} credits and ${balance} are available`, {
    required,
    balance,
  });
}

function presentEntry(row: LedgerRow): LedgerEntry {
  return {
    id: String(row.seq),
    at: toIso(row.at_ms),
    kind: row.kind,
    amount: toCredits(row.amount),
    balance: toCredits(row.book === "credits" ? row.balance : row.earnings),
    plugin_id: row.slug,
    call_id: row.call_id,
    note: row.note,
  };
}

export class Ledger {
  readonly #store: Store;
  readonly #callLog: CallLog;

  constructor(store: Store, callLog: CallLog) {
    this.#store = store;
    this.#callLog = callLog;
    store.migrate("ledger", MIGRATIONS);
  }

  wallet(): Wallet {
    return this.walletBefore(Number.MAX_SAFE_INTEGER);
  }

  walletBefore(atMs: number): Wallet {
    const sql = `SELECT balance, funded_balance, earnings, funded_earnings FROM ledger WHERE at_ms < ?
      ORDER BY seq DESC LIMIT 1`;
    return (
      this.#store.first<Wallet>(sql, atMs) ?? {
        balance: 0,
        funded_balance: 0,
        earnings: 0,
        funded_earnings: 0,
      }
    );
  }

  availableMillicredits(): number {
    return this.wallet().balance - this.#callLog.heldMillicredits();
  }

  credits(): CreditsView {
    const { balance, earnings } = this.wallet();
    const held = this.#callLog.heldMillicredits();
    return {
      balance: toCredits(balance),
      held: toCredits(held),
      available: toCredits(balance - held),
      earnings: toCredits(earnings),
    };
  }

  /** The one way that credits move. A debit cannot touch what is held for calls under way. */
  post(posting: Posting): Outcome<undefined> {
    const { book, millicredits: amount, reference } = posting;
    if (!Number.isSafeInteger(amount)) throw new Error(`Not a whole number of millicredits: ${amount}`);
    if (reference !== undefined && this.find(reference)) return ok(undefined);

    const wallet = this.wallet();
    const totalName = book === "credits" ? "balance" : "earnings";
    const fundedName = book === "credits" ? "funded_balance" : "funded_earnings";
    const available = wallet[totalName] - (book === "credits" ? this.#callLog.heldMillicredits() : 0);
    if (amount < 0 && -amount > available) return insufficientCredits(-amount, available);
    if (!Number.isSafeInteger(wallet[totalName] + amount))
      return refuse("CONFLICT", "The balance would be too large");

    const funded = posting.fundedMillicredits ?? Math.min(0, wallet[totalName] - wallet[fundedName] + amount);
    wallet[totalName] += amount;
    wallet[fundedName] += funded;
    this.#store.run(
      "INSERT INTO ledger VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      ...[Date.now(), book, posting.kind, amount, funded],
      ...[posting.slug, posting.callId, posting.payee, reference, posting.note].map((text) => text ?? null),
      ...[wallet.balance, wallet.funded_balance, wallet.earnings, wallet.funded_earnings],
    );
    if (posting.payee) this.#store.wakeBy(Date.now() + PAY_WITHIN_MS);
    return ok(undefined);
  }

  /** For a posting that only a bug could get refused. */
  postOrThrow(posting: Posting): void {
    const posted = this.post(posting);
    if (!posted.ok) throw new Error(posted.error);
  }

  find(reference: string): LedgerRow | undefined {
    return this.#store.first<LedgerRow>("SELECT * FROM ledger WHERE reference = ?", reference);
  }

  list(book: Book, query: PageQuery): Page<LedgerEntry> {
    const sql = "SELECT * FROM ledger WHERE book = ? AND seq < ? ORDER BY seq DESC LIMIT ?";
    return pageOf(this.#store.all<LedgerRow>(sql, book, ...newestFirst(query)), query, presentEntry);
  }

  /** Rows after `seq`, oldest first. */
  after(seq: number, limit: number): LedgerRow[] {
    return this.#store.all<LedgerRow>("SELECT * FROM ledger WHERE seq > ? ORDER BY seq LIMIT ?", seq, limit);
  }

  payees(): string[] {
    const sql = "SELECT DISTINCT payee FROM ledger WHERE payee IS NOT NULL";
    return this.#store.all<{ payee: string }>(sql).map(({ payee }) => payee);
  }

  fundedEarningsSince(atMs: number): number {
    const sql = "SELECT sum(funded_amount) FROM ledger WHERE kind = 'earning' AND at_ms > ?";
    return this.#store.number(sql, atMs) ?? 0;
  }

  /** Newest first. */
  earningsMonths(): string[] {
    const sql = `SELECT DISTINCT strftime('%Y-%m', at_ms / 1000, 'unixepoch') AS month FROM ledger
      WHERE book = 'earnings' ORDER BY month DESC`;
    return this.#store.all<{ month: string }>(sql).map(({ month }) => month);
  }

  earningsByDay(fromMs: number, toMs: number): EarningsDay[] {
    return this.#store.all<EarningsDay>(
      `SELECT min(at_ms) AS at_ms, kind, slug, note, sum(amount) AS amount, sum(funded_amount) AS funded
        FROM ledger WHERE book = 'earnings' AND at_ms >= ? AND at_ms < ?
        GROUP BY at_ms / ${DAY_MS}, kind, slug, note ORDER BY min(seq)`,
      fromMs,
      toMs,
    );
  }

  /** Sums in millicredits by UTC day (counted from 1970), book, kind and plugin. */
  daily(sinceMs: number): { day: number; book: Book; kind: string; slug: string | null; amount: number }[] {
    return this.#store.all(
      `SELECT at_ms / ${DAY_MS} AS day, book, kind, slug, sum(amount) AS amount FROM ledger WHERE at_ms >= ?
        GROUP BY 1, 2, 3, 4 ORDER BY 1`,
      sinceMs,
    );
  }
}
