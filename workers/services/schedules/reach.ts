import { accountOf } from "../../../durable-objects/account/client.ts";
import { scheduleNotFound } from "../../../durable-objects/schedule/controls.ts";
import type { Caller } from "../../../shared/accounts/keys.ts";
import { type Outcome, ok } from "../../../shared/refusal.ts";
import type { ScheduleView } from "../../../shared/schedule/schemas.ts";

/** The owner reaches every schedule of the account, and an agent only those that its key made. */
export type Reach = { isOwner: boolean; keyId: string | null };

export async function reachOf(caller: Caller): Promise<Outcome<Reach>> {
  const key = await accountOf(caller.accountId).keys.check(caller, ["invoke", "manage"]);
  if (!key.ok) return key;
  const isOwner = key.value === null || key.value.scopes.includes("manage");
  return ok({ isOwner, keyId: isOwner ? null : caller.keyId });
}

export async function withSchedule<T>(
  caller: Caller,
  id: string,
  act: (reach: Reach) => Promise<Outcome<T>>,
): Promise<Outcome<T>> {
  const reach = await reachOf(caller);
  if (!reach.ok) return reach;
  const isReached = await accountOf(caller.accountId).schedules.has(id, reach.value.keyId);
  return isReached ? act(reach.value) : scheduleNotFound();
}

/** A webhook's URL is often a secret in itself. */
export function shownTo({ isOwner }: Reach, view: ScheduleView): ScheduleView {
  return isOwner ? view : { ...view, webhook_url: undefined };
}
