import { z } from "zod";
import { accountOf } from "../../durable-objects/account/client.ts";
import { inspectorOf } from "../../durable-objects/inspector/client.ts";
import { registry } from "../../durable-objects/registry/client.ts";
import type { Caller } from "../../shared/accounts/keys.ts";
import { toCredits } from "../../shared/economy/credits.ts";
import { LIMITS } from "../../shared/limits.ts";
import { withinListing } from "../../shared/plugins/outline.ts";
import type { Install } from "../../shared/privacy/installs.ts";
import { type Outcome, ok } from "../../shared/refusal.ts";
import { operationSchema } from "../../shared/search/hit.ts";
import { DAY_MS, toIso } from "../../shared/time.ts";
import { choiceFor } from "../invocation/agreement/account-choice.ts";
import type { Choice } from "../invocation/agreement/choice.ts";
import { findOperation, findRelease } from "../invocation/catalogue.ts";
import { callabilityOf, callabilitySchema } from "./callability.ts";
import { imageUrls } from "./images.ts";
import { heldOperationsOf, listingOf, listingSchema, offerOf, operationsOf } from "./listings.ts";

const UPTIME_DAYS = 30;

export const descriptionSchema = listingSchema.extend({
  ...callabilitySchema.partial().shape,
  runtime: z.string(),
  content_hash: z.string(),
  semantic_tags: z.array(z.string()),
  tags: z.array(z.string()),
  short_description: z.string().optional(),
  description_md: z.string().optional(),
  screenshot_urls: z.array(z.string()),
  example_queries: z.array(z.string()),
  auth_method: z.string(),
  connections: z.array(z.unknown()),
  inputs: z.array(z.unknown()),
  headless: z.boolean(),
  is_concurrency_safe: z.boolean(),
  workflow_steps: z.array(z.unknown()).optional(),
  npm_server: z
    .unknown()
    .optional()
    .describe("The npm package that it runs, with its pinned version and checksum"),
  steps: z
    .array(
      z.object({
        slug: z.string(),
        version: z.string(),
        credit_cost_per_call: z.number(),
        optional: z.boolean(),
      }),
    )
    .optional()
    .describe("Every plugin that a workflow would run now"),
  operation_count: z.number(),
  operations: z.array(operationSchema),
  held_operations: z.array(z.string()).optional().describe("Tools that changed upstream after review"),
  release_notes: z.string().nullable(),
  listed_at: z.string().nullable(),
  uptime: z.number().nullable().describe(`The share of daily probes answered in ${UPTIME_DAYS} days`),
});

export type Description = z.infer<typeof descriptionSchema>;

async function uptimeOf(slug: string): Promise<number | null> {
  const probes = await inspectorOf(slug).probes.since(Date.now() - UPTIME_DAYS * DAY_MS);
  const up = probes.filter((probe) => probe.isUp).length;
  return probes.length === 0 ? null : Math.round((up / probes.length) * 1000) / 1000;
}

/** A version that is asked for by name is shown as it is on offer, whatever an install would hold back. */
async function choiceShown(
  slug: string,
  version: string | undefined,
  caller: Caller | undefined,
  install: Install | undefined,
): Promise<Outcome<Choice>> {
  const choice = caller && (await choiceFor(caller.accountId, slug, install, version));
  if (choice && (!choice.ok || version === undefined)) return choice;
  const release = await findRelease(slug, version, caller?.accountId);
  return release.ok ? ok({ ...choice?.value, release: release.value }) : release;
}

/** By default, the version that this caller's calls would run. `operation` leaves the others out. */
export async function describePlugin(
  slug: string,
  wanted: { version?: string; operation?: string },
  caller?: Caller,
): Promise<Outcome<Description>> {
  const install = caller && (await accountOf(caller.accountId).installs.get(slug));
  const found = await choiceShown(slug, wanted.version, caller, install);
  if (!found.ok) return found;
  const { release, refusal, waiting } = found.value;
  const operation =
    wanted.operation === undefined ? ok(undefined) : await findOperation(release, wanted.operation);
  if (!operation.ok) return operation;

  const [record, offer, operations, uptime] = await Promise.all([
    registry().versions.inspect(slug, release.version),
    offerOf(release, operation.value, caller?.accountId),
    operation.value ? [operation.value] : operationsOf(release, LIMITS.describedOperations),
    uptimeOf(slug),
  ]);
  if (!record.ok) return record;
  const [callability] = caller
    ? await callabilityOf(caller, [
        { terms: refusal ?? offer.problem ?? ok(offer.terms), install, waiting, operations },
      ])
    : [];
  const { manifest } = release;
  return ok({
    ...listingOf(offer),
    screenshot_urls: imageUrls(release).screenshot_urls,
    ...callability,
    runtime: release.runtime,
    content_hash: release.contentHash,
    semantic_tags: manifest.semantic_tags,
    tags: manifest.tags,
    short_description: manifest.short_description,
    description_md: manifest.description_md,
    example_queries: manifest.example_queries,
    auth_method: manifest.auth_method,
    connections: manifest.connections,
    inputs: manifest.inputs,
    headless: manifest.headless,
    is_concurrency_safe: manifest.is_concurrency_safe,
    workflow_steps: manifest.workflow_steps,
    npm_server: manifest.npm_server,
    steps: offer.terms.steps?.map((step) => ({
      slug: step.slug,
      version: step.version,
      credit_cost_per_call: toCredits(step.priceMillicredits),
      optional: step.isOptional,
    })),
    operation_count: release.operationCount,
    operations: withinListing(operations.map(({ binding: _binding, summary: _summary, ...shown }) => shown)),
    held_operations: await heldOperationsOf(release, caller?.accountId),
    release_notes: record.value.releaseNotes,
    listed_at: toIso(record.value.listedAtMs),
    uptime,
  });
}
