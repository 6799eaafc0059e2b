import { accountOf } from "../../durable-objects/account/client.ts";
import { registry } from "../../durable-objects/registry/client.ts";
import { logBug } from "../../platform/log.ts";
import { ownTerms, type Terms } from "../../shared/calls/terms.ts";
import type { Release } from "../../shared/plugins/release.ts";
import {
  agreementOf,
  changesSettings,
  type Install,
  type InstallChange,
  type SavedInstall,
} from "../../shared/privacy/installs.ts";
import { fieldsGiven } from "../../shared/privacy/optional-fields.ts";
import { type Outcome, ok, refuse } from "../../shared/refusal.ts";
import { choiceFor } from "../invocation/agreement/account-choice.ts";
import { agreedTermsOf, termsIn } from "../invocation/agreement/bounds.ts";
import { afterWithdrawnPin } from "../invocation/agreement/withdrawn-pin.ts";
import { findRelease } from "../invocation/catalogue.ts";
import { termsOf } from "../invocation/run.ts";

/**
 * The terms of the version that this account's calls would run, or of the one that it is asked to accept.
 * With a `pin`, those on offer: that version's, or for null the listed one's.
 */
export async function termsFor(
  accountId: string,
  slug: string,
  pin?: string | null,
): Promise<Outcome<Terms>> {
  const release = await (pin === undefined
    ? runningRelease(accountId, slug)
    : offeredRelease(accountId, slug, pin));
  return release.ok ? termsOf(release.value) : release;
}

async function runningRelease(accountId: string, slug: string): Promise<Outcome<Release>> {
  const choice = await choiceFor(accountId, slug, await accountOf(accountId).installs.get(slug));
  return choice.ok ? ok(choice.value.release) : choice;
}

function offeredRelease(accountId: string, slug: string, pin: string | null): Promise<Outcome<Release>> {
  return findRelease(slug, pin ?? undefined, accountId);
}

/** Whether the change itself accepts a version's price and effects. Changing a setting or a secret never does. */
function accepts(change: InstallChange, release: Release, earlier: Install): boolean {
  if (change.consent !== undefined || typeof change.version === "string") return true;
  return fieldsGiven(ownTerms(release), earlier.consent).length === 0 && !changesSettings(change);
}

export async function withWaitingUpdate<T extends Install>(
  accountId: string,
  install: T,
): Promise<T & SavedInstall> {
  const choice = await choiceFor(accountId, install.plugin_id, install);
  return { ...install, waiting_update: choice.ok ? choice.value.waiting : undefined };
}

/** With `keepsTerms`, the change is to the version that runs, and an update that waits goes on waiting. */
export async function install(
  accountId: string,
  slug: string,
  change: InstallChange,
  keepsTerms = false,
): Promise<Outcome<SavedInstall>> {
  const { installs } = accountOf(accountId);
  const earlier = await installs.get(slug);
  const pin = change.version === undefined ? (earlier?.pinned_version ?? null) : change.version;
  const offered = await offeredRelease(accountId, slug, pin);
  if (!offered.ok) {
    // To accept the version that takes a withdrawn one's place is to lift the pin.
    const isPinKept = earlier && !keepsTerms && change.version === undefined;
    const successor = isPinKept && (await afterWithdrawnPin(agreementOf(earlier), accountId));
    if (!successor || !accepts(change, successor.release, earlier)) return offered;
    return install(accountId, slug, { consent: earlier.consent, ...change, version: null });
  }
  const kept = earlier && (keepsTerms || !accepts(change, offered.value, earlier)) ? earlier : undefined;
  const running = kept && (await choiceFor(accountId, slug, { ...kept, pinned_version: pin }));
  const release = running?.ok ? running.value.release : offered.value;
  const terms = await termsOf(release);
  if (!terms.ok) return terms;
  if (change.shown_version !== undefined && change.shown_version !== release.version) {
    return refuse(
      "CONFLICT",
      `${slug} is now at version ${release.version}; look at what it asks for and agree again`,
    );
  }
  const agreed = await (kept ? termsIn(agreementOf(kept)) : agreedTermsOf(release));
  const saved = await installs.put(terms.value, change, agreed);
  return saved.ok ? ok(await withWaitingUpdate(accountId, saved.value)) : saved;
}

/** Closes the account's sessions with an imported MCP server, which cannot keep it from leaving. */
export async function takeLeave(
  accountId: string,
  { plugin_id: slug, consented_version }: Install,
): Promise<void> {
  const agreed = await registry().versions.inspect(slug, consented_version);
  if (agreed.ok && agreed.value.runtime === "mcp")
    await (await import("../invocation/runtimes/mcp/links.ts")).closeSessions(accountId, slug).catch(logBug);
}

export async function uninstall(accountId: string, slug: string): Promise<Outcome<undefined>> {
  const install = await accountOf(accountId).installs.get(slug);
  if (install) {
    await takeLeave(accountId, install);
    await accountOf(accountId).flows.forget(slug);
  }
  return accountOf(accountId).installs.remove(slug);
}
