import isLower from "semver/functions/lt.js";
import { LIMITS } from "../../shared/limits.ts";
import { oldestFirst, type Page, type PageQuery, pageOf } from "../../shared/page.ts";
import type { Release, RiskTier } from "../../shared/plugins/release.ts";
import { describeIssue, type Issue, type Outcome, refuse } from "../../shared/refusal.ts";
import { type Check, failures, skipAll } from "../../shared/review/checks.ts";
import {
  breakingChanges,
  type Contract,
  mayBreak,
  nextVersion,
  preferred,
} from "../../shared/review/compatibility.ts";
import type { Warning } from "../../shared/review/warnings.ts";
import type { Store } from "../storage/store.ts";
import type { Artifacts } from "./artifacts.ts";
import {
  IS_PENDING,
  type Records,
  recordOf,
  releaseOf,
  VERSIONS,
  type VersionRecord,
  type VersionRow,
} from "./records.ts";

export type Review = { decision: "approve" | "reject"; reason?: string; risk_tier?: RiskTier };

/** A version's way from `checking` to `listed` or `rejected`. */
export class Reviews {
  readonly #store: Store;
  readonly #records: Records;
  readonly #artifacts: Artifacts;

  constructor(store: Store, records: Records, artifacts: Artifacts) {
    this.#store = store;
    this.#records = records;
    this.#artifacts = artifacts;
  }

  /**
   * The next version of a plugin to check. The attempt is on disk before the plugin's code runs, so code
   * that takes the process down is tried only a few times.
   */
  claimForChecks(slug: string): Release | undefined {
    const sql = `${VERSIONS} WHERE slug = ? AND status = 'checking' ORDER BY seq LIMIT 1`;
    const row = this.#store.first<VersionRow>(sql, slug);
    if (!row) return undefined;
    if (row.check_attempts < LIMITS.checkAttempts) {
      this.#store.run("UPDATE versions SET check_attempts = check_attempts + 1 WHERE seq = ?", row.seq);
      return releaseOf(row);
    }
    const reason = `The checks were cut short ${row.check_attempts} times. The plugin may be what stopped the server.`;
    this.recordChecks(slug, row.version, skipAll(reason), []);
    return this.claimForChecks(slug);
  }

  /** Does nothing if the version was withdrawn, rejected or quarantined meanwhile. */
  recordChecks(slug: string, version: string, checks: Check[], warnings: Warning[]): void {
    const found = this.#records.record(slug, version);
    if (!found.ok || found.value.status !== "checking") return;
    const reason = failures(checks)
      .map((check) => check.message)
      .join(" ");
    this.#store.run(
      "UPDATE versions SET status = ?, reason = ?, checks = ?, warnings = ? WHERE slug = ? AND version = ?",
      ...[reason ? "rejected" : "in_review", reason || null, JSON.stringify(checks)],
      ...[JSON.stringify([...warnings, ...found.value.warnings]), slug, version],
    );
  }

  /** Oldest first. */
  queue(query: PageQuery): Page<VersionRecord> {
    const sql = `${VERSIONS} WHERE ${IS_PENDING} AND status = 'in_review' AND seq > ? ORDER BY seq LIMIT ?`;
    return pageOf(
      this.#store.all<VersionRow>(sql, ...oldestFirst(query)),
      query,
      recordOf,
      LIMITS.versionPageBytes,
    );
  }

  decide(slug: string, version: string, { decision, reason, risk_tier }: Review): Outcome<VersionRecord> {
    const row = this.#records.version(slug, version);
    if (!row.ok) return row;
    const { status, seq } = row.value;
    const isApproved = decision === "approve";
    if (status === "checking" && isApproved) {
      return refuse(
        "CONFLICT",
        `The checks of ${slug} ${version} are still running; approve it when they end`,
      );
    }
    if (status !== "in_review" && status !== "checking") {
      const why = row.value.reason ? `: ${row.value.reason}` : "";
      return refuse("CONFLICT", `${slug} ${version} is ${status}, not in review${why}`);
    }
    // Another version may have been listed since this one was submitted.
    const [breach] = isApproved ? this.unannouncedBreaks(slug, version, this.#contractOf(row.value)) : [];
    if (breach) return refuse("CONFLICT", `${slug} ${version} cannot be listed. ${describeIssue(breach)}`);

    this.#records.change(slug, () =>
      this.#store.run(
        "UPDATE versions SET status = ?, reason = ?, risk_tier = ?, listed_at_ms = ? WHERE seq = ?",
        ...[
          isApproved ? "listed" : "rejected",
          reason ?? null,
          risk_tier ?? null,
          isApproved ? Date.now() : null,
          seq,
        ],
      ),
    );
    return this.#records.record(slug, version);
  }

  /** What breaks the callers of the listed version below this one, unless the version number says so. */
  unannouncedBreaks(slug: string, version: string, contract: Contract): Issue[] {
    const listed = this.#records.versionNumbers(slug, "status = 'listed' AND NOT is_rolled_back");
    const earlier = this.#records.version(
      slug,
      preferred(listed.filter((other) => isLower(other, version))) ?? "",
    );
    if (!earlier.ok || mayBreak(earlier.value.version, version)) return [];
    const major = nextVersion(this.#records.versionNumbers(slug), "major");
    const advice = `which breaks callers of ${earlier.value.version} and needs a major version; set "version" to "${major}"`;
    return breakingChanges(this.#contractOf(earlier.value), contract)
      .slice(0, LIMITS.reportedIssues)
      .map(({ path, message }) => ({ path, message: `${message}, ${advice}` }));
  }

  #contractOf(row: VersionRow): Contract {
    return { manifest: releaseOf(row).manifest, operations: this.#artifacts.operations(row.content_hash) };
  }
}
