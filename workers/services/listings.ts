import { z } from "zod";
import { registry } from "../../durable-objects/registry/client.ts";
import { publicUrl } from "../../platform/settings.ts";
import { tierSchema } from "../../shared/accounts/tiers.ts";
import { greatestPrice, ownTerms } from "../../shared/calls/terms.ts";
import { toCredits } from "../../shared/economy/credits.ts";
import { jsonObjectSchema } from "../../shared/json.ts";
import { shownLocal, shownLocalSchema } from "../../shared/local/local.ts";
import { pricingSchema } from "../../shared/manifest/pricing.ts";
import {
  type Operation,
  type Release,
  riskTierSchema,
  trustTierSchema,
} from "../../shared/plugins/release.ts";
import { isPrivate } from "../../shared/plugins/slug.ts";
import { visibilitySchema } from "../../shared/plugins/visibility.ts";
import type { Refusal } from "../../shared/refusal.ts";
import type { Offer } from "../../shared/search/filters.ts";
import { termsOf } from "../invocation/run.ts";
import { heldFor, heldProblem } from "../invocation/runtimes/mcp/holds.ts";
import { scheduleProblem } from "../invocation/unattended.ts";
import { imageUrls } from "./images.ts";

/** What an agent needs to decide on a plugin and call it. */
export const listingSchema = z.object({
  slug: z.string(),
  version: z.string(),
  name: z.string(),
  description: z.string(),
  agent_guidance: z.string().optional(),
  category: z.string().optional(),
  visibility: visibilitySchema.optional().describe("Present for a private plugin"),
  trust_tier: trustTierSchema,
  risk_tier: riskTierSchema.nullable(),
  access_tier: tierSchema,
  credit_cost_per_call: z
    .number()
    .describe("The most that one call can cost, steps and integrations included"),
  pricing: pricingSchema.optional().describe("Present when the plugin must be bought first"),
  latency_class: z.string(),
  max_duration_seconds: z.number().optional().describe("How long it may run as a job, if it says"),
  privacy_data_required: z.array(z.string()),
  privacy_data_optional: z
    .array(z.string())
    .optional()
    .describe("Sent only with consent, and asked for when a call needs one"),
  network_domains: z.array(z.string()),
  sandboxed: z.boolean(),
  local: shownLocalSchema
    .optional()
    .describe("Present for what the operator added from the server's own side"),
  is_read_only: z.boolean(),
  is_destructive: z.boolean(),
  storage: z
    .literal(true)
    .optional()
    .describe("Present when it stores data for each user, and so needs an install"),
  schedulable: z.boolean(),
  input_schema: jsonObjectSchema.optional().describe('Without one or operations, params are {"query": text}'),
  icon_url: z.string().optional(),
  canonical_url: z.string(),
});

export type Listing = z.infer<typeof listingSchema>;

/** With a `problem`, such as a workflow's step that is gone, the terms are the release's own. */
export async function offerOf(
  release: Release,
  operation?: Operation,
  accountId?: string,
): Promise<Offer & { problem?: Refusal }> {
  const [terms, unschedulable, problem] = await Promise.all([
    termsOf(release, operation),
    scheduleProblem({ ...release, status: "listed" }, accountId),
    heldProblem(release, accountId, operation?.name),
  ]);
  const offer = { release, isSchedulable: unschedulable === undefined };
  return terms.ok
    ? { ...offer, terms: terms.value, problem }
    : { ...offer, terms: ownTerms(release), problem: terms };
}

export function listingOf({ release, terms, isSchedulable }: Offer): Listing {
  const { slug, version, manifest, trustTier } = release;
  return {
    slug,
    version,
    name: manifest.name,
    description: manifest.description,
    agent_guidance: manifest.agent_guidance,
    category: manifest.category,
    visibility: isPrivate(slug) ? "private" : undefined,
    trust_tier: trustTier,
    risk_tier: release.riskTier,
    access_tier: terms.accessTier,
    credit_cost_per_call: toCredits(greatestPrice(terms)),
    pricing: terms.pricing.kind === "free" ? undefined : terms.pricing,
    latency_class: manifest.latency_class,
    max_duration_seconds: manifest.max_duration_seconds,
    privacy_data_required: terms.fields,
    privacy_data_optional: terms.optionalFields,
    network_domains: terms.hosts,
    sandboxed: terms.isSandboxed,
    local: manifest.local && shownLocal(manifest.local),
    is_read_only: terms.isReadOnly,
    is_destructive: terms.isDestructive,
    storage: terms.hasStorage || undefined,
    schedulable: isSchedulable,
    input_schema: manifest.input_schema,
    icon_url: imageUrls(release).icon_url ?? undefined,
    canonical_url: publicUrl(`/plugins/${slug}`),
  };
}

export async function operationsOf(release: Release, most?: number): Promise<Operation[]> {
  return release.operationCount === 0 ? [] : registry().artifacts.operations(release.contentHash, most);
}

export async function heldOperationsOf(release: Release, accountId?: string): Promise<string[] | undefined> {
  return release.runtime === "mcp" ? heldFor(release, accountId) : undefined;
}
