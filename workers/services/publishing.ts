import { createHash } from "node:crypto";
import { z } from "zod";
import { registry } from "../../durable-objects/registry/client.ts";
import type { VersionRecord } from "../../durable-objects/registry/records.ts";
import type { Submission } from "../../durable-objects/registry/submissions.ts";
import { isTooLargeToSend } from "../../durable-objects/storage/remote.ts";
import { canonicalJson } from "../../shared/json.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Manifest } from "../../shared/manifest/schema.ts";
import type { Release } from "../../shared/plugins/release.ts";
import { type Artifact, type TrustTier, versionStatusSchema } from "../../shared/plugins/release.ts";
import { pack } from "../../shared/plugins/shared-parts.ts";
import { isPrivate } from "../../shared/plugins/slug.ts";
import { visibilityOf, visibilitySchema } from "../../shared/plugins/visibility.ts";
import { type Issue, invalid, type Outcome, ok, type Refusal, tooLarge } from "../../shared/refusal.ts";
import { DEVELOPER_AGREEMENT } from "../../shared/review/agreement.ts";
import { textWarnings } from "../../shared/review/text-warnings.ts";
import { unusedFieldWarnings } from "../../shared/review/warnings.ts";
import { issueSchema } from "../../shared/zod-issues.ts";
import { workflowIssues } from "../invocation/workflows.ts";
import { operationsOf } from "./listings.ts";
import { placed } from "./private/drafts.ts";
import { withEarlySecrets } from "./publisher-secrets.ts";
import { applied } from "./versions.ts";

export const submittedSchema = z.object({
  slug: z.string(),
  version: z.string(),
  visibility: visibilitySchema,
  status: versionStatusSchema,
  content_hash: z.string(),
  warnings: z.array(issueSchema),
});

export type Submitted = z.infer<typeof submittedSchema>;

/** A version ready to be stored, from a submission or an import. */
export type Draft = { slug: string; artifact: Artifact; warnings: Issue[]; releaseNotes?: string };

/** Piece by piece, since a large import as one string would take a third of a Worker's memory. */
function contentHashOf({ files, operations, ...rest }: Artifact): string {
  const hash = createHash("sha256").update(canonicalJson(rest));
  for (const name of Object.keys(files).sort()) hash.update(canonicalJson([name, files[name]]));
  if (rest.runtime === "openapi") for (const { text } of pack(operations)) hash.update(`${text}\n`);
  else for (const operation of operations) hash.update(canonicalJson(operation));
  return `sha256:${hash.digest("hex")}`;
}

async function stepIssues(
  publisherId: string,
  { slug, artifact }: Draft,
  grantedTier?: TrustTier,
): Promise<Issue[]> {
  if (artifact.runtime !== "workflow") return [];
  const plugin = await registry().versions.plugin(slug);
  const trustTier = grantedTier ?? (plugin.ok ? plugin.value.trustTier : "community");
  return workflowIssues({ slug, publisherId, trustTier, manifest: artifact.manifest });
}

function refuseIfTooLarge(error: unknown): Refusal {
  if (!isTooLargeToSend(error)) throw error;
  const refusal = tooLarge("The version, with all its operations,", LIMITS.rpcBytes);
  return { ...refusal, error: `${refusal.error}; choose fewer with "operations" or "tags"` };
}

export async function store(
  publisherId: string,
  draft: Draft,
  put: (submission: Submission) => Promise<Outcome<VersionRecord>>,
  grantedTier?: TrustTier,
): Promise<Outcome<Submitted>> {
  const issues = await stepIssues(publisherId, draft, grantedTier);
  if (issues.length > 0) return invalid(issues);
  const { slug, artifact } = draft;
  const contentHash = contentHashOf(artifact);
  const warnings = [...unusedFieldWarnings(artifact), ...textWarnings(artifact, draft.releaseNotes)];
  const stored = await withEarlySecrets(publisherId, slug, artifact.manifest, () =>
    applied(put({ ...draft, publisherId, contentHash, warnings })).catch(refuseIfTooLarge),
  );
  if (!stored.ok) return stored;
  const { version, status } = stored.value.stored;
  const shown = [
    ...draft.warnings,
    ...stored.value.warnings,
    ...warnings.map(({ path, message }) => ({ path, message })),
  ];
  return ok({
    slug,
    version,
    visibility: visibilityOf(slug),
    status,
    content_hash: contentHash,
    warnings: shown,
  });
}

/** Under a private slug it is callable at once. Otherwise its publisher has accepted the agreement, and the checks start. */
export async function submitDraft(publisherId: string, given: Draft): Promise<Outcome<Submitted>> {
  const draft = await placed(publisherId, given);
  if (!draft.ok) return draft;
  const { submissions } = registry();
  return store(publisherId, draft.value, (submission) =>
    isPrivate(submission.slug)
      ? submissions.keepPrivate(submission)
      : submissions.submit(submission, DEVELOPER_AGREEMENT),
  );
}

/** Submits a version's files and operations again, under this slug and manifest. */
export async function submitCopy(
  release: Release,
  slug: string,
  manifest: Manifest,
): Promise<Outcome<Submitted>> {
  const { publisherId, runtime, main, contentHash } = release;
  const [files, operations] = await Promise.all([
    registry().artifacts.files(contentHash),
    operationsOf(release),
  ]);
  return submitDraft(publisherId, {
    slug,
    artifact: { manifest, runtime, main, files, operations },
    warnings: [],
  });
}
