import { LIMITS } from "../../shared/limits.ts";
import { newestFirst, type Page, type PageQuery, pageOf } from "../../shared/page.ts";
import type {
  Release,
  Suspension,
  TrustChange,
  TrustTier,
  VersionStatus,
} from "../../shared/plugins/release.ts";
import { type Outcome, ok, pluginNotFound } from "../../shared/refusal.ts";
import type { Store } from "../storage/store.ts";
import type { PrivatePlugins } from "./private-plugins.ts";
import {
  IS_PENDING,
  type PluginRow,
  type Records,
  recordOf,
  releaseOf,
  suspensionOf,
  VERSIONS,
  type VersionRecord,
  type VersionRow,
} from "./records.ts";

/** A plugin across its versions. `listedVersion` is null while it has none, or is suspended. */
export type PluginRecord = {
  slug: string;
  name: string;
  publisherId: string;
  trustTier: TrustTier;
  listedVersion: string | null;
  suspension: Suspension | null;
  latest: { version: string; status: VersionStatus };
  /** When each version was listed, oldest first. */
  listedAtMs: number[];
  /** Oldest first. */
  trustChanges: TrustChange[];
};

export type PluginFilter = { publisherId?: string; state?: "listed" | "suspended"; withPrivate?: boolean };

const IS_PUBLIC = "NOT instr(slug, '_')";

const STATE_CONDITION = {
  listed: "listed_version IS NOT NULL",
  suspended: `(plugin_suspension IS NOT NULL
    OR EXISTS (SELECT 1 FROM versions WHERE slug = plugins.slug AND version_suspension IS NOT NULL))`,
};

/** Reads plugins and their versions. */
export class Versions {
  readonly #store: Store;
  readonly #records: Records;
  readonly #privates: PrivatePlugins;

  constructor(store: Store, records: Records, privates: PrivatePlugins) {
    this.#store = store;
    this.#records = records;
    this.#privates = privates;
  }

  /** The version that a call runs. Only its publisher can call one that is not listed yet. */
  resolve(slug: string, version?: string, accountId?: string): Outcome<Release> {
    const unknown = pluginNotFound(
      `No listed plugin is named ${slug}${version === undefined ? "" : ` with version ${version}`}`,
    );
    const plugin = this.#records.plugin(slug);
    if (!plugin.ok || !this.#privates.isKnownTo(slug, accountId)) return unknown;
    if (plugin.value.plugin_suspension) return pluginNotFound(`${slug} is suspended`);
    const isPublisher = plugin.value.publisher_id === accountId;
    const wanted =
      version ?? plugin.value.listed_version ?? (isPublisher ? this.#newestUnlisted(slug) : undefined);
    const row = wanted === undefined ? unknown : this.#records.version(slug, wanted);
    if (!row.ok || (row.value.listed_at_ms === null && !isPublisher)) return unknown;

    const { status, version_suspension } = row.value;
    if (status !== "withdrawn" && !version_suspension) return ok(releaseOf(row.value));
    const { listed_version } = plugin.value;
    const way = listed_version ? `; use ${listed_version}, and remove the pin if the install has one` : "";
    return pluginNotFound(`${slug} ${wanted} is ${version_suspension ? "suspended" : status}${way}`);
  }

  /** A version in any state, for those who may see it. */
  inspect(slug: string, version: string): Outcome<VersionRecord> {
    return this.#records.record(slug, version);
  }

  /** Newest first. The public sees the versions that it can call. */
  list(slug: string, query: PageQuery, audience: "public" | "publisher"): Page<VersionRecord> {
    const callable = "status = 'listed' AND version_suspension IS NULL AND plugin_suspension IS NULL";
    const rows = this.#store.all<VersionRow>(
      `${VERSIONS} WHERE slug = ? AND ${audience === "public" ? callable : "TRUE"} AND seq < ? ORDER BY seq DESC LIMIT ?`,
      slug,
      ...newestFirst(query),
    );
    return pageOf(rows, query, recordOf, LIMITS.versionPageBytes);
  }

  listedSlugs(): string[] {
    return this.#store
      .all<{ slug: string }>(`SELECT slug FROM plugins WHERE ${STATE_CONDITION.listed} AND ${IS_PUBLIC}`)
      .map(({ slug }) => slug);
  }

  plugin(slug: string): Outcome<PluginRecord> {
    const row = this.#records.plugin(slug);
    return row.ok ? ok(this.#pluginRecord(row.value)) : row;
  }

  /** Newest first. */
  plugins({ publisherId, state, withPrivate }: PluginFilter, query: PageQuery): Page<PluginRecord> {
    const rows = this.#store.all<PluginRow & { seq: number }>(
      `SELECT *, id AS seq FROM plugins WHERE ${publisherId === undefined ? "? IS NULL" : "publisher_id = ?"}
        AND ${withPrivate ? "TRUE" : IS_PUBLIC} AND ${state ? STATE_CONDITION[state] : "TRUE"}
        AND id < ? ORDER BY id DESC LIMIT ?`,
      publisherId ?? null,
      ...newestFirst(query),
    );
    return pageOf(rows, query, (row) => this.#pluginRecord(row));
  }

  #pluginRecord(row: PluginRow): PluginRecord {
    const [latest] = this.#store.all<{ version: string; status: VersionStatus; name: string }>(
      "SELECT version, status, manifest ->> 'name' AS name FROM versions WHERE slug = ? ORDER BY seq DESC LIMIT 1",
      row.slug,
    );
    if (!latest) throw new Error(`${row.slug} has no version`);
    const listings = this.#store.all<{ listed_at_ms: number }>(
      "SELECT listed_at_ms FROM versions WHERE slug = ? AND listed_at_ms IS NOT NULL ORDER BY 1",
      row.slug,
    );
    return {
      slug: row.slug,
      name: latest.name,
      publisherId: row.publisher_id,
      trustTier: row.trust_tier,
      listedVersion: row.listed_version,
      suspension: suspensionOf(row),
      latest: { version: latest.version, status: latest.status },
      listedAtMs: listings.map((listing) => listing.listed_at_ms),
      trustChanges: JSON.parse(row.trust_changes),
    };
  }

  #newestUnlisted(slug: string): string | undefined {
    return this.#records.versionNumbers(slug, `(${IS_PENDING} OR status = 'rejected')`).at(-1);
  }
}
