import { type AgreedTerms, boundsOf } from "../calls/agreement.ts";
import { integrationsOf, type Terms } from "../calls/terms.ts";
import { readSettings, type SecretChange } from "../connections/install-settings.ts";
import { type Outcome, ok } from "../refusal.ts";
import { toIso } from "../time.ts";
import type { ChronicleField } from "./chronicle.ts";
import { changesSettings, type Install, type InstallChange } from "./installs.ts";
import { declaredFields, fieldsGiven } from "./optional-fields.ts";

/**
 * Where no personal field is at stake, installing again or handing over a secret is agreeing to the
 * version. Changing some other setting never is.
 */
function isAgreement(atStake: ChronicleField[], change: InstallChange, givesSecret: boolean): boolean {
  return change.consent !== undefined || (atStake.length === 0 && (!changesSettings(change) || givesSecret));
}

/** The install after a change, the secrets to store with it, and whether the owner has agreed to this version. */
export function changeInstall(
  earlier: Install | undefined,
  terms: Terms,
  change: InstallChange,
  agreedTerms: AgreedTerms | undefined,
): Outcome<{ install: Install; secrets: SecretChange[]; isAgreeing: boolean }> {
  const settings = readSettings(terms, change, earlier?.inputs ?? {});
  if (!settings.ok) return settings;
  const { secrets, inputs } = settings.value;

  const givesSecret = secrets.some(({ value }) => value !== null);
  const isAgreeing = isAgreement(fieldsGiven(terms, earlier?.consent), change, givesSecret);
  // Only declared fields are kept: a field agreed to in advance would let a later version take it unasked.
  const agreed = {
    consent: declaredFields(terms).filter((field) => change.consent?.includes(field)),
    hosts: terms.hosts,
    integrations: integrationsOf(terms),
    sandboxed: terms.isSandboxed,
    consented_version: terms.version,
  };
  const install: Install = {
    plugin_id: terms.slug,
    ...(earlier && !isAgreeing ? earlier : agreed),
    inputs,
    agreed_terms: agreedTerms ?? earlier?.agreed_terms ?? boundsOf(terms),
    pinned_version: change.version === undefined ? (earlier?.pinned_version ?? null) : change.version,
    allow_destructive: change.allow_destructive ?? earlier?.allow_destructive ?? false,
    updated_at: toIso(Date.now()),
  };
  return ok({ install, secrets, isAgreeing });
}
