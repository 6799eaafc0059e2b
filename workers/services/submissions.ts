import { z } from "zod";
import { registry } from "../../durable-objects/registry/client.ts";
import { manifestOptions } from "../../platform/connections/settings.ts";
import { PLATFORM_ACCOUNT_ID } from "../../shared/accounts/accounts.ts";
import { jsonObjectSchema } from "../../shared/json.ts";
import { LIMITS } from "../../shared/limits.ts";
import { checkArtifact } from "../../shared/manifest/artifact-rules.ts";
import { withoutMissingImages } from "../../shared/manifest/images.ts";
import { type ParsedManifest, parseManifest, readManifest } from "../../shared/manifest/read.ts";
import { bundleBytes, bundleSchema } from "../../shared/plugins/bundle.ts";
import { type Artifact, trustTierSchema } from "../../shared/plugins/release.ts";
import { pluginNameSchema, slugSchema } from "../../shared/plugins/slug.ts";
import { submittedSlug, visibilityField } from "../../shared/plugins/visibility.ts";
import { invalid, type Outcome, ok, tooLarge } from "../../shared/refusal.ts";
import { withAccount } from "./accounts.ts";
import { fetchManifest } from "./manifest-url.ts";
import { type Draft, type Submitted, store, submitDraft } from "./publishing.ts";

export const submissionSchema = z.strictObject({
  slug: pluginNameSchema,
  visibility: visibilityField,
  manifest: jsonObjectSchema.optional(),
  manifest_url: z
    .string()
    .max(2000)
    .optional()
    .describe("Where to fetch the manifest, in place of sending it"),
  bundle: bundleSchema.optional(),
  release_notes: z
    .string()
    .max(LIMITS.releaseNotesChars)
    .optional()
    .describe("Markdown. By default, this version's section of changelog_md"),
});

export const directListingSchema = submissionSchema.omit({ visibility: true }).extend({
  slug: slugSchema,
  trust_tier: trustTierSchema.optional(),
  publisher_id: z.string().optional().describe("The account that owns it. By default, the platform"),
});

type SubmissionRequest = z.infer<typeof submissionSchema>;

async function manifestOf({ manifest, manifest_url }: SubmissionRequest): Promise<Outcome<ParsedManifest>> {
  if ((manifest === undefined) === (manifest_url === undefined)) {
    return invalid([{ path: "manifest", message: "send either manifest or manifest_url" }]);
  }
  const options = manifestOptions();
  if (manifest_url === undefined) return parseManifest(manifest, options);
  const bytes = await fetchManifest(manifest_url);
  return bytes.ok ? readManifest(bytes.value, options) : bytes;
}

async function draftOf(request: SubmissionRequest): Promise<Outcome<Draft>> {
  const { slug, bundle } = request;
  if (bundle && bundleBytes(bundle) > LIMITS.bundleBytes) return tooLarge("The bundle", LIMITS.bundleBytes);
  if (bundle && bundleBytes(bundle, "maps") > LIMITS.sourceMapBytes)
    return tooLarge("The source map", LIMITS.sourceMapBytes);
  const parsed = await manifestOf(request);
  if (!parsed.ok) return parsed;
  const { warnings } = parsed.value;
  const { operations = [], ...manifest } = parsed.value.manifest;
  if (operations.length > 0) delete manifest.input_schema;
  const runtime = bundle ? "sandbox" : manifest.workflow_steps ? "workflow" : "endpoint";
  if (runtime === "endpoint" && !manifest.endpoint_url) {
    return invalid([
      { path: "endpoint_url", message: "is required when there is no bundle and no workflow_steps" },
    ]);
  }
  const artifact: Artifact = {
    manifest,
    runtime,
    main: bundle?.main ?? null,
    files: bundle?.modules ?? {},
    operations: operations.map((operation) => ({ ...operation, binding: {} })),
  };
  const found = checkArtifact(slug, artifact);
  if (found.errors.length > 0) return invalid(found.errors);
  return ok({
    slug,
    artifact: { ...artifact, manifest: withoutMissingImages(manifest, artifact.files) },
    warnings: [...warnings, ...found.warnings],
    releaseNotes: request.release_notes,
  });
}

export async function submit(publisherId: string, request: SubmissionRequest): Promise<Outcome<Submitted>> {
  const slug = submittedSlug(publisherId, request.slug, request.visibility);
  const draft = slug.ok ? await draftOf({ ...request, slug: slug.value }) : slug;
  return draft.ok ? submitDraft(publisherId, draft.value) : draft;
}

export async function listAtOnce(request: z.infer<typeof directListingSchema>): Promise<Outcome<Submitted>> {
  const draft = await draftOf(request);
  if (!draft.ok) return draft;
  const list = (publisherId: string): Promise<Outcome<Submitted>> =>
    store(
      publisherId,
      draft.value,
      (submission) => registry().submissions.listAtOnce(submission, request.trust_tier),
      request.trust_tier,
    );
  const { publisher_id } = request;
  return publisher_id === undefined
    ? list(PLATFORM_ACCOUNT_ID)
    : withAccount(publisher_id, ({ id }) => list(id));
}
