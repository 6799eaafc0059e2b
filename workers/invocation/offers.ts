import type { Application } from "../../durable-objects/account/admission-types.ts";
import type { TierLimits } from "../../shared/accounts/tiers.ts";
import { BoundedCache } from "../../shared/caches/bounded-cache.ts";
import { ExpiringCache } from "../../shared/caches/expiring-cache.ts";
import { type Agreement, type HeldRelease, stampsOf } from "../../shared/calls/agreement.ts";
import { integrationsOf } from "../../shared/calls/terms.ts";
import { LIMITS } from "../../shared/limits.ts";
import { ok } from "../../shared/refusal.ts";
import { unchangedStep } from "../../shared/workflow/resolve.ts";
import type { Attempt } from "./admit.ts";
import { chooseRelease } from "./agreement/choice.ts";
import { catalogueChanges, findRelease, tierLimits } from "./catalogue.ts";
import { type Offer, offerOf } from "./plan.ts";

/** With the listing's own age, this stays within the five seconds in which a change must show. */
const REUSE_MS = 500;

/** What the catalogue has for one account's call, and the agreements that it was chosen by. */
export type AccountOffer = Offer & { tierLimits: TierLimits; agreements: Application["agreements"] };

type Known = { all: Agreement[]; summary: Application["agreements"] };

/** A guess that saves a warm call a request. The account checks it at every admission, so it may be any age. */
const lastAgreements = new BoundedCache<string, Known>({ maxBytes: LIMITS.cacheBytes });

/** Choosing a version awaits a dozen caches, which a busy caller's calls need not each do. */
const recent = new ExpiringCache<AccountOffer>({ maxAgeMs: REUSE_MS, maxBytes: LIMITS.cacheBytes });

async function stepOffer(
  { request, caller }: Attempt,
  workflow: NonNullable<Attempt["workflow"]>,
): Promise<Offer> {
  const release = await findRelease(request.plugin_id, request.version, caller.accountId);
  const { findNested }: HeldRelease = workflow.release;
  const offer = await offerOf(
    release.ok ? ok({ release: { ...release.value, findNested } }) : release,
    request.operation,
  );
  const { found } = offer;
  if (!found.ok || !found.value.terms.ok) return offer;
  // A step that was listed anew in mid-run must not ride on the consent given to the workflow.
  return {
    ...offer,
    found: ok({ ...found.value, terms: unchangedStep(found.value.terms.value, workflow.terms) }),
  };
}

/** One that rests on its own listing alone. Others may rest on drafts, whose changes must show at once. */
function isReusable({ found }: Offer): boolean {
  if (!found.ok || !found.value.terms.ok) return false;
  const { status, runtime, manifest } = found.value.release;
  return status === "listed" && runtime !== "workflow" && integrationsOf(manifest).length === 0;
}

async function loadOffer(attempt: Attempt, known: Known | undefined): Promise<AccountOffer> {
  const { caller, request, workflow } = attempt;
  const { plugin_id: slug, version, operation } = request;
  const offer = workflow
    ? await stepOffer(attempt, workflow)
    : await offerOf(await chooseRelease(slug, version, known?.all ?? [], caller.accountId), operation);
  return { ...offer, tierLimits: await tierLimits(), agreements: known?.summary };
}

/** By the agreements that the account last had. A promise only if it has to be worked out. */
export function likelyOffer(attempt: Attempt): AccountOffer | Promise<AccountOffer> {
  const { caller, request, workflow } = attempt;
  const known = lastAgreements.get(`${caller.accountId} ${request.plugin_id}`);
  if (workflow) return loadOffer(attempt, known);
  const key = JSON.stringify([
    catalogueChanges(),
    caller.accountId,
    request.plugin_id,
    request.version,
    request.operation,
  ]);
  const offer = recent.peek(key);
  if (!offer) return recent.get(key, () => loadOffer(attempt, known), isReusable);
  return offer.agreements === known?.summary ? offer : loadOffer(attempt, known);
}

/** By the agreements that the account has just answered with. */
export function agreedOffer(attempt: Attempt, all: Agreement[]): Promise<AccountOffer> {
  const known = { all, summary: { slugs: all.map(({ slug }) => slug), stamps: stampsOf(all) } };
  lastAgreements.set(`${attempt.caller.accountId} ${attempt.request.plugin_id}`, known);
  return loadOffer(attempt, known);
}
