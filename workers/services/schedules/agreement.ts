import { accountOf } from "../../../durable-objects/account/client.ts";
import type { Caller } from "../../../shared/accounts/keys.ts";
import { greatestPrice } from "../../../shared/calls/terms.ts";
import { toCredits, toMillicredits } from "../../../shared/economy/credits.ts";
import { type ErrorCode, type Outcome, ok, type Refusal, refuse } from "../../../shared/refusal.ts";
import type { ScheduleView } from "../../../shared/schedule/schemas.ts";
import { keyGone, type ScheduledCall } from "../../../shared/schedule/state.ts";
import { tierLimits } from "../../invocation/catalogue.ts";
import { planUnattended } from "../../invocation/unattended.ts";

type Agreement = { maxMillicredits: number; wasReadOnly: boolean; warnings: string[]; question?: Refusal };

/** A shortage may be over by the due time, and the owner may have answered a question, so these only warn. */
const PASSING: ErrorCode[] = ["INSUFFICIENT_CREDITS", "RATE_LIMITED", "CONFIRMATION_REQUIRED"];

/** Makes the checks of a run. */
export async function agree(
  call: Omit<ScheduledCall, "maxMillicredits">,
  maxCredits?: number,
): Promise<Outcome<Agreement>> {
  const plan = await planUnattended(call);
  if (!plan.ok) return plan;
  const { terms } = plan.value;
  const { admission } = accountOf(call.caller.accountId);
  const [refusal] = await admission.preview(call.caller, [terms], await tierLimits(), { carried: [] });
  // It is the schedule's key that failed, and a 401 would blame the token of whoever is asking.
  if (refusal?.code === "UNAUTHORIZED") return refuse("CONFLICT", keyGone(refusal.error));
  if (refusal && !PASSING.includes(refusal.code)) return refusal;

  const required = toCredits(greatestPrice(terms));
  if (maxCredits !== undefined && maxCredits < required) {
    const error = `A run of ${call.slug} can cost ${required} credits, more than the schedule's max_credits (${maxCredits})`;
    return refuse("FORBIDDEN", error, { required, max_credits: maxCredits });
  }
  const warnings = refusal ? [refusal.details.message ?? refusal.error] : [];
  return ok({
    maxMillicredits: toMillicredits(maxCredits ?? required),
    wasReadOnly: terms.isReadOnly,
    warnings,
    question: refusal?.code === "CONFIRMATION_REQUIRED" ? refusal : undefined,
  });
}

export function callOf({ accountId }: Caller, view: ScheduleView): Omit<ScheduledCall, "maxMillicredits"> {
  const { key_id: keyId, plugin_id: slug, operation, params } = view;
  return { caller: { accountId, keyId }, slug, operation: operation ?? undefined, params };
}
