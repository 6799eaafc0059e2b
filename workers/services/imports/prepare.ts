import { registry } from "../../../durable-objects/registry/client.ts";
import { manifestOptions } from "../../../platform/connections/settings.ts";
import { ownHost } from "../../../platform/settings.ts";
import { canonicalJson, type Json } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { localManifest } from "../../../shared/local/manifest.ts";
import { parseManifest } from "../../../shared/manifest/read.ts";
import { type Choices, choicesSchema } from "../../../shared/openapi/import/options.ts";
import type { Imported } from "../../../shared/openapi/import/plugin.ts";
import type { Release } from "../../../shared/plugins/release.ts";
import { submittedSlug } from "../../../shared/plugins/visibility.ts";
import { type Outcome, ok, refuse } from "../../../shared/refusal.ts";
import { listPublisherSecrets } from "../publisher-secrets.ts";
import type { Draft } from "../publishing.ts";
import { ownLatest } from "../versions.ts";
import { type ImportRecord, RECORD_FILE, recordOf } from "./record.ts";
import { type ImportRequest, originOf, type Secrets, secretsSchema } from "./request.ts";
import { slugOfImport } from "./submit.ts";
import { verificationToken } from "./verification.ts";

/** An import that has been read and not yet stored. */
export type Prepared = { draft: Draft; secrets: Secrets; imported: Imported; record: ImportRecord };

export const USE_COMMAND = '"swarmspace import" takes it, by condensing it first';
const LIFTED_BY_COMMAND: Json[] = [LIMITS.importBytes, LIMITS.importFiles, LIMITS.importValues];

async function hasStoredClient({ publisherId, slug, version }: Release): Promise<boolean> {
  const secrets = await listPublisherSecrets(publisherId, slug, version);
  return secrets.ok && secrets.value.some(({ key, is_set }) => key === "oauth_client_id" && is_set);
}

/** `refreshed` is the version being refreshed, whose secrets are stored and so are not given again. */
async function read(
  publisherId: string,
  request: ImportRequest,
  refreshed?: Release,
): Promise<Outcome<Imported>> {
  const origin = originOf(request);
  if (!origin.ok) return origin;
  const slug = request.slug ? submittedSlug(publisherId, request.slug, request.visibility) : undefined;
  const latest = refreshed ? ok(refreshed) : slug?.ok ? await ownLatest(publisherId, slug.value) : undefined;
  const had = refreshed?.manifest.connections ?? [];
  // The YAML parser would otherwise add to every start-up.
  const { importPlugin } = await import("../../../shared/openapi/import/plugin.ts");
  const imported = await importPlugin(origin.value, {
    ...request,
    ownHost: ownHost(),
    isCondensed: request.condensed !== undefined,
    hasServiceToken:
      request.service_token !== undefined || had.some((one) => one.kind === "publisher" && !one.token_url),
    hasOAuthClient:
      request.oauth_client_id !== undefined ||
      (latest?.ok && (await hasStoredClient(latest.value))) ||
      had.some((one) => one.kind === "oauth" || "token_url" in one),
    earlier: {
      connections: latest?.ok ? latest.value.manifest.connections : [],
      names: refreshed && (await registry().artifacts.routes(refreshed.contentHash)),
    },
  });
  if (imported.ok || request.condensed || !LIFTED_BY_COMMAND.includes(imported.details.limit ?? null))
    return imported;
  const source = refreshed && { source_url: request.url, choices: choicesOf(request) };
  return refuse("TOO_LARGE", `${imported.error}; ${USE_COMMAND}`, {
    ...imported.details,
    ...source,
    use_command: true,
  });
}

function choicesOf(request: ImportRequest): Choices {
  return choicesSchema.strip().parse(request);
}

export async function prepareImport(
  publisherId: string,
  request: ImportRequest,
  refreshed?: Release,
): Promise<Outcome<Prepared>> {
  const found = await read(publisherId, request, refreshed);
  if (!found.ok) return found;
  const imported = found.value;
  const parsed = parseManifest(imported.manifest, manifestOptions());
  if (!parsed.ok) return parsed;
  const manifest = localManifest(parsed.value.manifest, request.local);
  const named = await slugOfImport(publisherId, request, imported.handle, manifest);
  if (!named.ok) return named;
  const slug = named.value;
  // Only now is it known that this is a new version, whose users' stored credentials must go on working.
  const latest = request.slug === undefined ? await ownLatest(publisherId, slug) : undefined;
  const had = latest?.ok ? latest.value.manifest.connections : [];
  if (had.length > 0 && canonicalJson(had) !== canonicalJson(manifest.connections))
    return prepareImport(publisherId, { ...request, slug });

  const { operations, verificationUrl } = imported;
  const record: ImportRecord = {
    url: request.url,
    choices: choicesOf(request),
    verification: verificationUrl
      ? { url: verificationUrl, token: verificationToken(publisherId, slug) }
      : undefined,
  };
  const files = { ...imported.files, [RECORD_FILE]: JSON.stringify(record) };
  const draft: Draft = {
    slug,
    artifact: { manifest, runtime: "openapi", main: null, files, operations },
    warnings: [...imported.warnings, ...parsed.value.warnings],
  };
  return ok({ draft, secrets: secretsSchema.parse(request), imported, record });
}

/** Repeats the newest version's import, with the same choices. */
export async function prepareRefresh(
  publisherId: string,
  slug: string,
  given: Secrets & Pick<ImportRequest, "condensed">,
): Promise<Outcome<Prepared>> {
  const latest = await ownLatest(publisherId, slug);
  if (!latest.ok) return latest;
  const record = await recordOf(latest.value);
  if (record?.url === undefined) {
    return refuse(
      "CONFLICT",
      `${slug} was not imported from an OpenAPI URL; import it again with "slug": "${slug}"`,
    );
  }
  const { version: _taken, ...manifest_fields } = record.choices.manifest_fields ?? {};
  const request = {
    ...record.choices,
    ...given,
    url: record.url,
    slug,
    manifest_fields,
    local: latest.value.manifest.local,
  };
  return prepareImport(publisherId, request, latest.value);
}
