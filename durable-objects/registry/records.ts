import { parseJson } from "../../shared/json.ts";
import { withImpliedKeyPlaced } from "../../shared/manifest/implied-key.ts";
import type {
  Release,
  RiskTier,
  RuntimeKind,
  Suspension,
  TrustTier,
  VersionStatus,
} from "../../shared/plugins/release.ts";
import { type Outcome, ok, pluginNotFound } from "../../shared/refusal.ts";
import type { Check } from "../../shared/review/checks.ts";
import { preferred } from "../../shared/review/compatibility.ts";
import type { Warning } from "../../shared/review/warnings.ts";
import type { Store } from "../storage/store.ts";
import type { Announcer } from "./announcer.ts";

const MIGRATIONS = [
  `CREATE TABLE plugins (
    id INTEGER PRIMARY KEY, slug TEXT NOT NULL UNIQUE, publisher_id TEXT NOT NULL, trust_tier TEXT NOT NULL,
    listed_version TEXT, plugin_suspension TEXT, trust_changes TEXT NOT NULL DEFAULT '[]',
    changed_at_ms INTEGER NOT NULL
  );
  CREATE INDEX plugins_by_publisher ON plugins (publisher_id);
  CREATE TABLE versions (
    seq INTEGER PRIMARY KEY, slug TEXT NOT NULL, version TEXT NOT NULL, status TEXT NOT NULL, risk_tier TEXT,
    reason TEXT, version_suspension TEXT, is_rolled_back INTEGER NOT NULL DEFAULT 0,
    check_attempts INTEGER NOT NULL DEFAULT 0, content_hash TEXT NOT NULL, runtime TEXT NOT NULL, main TEXT,
    operation_count INTEGER NOT NULL, submitted_at_ms INTEGER NOT NULL, listed_at_ms INTEGER, agreement TEXT,
    release_notes TEXT, checks TEXT NOT NULL DEFAULT '[]', warnings TEXT NOT NULL, manifest TEXT NOT NULL,
    UNIQUE (slug, version)
  );
  CREATE INDEX pending_versions ON versions (status) WHERE status IN ('checking', 'in_review')`,
];

export const VERSIONS = "SELECT * FROM versions JOIN plugins USING (slug)";
export const IS_PENDING = "status IN ('checking', 'in_review')";

export type PluginRow = {
  id: number;
  slug: string;
  publisher_id: string;
  trust_tier: TrustTier;
  listed_version: string | null;
  plugin_suspension: string | null;
  trust_changes: string;
  changed_at_ms: number;
};

export type VersionRow = PluginRow & {
  seq: number;
  version: string;
  status: VersionStatus;
  risk_tier: RiskTier | null;
  reason: string | null;
  version_suspension: string | null;
  check_attempts: number;
  content_hash: string;
  runtime: RuntimeKind;
  main: string | null;
  operation_count: number;
  submitted_at_ms: number;
  listed_at_ms: number | null;
  agreement: string | null;
  release_notes: string | null;
  checks: string;
  warnings: string;
  manifest: string;
};

/** A version with its way through review. */
export type VersionRecord = Release & {
  /** Whether calls that name no version get this one. */
  isDefault: boolean;
  reason: string | null;
  suspension: Suspension | null;
  submittedAtMs: number;
  listedAtMs: number | null;
  /** The words that the publisher accepted on submitting. Null for a version that the operator listed. */
  agreement: string | null;
  releaseNotes: string | null;
  checks: Check[];
  warnings: Warning[];
};

export function releaseOf(row: VersionRow): Release {
  return {
    slug: row.slug,
    version: row.version,
    publisherId: row.publisher_id,
    status: row.status,
    trustTier: row.trust_tier,
    riskTier: row.risk_tier,
    contentHash: row.content_hash,
    runtime: row.runtime,
    main: row.main,
    operationCount: row.operation_count,
    manifest: withImpliedKeyPlaced(parseJson(row.manifest), row.runtime),
  };
}

export function suspensionOf(row: PluginRow & { version_suspension?: string | null }): Suspension | null {
  return JSON.parse(row.plugin_suspension ?? row.version_suspension ?? "null");
}

export function recordOf(row: VersionRow): VersionRecord {
  return {
    ...releaseOf(row),
    isDefault: row.version === row.listed_version,
    reason: row.reason,
    suspension: suspensionOf(row),
    submittedAtMs: row.submitted_at_ms,
    listedAtMs: row.listed_at_ms,
    agreement: row.agreement,
    releaseNotes: row.release_notes,
    checks: JSON.parse(row.checks),
    warnings: JSON.parse(row.warnings),
  };
}

/** The two tables that the Registry's concerns share. A public plugin's rows stay, so a slug keeps its publisher. */
export class Records {
  readonly #store: Store;
  readonly #announcer: Announcer;

  constructor(store: Store, announcer: Announcer) {
    this.#store = store;
    this.#announcer = announcer;
    store.migrate("records", MIGRATIONS);
  }

  plugin(slug: string): Outcome<PluginRow> {
    const row = this.#store.first<PluginRow>("SELECT * FROM plugins WHERE slug = ?", slug);
    return row ? ok(row) : pluginNotFound(`There is no plugin ${slug}`);
  }

  version(slug: string, version: string): Outcome<VersionRow> {
    const row = this.#store.first<VersionRow>(`${VERSIONS} WHERE slug = ? AND version = ?`, slug, version);
    return row ? ok(row) : pluginNotFound(`There is no ${slug} ${version}`);
  }

  record(slug: string, version: string): Outcome<VersionRecord> {
    const row = this.version(slug, version);
    return row.ok ? ok(recordOf(row.value)) : row;
  }

  /** Oldest first. `condition` is SQL written here, never a user's text. */
  versionNumbers(slug: string, condition = "TRUE"): string[] {
    const sql = `SELECT version FROM versions WHERE slug = ? AND ${condition} ORDER BY seq`;
    return this.#store.all<{ version: string }>(sql, slug).map((row) => row.version);
  }

  /** Every write goes through here, so that the default version and those who follow it cannot fall behind. */
  change(slug: string, write: () => void): void {
    this.#store.transaction(() => {
      const before = this.#publicState(slug);
      write();
      const usable = "status = 'listed' AND version_suspension IS NULL AND NOT is_rolled_back";
      this.#store.run(
        "UPDATE plugins SET listed_version = iif(plugin_suspension IS NULL, ?, NULL) WHERE slug = ?",
        preferred(this.versionNumbers(slug, usable)) ?? null,
        slug,
      );
      const isListingChanged = this.#publicState(slug) !== before;
      if (isListingChanged)
        this.#store.run("UPDATE plugins SET changed_at_ms = ? WHERE slug = ?", Date.now(), slug);
      if (isListingChanged || this.versionNumbers(slug, "status = 'checking'").length > 0)
        this.#announcer.note(slug);
    });
  }

  #publicState(slug: string): string | undefined {
    const plugin = this.plugin(slug);
    if (!plugin.ok || plugin.value.listed_version === null) return undefined;
    return `${plugin.value.listed_version} ${plugin.value.trust_tier}`;
  }
}
