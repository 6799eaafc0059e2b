import { accountOf } from "../../durable-objects/account/client.ts";
import { installUrl, termsConsentRequired } from "../../platform/connections/refusals.ts";
import { describeRise, effectOfTerms } from "../../shared/calls/agreement.ts";
import type { Release } from "../../shared/plugins/release.ts";
import { isPrivate } from "../../shared/plugins/slug.ts";
import { isPrivateTo } from "../../shared/plugins/visibility.ts";
import { type Outcome, ok, refuse } from "../../shared/refusal.ts";
import type { ScheduledCall } from "../../shared/schedule/state.ts";
import { choiceFor } from "./agreement/account-choice.ts";
import { offerOf, type Plan, planCall } from "./plan.ts";
import { findWorkflow } from "./workflows.ts";

/** Why a release cannot be scheduled, if it cannot. A workflow has no code of its own, so its steps decide. */
export async function scheduleProblem(release: Release, accountId = ""): Promise<string | undefined> {
  const { slug, manifest } = release;
  if (release.status !== "listed") return `${slug} ${release.version} is not listed`;
  if (isPrivate(slug) && !isPrivateTo(accountId, slug))
    return `${slug} is private, and only its owner can schedule it`;
  if (release.runtime === "workflow") {
    const workflow = await findWorkflow(release);
    if (!workflow.ok) return workflow.error;
    for (const { target } of workflow.value.stages.flat()) {
      const problem = target.ok && (await scheduleProblem(target.value.release, accountId));
      if (problem) return `its step ${problem}`;
    }
    return undefined;
  }
  if (isPrivate(slug)) return undefined;
  if (release.trustTier !== "verified") return `${slug} is not Verified`;
  const unset = (["schedulable", "headless"] as const).filter((flag) => !manifest[flag]);
  return unset.length > 0 ? `${slug} does not declare ${unset.join(" or ")}` : undefined;
}

/** What a call with nobody present needs beyond what the pipeline asks of every call. */
export async function planUnattended(call: Omit<ScheduledCall, "maxMillicredits">): Promise<Outcome<Plan>> {
  const { caller, slug, operation, params } = call;
  const install = await accountOf(caller.accountId).installs.get(slug);
  const choice = await choiceFor(caller.accountId, slug, install);
  const plan = planCall({ plugin_id: slug, operation, params }, await offerOf(choice, operation));
  if (!plan.ok) return plan;

  const problem = await scheduleProblem(plan.value.release, caller.accountId);
  if (problem) return refuse("FORBIDDEN", `${slug} cannot be scheduled: ${problem}`);
  if (plan.value.terms.isDestructive && !install?.allow_destructive) {
    const error = `${slug} can change or delete data, and nobody is there to confirm a scheduled run. The owner must install it with allow_destructive.`;
    return refuse("CONFIRMATION_REQUIRED", error, { url: installUrl(slug) });
  }
  // With no install to hold it back, an update must still not make a schedule write that was set up to read.
  if (call.wasReadOnly && !install && !plan.value.terms.isReadOnly) {
    const changes = [describeRise("It", effectOfTerms(plan.value.terms), "read")];
    return termsConsentRequired(slug, {
      version: plan.value.release.version,
      changes,
      url: installUrl(slug),
    });
  }
  return ok(plan.value);
}
