import { accountOf } from "../../../../durable-objects/account/client.ts";
import { sha256 } from "../../../../platform/keys/keyring.ts";
import type { WaitingUpdate } from "../../../../shared/calls/agreement.ts";
import type { Terms } from "../../../../shared/calls/terms.ts";
import type { Setup } from "../../../../shared/connections/setup.ts";
import { canonicalJson } from "../../../../shared/json.ts";
import type { Chronicle } from "../../../../shared/privacy/chronicle.ts";
import { type ConsentGap, consentGap } from "../../../../shared/privacy/consent.ts";
import type { Install } from "../../../../shared/privacy/installs.ts";
import { consentOf } from "../../../../shared/privacy/installs.ts";
import { type Outcome, ok } from "../../../../shared/refusal.ts";
import { choiceFor } from "../../../invocation/agreement/account-choice.ts";
import { type Description, describePlugin } from "../../../services/descriptions.ts";
import { termsFor } from "../../../services/installs.ts";
import type { Viewer } from "../../frame/session.ts";

/** What the install page puts before the owner. */
export type Offer = {
  plugin: Description;
  terms: Terms;
  setup: Setup;
  install: Install | undefined;
  chronicle: Chronicle;
  /** The pin that agreeing keeps; null to follow the listed version. */
  pin: string | null;
  /** What is asked beyond the install's consent. */
  gap: ConsentGap | undefined;
  /** An update that the install does not run. */
  waiting: WaitingUpdate | undefined;
  /** The terms shown are the update's, for the owner to accept. */
  isUpdate: boolean;
  /** Changes whenever the terms do, also when only a workflow's step has a new version. */
  fingerprint: string;
};

/** `wanted` is a version to pin, or `latest` to pin none. Without it, a pin stands while its version does. */
export async function offerFor(
  viewer: Viewer,
  slug: string,
  wanted: string | undefined,
): Promise<Outcome<Offer>> {
  const account = accountOf(viewer.accountId);
  const install = await account.installs.get(slug);
  const pin = wanted === "latest" ? null : (wanted ?? install?.pinned_version ?? null);
  const choice = install && (await choiceFor(viewer.accountId, slug, { ...install, pinned_version: pin }));
  const { waiting, refusal } = choice?.ok ? choice.value : {};
  const isHeld = waiting !== undefined && !refusal && wanted === undefined;
  const found = await termsFor(viewer.accountId, slug, isHeld ? undefined : pin);
  if (!found.ok && pin && !wanted) return offerFor(viewer, slug, "latest");
  if (!found.ok) return found;
  const terms = found.value;
  const [plugin, setup, chronicle] = await Promise.all([
    describePlugin(slug, { version: isHeld ? undefined : terms.version }, viewer.caller),
    account.installs.setup(terms),
    account.chronicle.get(),
  ]);
  if (!plugin.ok) return plugin;
  return ok({
    plugin: plugin.value,
    terms,
    setup,
    install,
    chronicle,
    pin,
    waiting,
    isUpdate: waiting !== undefined && !isHeld,
    gap: install && consentGap(terms, consentOf(install)),
    fingerprint: sha256(canonicalJson([terms, pin])),
  });
}

export function needsAgreement({ install, gap, setup, pin, isUpdate }: Offer): boolean {
  const isUnapproved = setup.connections.some(
    ({ kind, status }) => status === "needs_approval" && kind !== "oauth",
  );
  return !install || !!gap || isUpdate || isUnapproved || install.pinned_version !== pin;
}
