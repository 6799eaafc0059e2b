import { installUrl, termsConsentRequired } from "../../../platform/connections/refusals.ts";
import {
  type AgreedTerms,
  type Agreement,
  type Bounds,
  boundsOf,
  type HeldRelease,
  type WaitingUpdate,
} from "../../../shared/calls/agreement.ts";
import { greatestPrice, ownTerms, type Terms } from "../../../shared/calls/terms.ts";
import { toMillicredits } from "../../../shared/economy/credits.ts";
import type { Release } from "../../../shared/plugins/release.ts";
import { type Outcome, ok, type Refusal, refuse } from "../../../shared/refusal.ts";
import { findNested, findRelease, versionsSince } from "../catalogue.ts";
import { changesFrom, termsIn, wholeTerms } from "./bounds.ts";
import { afterWithdrawnPin } from "./withdrawn-pin.ts";

/** The version that an account's call runs. */
export type Choice = {
  /** With a `refusal`, the one that the owner is asked to accept. */
  release: Release;
  waiting?: WaitingUpdate;
  /** No version is on terms that the owner agreed to. */
  refusal?: Refusal;
  /** Only the owner may make this choice; any other key gets this. */
  agentsRefusal?: Refusal;
};

/** One version as the install would run it, and what keeps it from doing so. */
type Judged = Choice & { changes: string[] };
type Judge = (release: Release) => Promise<Judged>;

/** `offered` if it is on the agreed terms, or else the newest version that is, but none before the agreed one. */
async function newestAgreed(
  offered: Release,
  agreed: Bounds,
  judge: Judge,
  { accountId, url, isFixed }: { accountId: string; url: string; isFixed: boolean },
): Promise<Choice> {
  const { changes, ...choice } = await judge(offered);
  if (changes.length === 0) return choice;
  const waiting = { version: offered.version, changes, url };
  for (const version of isFixed ? [] : await versionsSince(offered.slug, agreed.version)) {
    const other =
      version === offered.version ? undefined : await findRelease(offered.slug, version, accountId);
    const judged = other?.ok ? await judge(other.value) : undefined;
    if (judged?.changes.length === 0 && !judged.refusal) return { release: judged.release, waiting };
  }
  return { release: offered, waiting, refusal: termsConsentRequired(offered.slug, waiting) };
}

/** Steps run at the versions agreed for the workflow or, failing that, for the step's own install. */
async function withAgreedSteps(
  workflow: Release,
  agreements: Agreement[],
  accountId: string,
): Promise<Choice> {
  const holders = await Promise.all(agreements.map(termsIn));
  const chooseStep = async (slug: string): Promise<Outcome<Choice>> => {
    const offered = await findNested(workflow, slug);
    if (!offered.ok) return offered;
    const stepOf = (terms: AgreedTerms | undefined): Bounds | undefined =>
      terms?.plugin_id === slug ? terms : terms?.steps?.find((step) => step.plugin_id === slug);
    const holder = [workflow.slug, slug]
      .map((name) => holders.find((terms) => terms?.plugin_id === name))
      .concat(holders)
      .find(stepOf);
    const agreed = stepOf(holder);
    if (!holder || !agreed) return ok({ release: offered.value });
    const judge: Judge = async (release) => {
      // Whatever the agreed version calls is judged on its own.
      const terms = release.version === agreed.version ? ownTerms(release) : await wholeTerms(release);
      return { release, changes: await changesFrom(agreed, release, terms) };
    };
    const url = `${installUrl(holder.plugin_id)}?version=latest`;
    return ok(await newestAgreed(offered.value, agreed, judge, { accountId, url, isFixed: false }));
  };

  const steps = new Map<string, Outcome<Choice>>();
  const findStep = async (slug: string): Promise<Outcome<HeldRelease>> => {
    const step = steps.get(slug) ?? (await chooseStep(slug));
    steps.set(slug, step);
    return step.ok ? ok({ ...step.value.release, findNested: findStep }) : step;
  };
  const release = { ...workflow, findNested: findStep };
  await wholeTerms(release);
  const chosen = [...steps.values()].flatMap((step) => (step.ok ? step.value : []));
  const changes = chosen.flatMap(({ release: { slug }, waiting }) =>
    waiting ? `Its step ${slug} ${waiting.version}: ${waiting.changes.join(" ")}` : [],
  );
  const url = chosen.find((step) => step.waiting)?.waiting?.url;
  return {
    release,
    waiting: url === undefined ? undefined : { version: workflow.version, changes, url },
    refusal: chosen.find((step) => step.refusal)?.refusal,
  };
}

/** An integration's price can rise under a version that was agreed to. The version then runs on what was agreed. */
function integrationAllowance(terms: Terms, agreed: Bounds): number | undefined {
  const excess = greatestPrice(terms) - toMillicredits(agreed.credits);
  const allowance = (terms.integrationsMillicredits ?? 0) - excess;
  return terms.version === agreed.version && excess > 0 && allowance >= 0 ? allowance : undefined;
}

function judgeFor(
  agreed: Bounds | undefined,
  agreements: Agreement[],
  accountId: string,
  url: string,
): Judge {
  return async (offered) => {
    const hasAgreedSteps = offered.runtime === "workflow" && agreements.length > 0;
    const choice = hasAgreedSteps
      ? await withAgreedSteps(offered, agreements, accountId)
      : { release: offered };
    if (!agreed) return { ...choice, changes: [] };
    const terms = await wholeTerms(choice.release);
    const changes = await changesFrom(agreed, offered, terms);
    const allowance = integrationAllowance(terms, agreed);
    if (allowance === undefined || changes.length > 1) return { ...choice, changes };
    const release = { ...offered, integrationAllowanceMillicredits: allowance };
    return { release, changes: [], waiting: { version: offered.version, changes, url } };
  };
}

/** With no install to go by, an agent may name only a version that is no worse than the listed one. */
async function namingRefusal(
  named: Release,
  own: Agreement | undefined,
  accountId: string,
): Promise<Refusal | undefined> {
  const { slug, version } = named;
  if (own?.pin && own.pin !== version) {
    const error = `The owner pinned ${slug} to ${own.pin}; leave version out`;
    return refuse("FORBIDDEN", error, { pinned_version: own.pin });
  }
  const listed = own ? undefined : await findRelease(slug, undefined, accountId);
  if (!listed?.ok || listed.value.version === version) return undefined;
  const changes = await changesFrom(boundsOf(await wholeTerms(listed.value)), named, await wholeTerms(named));
  const url = `${installUrl(slug)}?version=${encodeURIComponent(version)}`;
  return changes.length > 0 ? termsConsentRequired(slug, { version, changes, url }) : undefined;
}

/** `agreements` are those of the account's installs of this plugin and of its steps. */
export async function chooseRelease(
  slug: string,
  named: string | undefined,
  agreements: Agreement[],
  accountId: string,
): Promise<Outcome<Choice>> {
  const own = agreements.find((agreement) => agreement.slug === slug);
  const fixed = named ?? own?.pin ?? undefined;
  const found = await findRelease(slug, fixed, accountId);
  if (!found.ok) {
    const successor = own && fixed === own.pin && (await afterWithdrawnPin(own, accountId));
    return successor ? ok(successor) : found;
  }
  const offered = found.value;
  // A version that is not listed is its publisher's own, to try as they please.
  if (offered.status !== "listed" || (named === undefined && agreements.length === 0))
    return ok({ release: offered });

  const agreed = own && (await termsIn(own));
  const url = `${installUrl(slug)}?version=${encodeURIComponent(fixed ?? "latest")}`;
  const judge = judgeFor(agreed, agreements, accountId, url);
  const choice = agreed
    ? await newestAgreed(offered, agreed, judge, { accountId, url, isFixed: fixed !== undefined })
    : await judge(offered);
  return ok(
    named === undefined ? choice : { ...choice, agentsRefusal: await namingRefusal(offered, own, accountId) },
  );
}
