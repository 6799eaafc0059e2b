import { z } from "zod";
import { registry } from "../../durable-objects/registry/client.ts";
import type { VersionRecord } from "../../durable-objects/registry/records.ts";
import type { Serving, Target } from "../../durable-objects/registry/standing.ts";
import type { PluginFilter, PluginRecord } from "../../durable-objects/registry/versions.ts";
import type { Page, PageQuery } from "../../shared/page.ts";
import {
  riskTierSchema,
  suspensionSchema,
  trustTierSchema,
  versionStatusSchema,
} from "../../shared/plugins/release.ts";
import { type Outcome, ok, pluginNotFound } from "../../shared/refusal.ts";
import { checkSchema } from "../../shared/review/checks.ts";
import { warningSchema } from "../../shared/review/warnings.ts";
import { toIso } from "../../shared/time.ts";
import { forgetCatalogue } from "../invocation/catalogue.ts";
import { heldOperationsOf, listingOf, listingSchema, offerOf } from "./listings.ts";

export type Viewer = { accountId?: string; isOperator?: boolean };

export const versionSummarySchema = z.object({
  version: z.string(),
  status: versionStatusSchema,
  is_default: z.boolean().describe("Whether calls that name no version get this one"),
  risk_tier: riskTierSchema.nullable(),
  content_hash: z.string(),
  release_notes: z.string().nullable(),
  submitted_at: z.string(),
  listed_at: z.string().nullable(),
  suspension: suspensionSchema.nullable(),
  reason: z
    .string()
    .nullable()
    .describe("Why it was rejected or withdrawn; for its publisher and the operator"),
});

export const versionViewSchema = listingSchema.extend({
  ...versionSummarySchema.shape,
  held_operations: z.array(z.string()).optional().describe("Tools that changed upstream after review"),
  checks: z.array(checkSchema.partial({ message: true })),
  warnings: z.array(warningSchema).optional(),
  agreement: z.object({ text: z.string(), accepted_by: z.string(), accepted_at: z.string() }).optional(),
});

export const pluginSummarySchema = z.object({
  slug: z.string(),
  name: z.string(),
  publisher_id: z.string(),
  trust_tier: trustTierSchema,
  listed_version: z.string().nullable(),
  latest: z.object({ version: z.string(), status: versionStatusSchema }),
  suspension: suspensionSchema.nullable(),
  trust_changes: z.array(
    z.object({ tier: trustTierSchema, reason: z.string(), by: z.string(), at: z.string() }),
  ),
});

export const servingSchema = z.object({
  slug: z.string(),
  listed_version: z.string().nullable().describe("The version that calls now get by default"),
});

export type VersionSummary = z.infer<typeof versionSummarySchema>;
export type VersionView = z.infer<typeof versionViewSchema>;
export type PluginSummary = z.infer<typeof pluginSummarySchema>;

function isInsider({ accountId, isOperator }: Viewer, publisherId: string): boolean {
  return isOperator === true || accountId === publisherId;
}

function summaryOf(record: VersionRecord, viewer: Viewer): VersionSummary {
  return {
    version: record.version,
    status: record.status,
    is_default: record.isDefault,
    risk_tier: record.riskTier,
    content_hash: record.contentHash,
    release_notes: record.releaseNotes,
    submitted_at: toIso(record.submittedAtMs),
    listed_at: toIso(record.listedAtMs),
    suspension: record.suspension,
    reason: isInsider(viewer, record.publisherId) ? record.reason : null,
  };
}

export async function viewOf(record: VersionRecord, viewer: Viewer): Promise<VersionView> {
  const { checks, warnings, agreement, publisherId, submittedAtMs } = record;
  const view = {
    ...listingOf(await offerOf(record)),
    ...summaryOf(record, viewer),
    held_operations: await heldOperationsOf(record, viewer.accountId),
  };
  // A check's message can quote the plugin's own errors, which are its publisher's business.
  if (!isInsider(viewer, publisherId))
    return { ...view, checks: checks.map((check) => ({ ...check, message: undefined })) };
  const accepted = { accepted_by: publisherId, accepted_at: toIso(submittedAtMs) };
  return { ...view, checks, warnings, agreement: agreement ? { text: agreement, ...accepted } : undefined };
}

export async function showVersion(
  slug: string,
  version: string,
  viewer: Viewer,
): Promise<Outcome<VersionView>> {
  const found = await registry().versions.inspect(slug, version);
  const isPublic = found.ok && found.value.status === "listed" && !found.value.suspension;
  return found.ok && (isPublic || isInsider(viewer, found.value.publisherId))
    ? ok(await viewOf(found.value, viewer))
    : pluginNotFound(`There is no ${slug} ${version}`);
}

export async function listVersions(
  slug: string,
  query: PageQuery,
  viewer: Viewer,
): Promise<Outcome<Page<VersionSummary>>> {
  const { versions } = registry();
  const plugin = await versions.plugin(slug);
  const seesAll = plugin.ok && isInsider(viewer, plugin.value.publisherId);
  if (!plugin.ok || (!seesAll && plugin.value.listedVersion === null))
    return pluginNotFound(`There is no plugin ${slug}`);
  const page = await versions.list(slug, query, seesAll ? "publisher" : "public");
  return ok({ ...page, results: page.results.map((record) => summaryOf(record, viewer)) });
}

function pluginSummaryOf(plugin: PluginRecord): PluginSummary {
  return {
    slug: plugin.slug,
    name: plugin.name,
    publisher_id: plugin.publisherId,
    trust_tier: plugin.trustTier,
    listed_version: plugin.listedVersion,
    latest: plugin.latest,
    suspension: plugin.suspension,
    trust_changes: plugin.trustChanges.map(({ atMs, ...change }) => ({ ...change, at: toIso(atMs) })),
  };
}

/** Plugins in any state, for the operator. */
export async function listPlugins(filter: PluginFilter, query: PageQuery): Promise<Page<PluginSummary>> {
  const page = await registry().versions.plugins(filter, query);
  return { ...page, results: page.results.map(pluginSummaryOf) };
}

export async function ownPlugin(publisherId: string, slug: string): Promise<Outcome<PluginRecord>> {
  const plugin = await registry().versions.plugin(slug);
  const isOwn = plugin.ok && plugin.value.publisherId === publisherId;
  return isOwn ? plugin : pluginNotFound(`You have no plugin named ${slug}`);
}

/** The newest version, in any state. */
export async function ownLatest(publisherId: string, slug: string): Promise<Outcome<VersionRecord>> {
  const plugin = await ownPlugin(publisherId, slug);
  return plugin.ok ? registry().versions.inspect(slug, plugin.value.latest.version) : plugin;
}

export function listOwnPlugins(publisherId: string, query: PageQuery): Promise<Page<PluginSummary>> {
  return listPlugins({ publisherId, withPrivate: true }, query);
}

/** Waits for a change in the Registry, and makes it show at once in this isolate. */
export function applied<T>(change: Promise<T>): Promise<T> {
  return change.finally(forgetCatalogue);
}

export function withdraw(publisherId: string, target: Target, reason?: string): Promise<Outcome<Serving>> {
  return applied(registry().standing.withdraw(publisherId, target, reason));
}

export function rollBack(publisherId: string, slug: string, version: string): Promise<Outcome<Serving>> {
  return applied(registry().standing.rollBack(publisherId, slug, version));
}
