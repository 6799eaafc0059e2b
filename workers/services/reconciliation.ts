import { directory } from "../../durable-objects/directory/client.ts";
import { treasury } from "../../durable-objects/treasury/client.ts";
import { PLATFORM_ACCOUNT_ID } from "../../shared/accounts/accounts.ts";
import { type Reconciliation, reconcile } from "../../shared/economy/reconciliation.ts";
import { LIMITS } from "../../shared/limits.ts";
import { pagesOf } from "./account-records.ts";

async function everyAccountId(): Promise<string[]> {
  const ids = [PLATFORM_ACCOUNT_ID];
  const pages = pagesOf((query) => directory().addresses.list(query), LIMITS.reconciliationBatchAccounts);
  for await (const accounts of pages) ids.push(...accounts.map(({ id }) => id));
  return ids;
}

async function inBatches<Question, Answer>(
  questions: Question[],
  ask: (batch: Question[]) => Promise<Answer[]>,
): Promise<Answer[]> {
  const answers: Answer[] = [];
  const size = LIMITS.reconciliationBatchAccounts;
  for (let from = 0; from < questions.length; from += size) {
    answers.push(...(await ask(questions.slice(from, from + size))));
  }
  return answers;
}

/**
 * Exact while calls go on, because of the order. Credits only flow from a payer's credits to a payee's
 * earnings, so with all earnings read before any credits, every share counted has its charge counted too.
 */
export async function reconciliationReport(): Promise<Reconciliation> {
  const { auditor } = treasury();
  const outboxes = await inBatches(await everyAccountId(), auditor.drainOutboxes);
  // An account that was empty or not yet open is taken in when another names it.
  const earners = new Set([
    PLATFORM_ACCOUNT_ID,
    ...outboxes.flatMap(({ id, hasEarnings, payees }) => (hasEarnings ? [id, ...payees] : payees)),
  ]);
  const earnings = await inBatches([...earners], auditor.auditEarnings);
  const receipts = Map.groupBy(
    earnings.flatMap((book) => book.receipts),
    ({ payer }) => payer,
  );
  const inUse = outboxes.filter(({ isEmpty }) => !isEmpty).map(({ id }) => id);
  const ids = new Set([...earners, ...inUse, ...receipts.keys()]);

  const sent = new Map(outboxes.map(({ id, sentThroughSeq }) => [id, sentThroughSeq]));
  const questions = [...ids].map((id) => ({
    id,
    receipts: receipts.get(id) ?? [],
    sentThroughSeq: sent.get(id) ?? 0,
  }));
  const report = reconcile(earnings, await inBatches(questions, auditor.auditCredits));
  await auditor.keepReport(report);
  return report;
}
