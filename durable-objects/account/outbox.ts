import { PLATFORM_ACCOUNT_ID } from "../../shared/accounts/accounts.ts";
import type { Receipt, ShareKind } from "../../shared/economy/books.ts";
import { splitCharge } from "../../shared/economy/credits.ts";
import type { Timed } from "../storage/concern-object.ts";
import type { Store } from "../storage/store.ts";
import { accountOf } from "./client.ts";
import type { Ledger, LedgerRow } from "./ledger.ts";

const MIGRATIONS = [
  `CREATE TABLE received (
    payer TEXT NOT NULL, kind TEXT NOT NULL, last_seq INTEGER NOT NULL, PRIMARY KEY (payer, kind)
  ) WITHOUT ROWID`,
];

const BATCH_ROWS = 1000;

/** One side's part of a charge. `seq` is the charge's place in the payer's ledger. */
export type Share = { seq: number; slug: string; millicredits: number; fundedMillicredits: number };

function shareOf(charge: LedgerRow, side: "publisher" | "platform"): Share {
  const millicredits = splitCharge(-charge.amount)[side];
  return {
    seq: charge.seq,
    slug: charge.slug ?? "",
    millicredits,
    fundedMillicredits: Math.min(millicredits, splitCharge(-charge.funded_amount)[side]),
  };
}

/**
 * Pays charges on to publishers and the platform. The ledger itself is the queue: a cursor marks how
 * far it has been paid, and each receiver remembers the last charge it took from each payer, so a
 * batch can be sent any number of times.
 */
export class Outbox implements Timed {
  readonly #store: Store;
  readonly #ledger: Ledger;

  constructor(store: Store, ledger: Ledger) {
    this.#store = store;
    this.#ledger = ledger;
    store.migrate("outbox", MIGRATIONS);
  }

  /** Sends one batch, and says whether every charge has now been paid on. */
  async deliver(): Promise<boolean> {
    const rows = this.#ledger.after(this.paidThroughSeq(), BATCH_ROWS);
    const lastSeq = rows.at(-1)?.seq;
    if (lastSeq === undefined) return true;

    const charges = rows.filter((row) => row.payee !== null);
    const payer = this.#store.name;
    const send = async (payee: string, kind: ShareKind, shares: Share[]): Promise<void> =>
      (payee === payer ? this : accountOf(payee).outbox).receive(payer, kind, shares);
    const sendings = [...Map.groupBy(charges, (charge) => charge.payee ?? "")].map(([payee, owed]) =>
      send(
        payee,
        "earning",
        owed.map((charge) => shareOf(charge, "publisher")),
      ),
    );
    if (charges.length > 0) {
      sendings.push(
        send(
          PLATFORM_ACCOUNT_ID,
          "platform_share",
          charges.map((charge) => shareOf(charge, "platform")),
        ),
      );
    }
    await Promise.all(sendings);

    this.#store.write("paid_through_seq", Math.max(lastSeq, this.paidThroughSeq()));
    return rows.length < BATCH_ROWS;
  }

  receive(payer: string, kind: ShareKind, shares: Share[]): void {
    const lastSeq =
      this.#store.number("SELECT last_seq FROM received WHERE payer = ? AND kind = ?", payer, kind) ?? 0;
    const fresh = shares.filter((share) => share.seq > lastSeq);
    const newest = fresh.at(-1);
    if (!newest) return;
    this.#store.transaction(() => {
      this.#store.run("INSERT OR REPLACE INTO received VALUES (?, ?, ?)", payer, kind, newest.seq);
      for (const [slug, ofPlugin] of Map.groupBy(fresh, (share) => share.slug)) {
        const millicredits = ofPlugin.reduce((sum, share) => sum + share.millicredits, 0);
        const fundedMillicredits = ofPlugin.reduce((sum, share) => sum + share.fundedMillicredits, 0);
        if (millicredits === 0) continue;
        this.#ledger.postOrThrow({ book: "earnings", kind, slug, millicredits, fundedMillicredits });
      }
    });
  }

  receipts(): Receipt[] {
    const sql = "SELECT payer, ? AS payee, kind, last_seq AS lastSeq FROM received";
    return this.#store.all<Receipt>(sql, this.#store.name);
  }

  /** A charge posted while a batch is under way has set the next alarm itself. */
  async onAlarm(): Promise<number | null> {
    return (await this.deliver()) ? null : Date.now();
  }

  paidThroughSeq(): number {
    return this.#store.read<number>("paid_through_seq") ?? 0;
  }
}
