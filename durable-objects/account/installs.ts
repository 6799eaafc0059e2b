import {
  connectionRequired,
  consentRequired,
  storageConsentRequired,
} from "../../platform/connections/refusals.ts";
import { BoundedCache } from "../../shared/caches/bounded-cache.ts";
import { type AgreedTerms, type Agreement, stampsOf } from "../../shared/calls/agreement.ts";
import { isPersonal, type Terms } from "../../shared/calls/terms.ts";
import { plainInputs, resolveInputs } from "../../shared/connections/inputs.ts";
import { shortSecretWarnings } from "../../shared/connections/install-settings.ts";
import type { ConnectionState, Setup } from "../../shared/connections/setup.ts";
import type { Slot } from "../../shared/connections/slots.ts";
import { type JsonObject, parseJson } from "../../shared/json.ts";
import { LIMITS } from "../../shared/limits.ts";
import { newestFirst, type Page, type PageQuery, pageOf } from "../../shared/page.ts";
import type { ChronicleField } from "../../shared/privacy/chronicle.ts";
import { consentGap } from "../../shared/privacy/consent.ts";
import { changeInstall } from "../../shared/privacy/install-change.ts";
import {
  agreementOf,
  consentOf,
  type Install,
  type InstallChange,
  type SavedInstall,
} from "../../shared/privacy/installs.ts";
import { settledBy } from "../../shared/privacy/optional-fields.ts";
import { type Outcome, ok, type Refusal, refuse } from "../../shared/refusal.ts";
import type { Store } from "../storage/store.ts";
import type { Connections } from "./connections.ts";
import type { HeldGrant } from "./grants.ts";
import type { HoldsPersonalData } from "./personal-data.ts";
import type { Purchases } from "./purchases.ts";

const MIGRATIONS = [
  "CREATE TABLE installs (seq INTEGER PRIMARY KEY, slug TEXT NOT NULL UNIQUE, install TEXT NOT NULL)",
];

type InstallRow = { seq: number; install: string };

/** What an install adds to a call that it allows. */
export type Clearance = { fields: ChronicleField[]; inputs?: JsonObject };

function notInstalled(): Refusal {
  return refuse("NOT_FOUND", "This plugin is not installed");
}

export class Installs implements HoldsPersonalData {
  readonly #store: Store;
  readonly #connections: Connections;
  readonly #purchases: Purchases;
  /** Every call asks for its install, and most have none. A write drops the entry, which is safe if it is rolled back. */
  readonly #known = new BoundedCache<string, Install | undefined>({ maxBytes: LIMITS.accountCacheBytes });
  readonly #stamps = new WeakMap<Install, string>();

  constructor(store: Store, connections: Connections, purchases: Purchases) {
    this.#store = store;
    this.#connections = connections;
    this.#purchases = purchases;
    store.migrate("installs", MIGRATIONS);
  }

  get(slug: string): Install | undefined {
    if (this.#known.has(slug)) return this.#known.get(slug);
    const row = this.#store.first<InstallRow>("SELECT * FROM installs WHERE slug = ?", slug);
    const install: Install | undefined = row && parseJson(row.install);
    this.#known.set(slug, install);
    return install;
  }

  list(query: PageQuery): Page<Install> {
    const sql = "SELECT * FROM installs WHERE seq < ? ORDER BY seq DESC LIMIT ?";
    return pageOf(this.#store.all<InstallRow>(sql, ...newestFirst(query)), query, (row) =>
      parseJson(row.install),
    );
  }

  agreements(slugs: string[]): Agreement[] {
    return [...new Set(slugs)].flatMap((slug) => this.get(slug) ?? []).map(agreementOf);
  }

  /** `stampsOf` those agreements. Nearly every call is about one plugin, whose stamp is kept. */
  stamps(slugs: string[]): string {
    const [slug = ""] = slugs;
    if (slugs.some((other) => other !== slug)) return stampsOf(this.agreements(slugs));
    const install = this.get(slug);
    if (!install) return "";
    const stamp = this.#stamps.get(install) ?? stampsOf([agreementOf(install)]);
    this.#stamps.set(install, stamp);
    return stamp;
  }

  /** `agreedTerms` replace those that the install had. */
  put(terms: Terms, change: InstallChange, agreedTerms?: AgreedTerms): Outcome<SavedInstall> {
    const earlier = this.get(terms.slug);
    const limit = LIMITS.installsPerAccount;
    if (!earlier && (this.#store.number("SELECT count(*) FROM installs") ?? 0) >= limit) {
      return refuse("CONFLICT", `An account can install ${limit} plugins; remove one first`, { limit });
    }
    const changed = changeInstall(earlier, terms, change, agreedTerms);
    if (!changed.ok) return changed;
    const { install, secrets, isAgreeing } = changed.value;
    this.#store.transaction(() => {
      this.#save(install);
      if (isAgreeing) this.#connections.approveHosts(terms);
      this.#connections.saveSecrets(terms.slug, secrets);
    });
    const warnings = shortSecretWarnings(secrets);
    return ok(warnings.length > 0 ? { ...install, warnings } : install);
  }

  /** Buying a plugin agrees to its being sold, and to nothing else. `earlier` serves an install that has no terms. */
  agreeToSale(slug: string, earlier: AgreedTerms): void {
    const install = this.get(slug);
    if (install)
      this.#save({ ...install, agreed_terms: { ...(install.agreed_terms ?? earlier), is_sold: true } });
  }

  #save(install: Install): void {
    this.#known.delete(install.plugin_id);
    this.#store.run(
      "INSERT INTO installs (slug, install) VALUES (?1, ?2) ON CONFLICT (slug) DO UPDATE SET install = ?2",
      install.plugin_id,
      JSON.stringify(install),
    );
  }

  /** The plugin may have been uninstalled while its user was away at the provider. */
  saveGrant(slot: Slot, grant: HeldGrant): Outcome<undefined> {
    const { slug } = grant.plugin;
    if (!this.get(slug)) return notInstalled();
    this.#connections.saveSecrets(slug, [{ slot, value: JSON.stringify(grant) }]);
    return ok(undefined);
  }

  /** Also erases the plugin's secrets and stops its subscription from renewing. */
  remove(slug: string): Outcome<undefined> {
    this.#known.delete(slug);
    return this.#store.transaction(() => {
      if (!this.#store.first("DELETE FROM installs WHERE slug = ? RETURNING slug", slug))
        return notInstalled();
      this.#connections.forget(slug);
      this.#purchases.cancel(slug);
      return ok(undefined);
    });
  }

  /** What this version asks of the owner besides consent, and how far they have got. Holds no secret. */
  setup(terms: Terms): Setup {
    const install = this.get(terms.slug);
    const { values } = resolveInputs(terms.inputs, install?.inputs ?? {});
    const unreadySteps = terms.steps?.filter((step) => !this.#provide(step, this.get(step.slug)).ok) ?? [];
    return {
      plugin_id: terms.slug,
      version: terms.version,
      connections: this.#states(terms, install),
      inputs: plainInputs(terms.inputs).map((input) => ({ ...input, value: values[input.key] ?? null })),
      price: this.#purchases.priceFor(terms),
      purchase: this.#purchases.get(terms.slug) ?? null,
      unready_steps: [...new Set(unreadySteps.map((step) => step.slug))],
    };
  }

  mayCallIntegration(slug: string, dependency: string): boolean {
    return this.#integrationStatus(this.get(slug), dependency) === "connected";
  }

  /**
   * Whether the owner has allowed a call on these terms. `consentSlug` is the plugin whose install
   * holds the consent: the plugin's own, or that of the workflow it is a step of. `isNested` says
   * that another plugin makes the call, and so may pass on what it was given of the user's.
   */
  clear(asked: Terms, consentSlug: string, isNested = false): Outcome<Clearance> {
    const terms = settledBy(asked, this.get(consentSlug)?.consent);
    const installOf = (one: Terms): Install | undefined => (isPersonal(one) ? this.get(one.slug) : undefined);
    const install = installOf(terms);
    const isIntegration = isNested && consentSlug === terms.slug;
    // Otherwise a plugin is given nothing of the user's, so its hosts need no consent.
    if (terms.fields.length > 0 || install || isIntegration || terms.steps?.some(installOf)) {
      const gap = consentGap(terms, consentOf(this.get(consentSlug)));
      if (gap) return consentRequired(consentSlug, gap);
    }
    for (const step of terms.steps ?? []) {
      const cleared = step.isOptional ? undefined : this.clear(step, consentSlug);
      if (cleared && !cleared.ok) return cleared;
    }
    return this.#provide(terms, install);
  }

  #provide(terms: Terms, install: Install | undefined): Outcome<Clearance> {
    if (terms.hasStorage && !install) return storageConsentRequired(terms.slug);
    const { values, missing } = resolveInputs(terms.inputs, install?.inputs ?? {});
    const unready = this.#states(terms, install).filter(
      ({ status, required }) => status === "needs_approval" || (status === "missing" && required),
    );
    if (unready.length > 0 || missing.length > 0) return connectionRequired(terms.slug, unready, missing);
    return (
      this.#purchases.refusal(terms) ??
      ok({ fields: terms.fields, inputs: plainInputs(terms.inputs).length > 0 ? values : undefined })
    );
  }

  #states(terms: Terms, install: Install | undefined): ConnectionState[] {
    const integrations = terms.connections.flatMap((connection): ConnectionState[] => {
      if (connection.kind !== "integration") return [];
      const { kind, integration_id: key, label, help, required } = connection;
      const status = install || required ? this.#integrationStatus(install, key) : "missing";
      return [{ kind, key, label, help, required, hosts: [], scopes: [], status }];
    });
    return [...this.#connections.states(terms), ...integrations];
  }

  #integrationStatus(install: Install | undefined, dependency: string): ConnectionState["status"] {
    if (!this.get(dependency)) return "missing";
    return install?.integrations.includes(dependency) ? "connected" : "needs_approval";
  }

  exportData(): Install[] {
    return this.list({ limit: LIMITS.installsPerAccount }).results;
  }

  eraseData(): void {
    this.#store.run("DELETE FROM installs");
    this.#known.clear();
  }
}
