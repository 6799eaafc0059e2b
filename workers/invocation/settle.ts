import { waitUntil } from "cloudflare:workers";
import type { Settlement } from "../../durable-objects/account/admission-types.ts";
import { accountOf, requestSettlement } from "../../durable-objects/account/client.ts";
import { retrying } from "../../durable-objects/storage/remote.ts";
import { logBug } from "../../platform/log.ts";

const SEND_WITHIN_MS = 100;

const unsent = new Map<string, { settlements: Settlement[]; dueAtMs: number }>();

/** Answers with the millicredits charged. */
export function settleNow(accountId: string, settlement: Settlement): Promise<number> {
  return retrying(() => requestSettlement(accountId, settlement));
}

/**
 * For a success that moves no credits and need not be on disk. It travels with the account's next
 * admission, which saves a busy account one request to its object per call.
 */
export function settleSoon(accountId: string, settlement: Settlement): void {
  const waiting = unsent.get(accountId);
  const settlements = waiting?.settlements ?? [];
  settlements.push(settlement);
  // Past its time, the timer is presumed to have died with the request that set it.
  if (waiting && Date.now() <= waiting.dueAtMs) return;
  unsent.set(accountId, { settlements, dueAtMs: Date.now() + SEND_WITHIN_MS });
  waitUntil(scheduler.wait(SEND_WITHIN_MS).then(() => sendUnsent(accountId)));
}

export function takeUnsent(accountId: string): Settlement[] {
  return unsent.get(accountId)?.settlements.splice(0) ?? [];
}

export async function sendUnsent(accountId: string): Promise<void> {
  const settlements = takeUnsent(accountId);
  unsent.delete(accountId);
  if (settlements.length === 0) return;
  await retrying(() => accountOf(accountId).admission.settleAll(settlements)).catch(logBug);
}
