import { existsSync } from "node:fs";
import { z } from "zod";
import type { Api } from "../../selfhost/api.ts";
import { EXIT, Failure } from "../../selfhost/machine/failure.ts";
import { localUrl, unaliased } from "../../shared/local/address.ts";
import type { Choices } from "../../shared/openapi/import/options.ts";
import { describeIssue } from "../../shared/refusal.ts";
import type { Imported } from "../imports/report.ts";
import { importService, importUrl, isUrl, type ServiceOptions } from "../imports/service.ts";
import { note, warn } from "../output.ts";
import { confirm } from "../prompt.ts";
import { adminApi } from "../session.ts";
import { headersOf, mcpAccessOf, namesHeader } from "./credentials.ts";
import { installStored } from "./install.ts";
import type { Added, AddOptions, Source } from "./source.ts";

/** What a recipe or a client's config may know beyond the command line. */
export type ServiceAddOptions = AddOptions & {
  choices?: Choices;
  /** For an MCP server, exactly as they are sent. */
  headers?: Record<string, string>;
};

const SHOWN_WARNINGS = 3;

const skippedSchema = z.object({
  skipped: z.array(
    z.object({ name: z.string(), method: z.string(), path: z.string(), reason: z.string() }).partial(),
  ),
});

/** Runs an import with the operator's leave if its address is local, and words the outcome with that address. */
async function importing(
  api: Api,
  address: string | undefined,
  work: (api: Api) => Promise<Imported>,
): Promise<Imported> {
  const origin = localUrl(address)?.origin;
  if (!origin) return work(api);
  try {
    const imported = await work(api.approvedBy(adminApi()));
    const warnings = imported.warnings
      .filter(({ message }) => !message.includes("the plugin's origin"))
      .map((warning) => ({ ...warning, message: unaliased(warning.message, origin) }));
    return { ...imported, warnings };
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    throw error.reworded(unaliased(error.message, origin));
  }
}

export async function installImported(
  api: Api,
  imported: Imported,
  options: Pick<AddOptions, "secrets" | "env" | "yes">,
): Promise<Added> {
  const warnings = imported.warnings.filter(
    ({ path, message }) => path !== "corrections" && !/^(?:was )?skipped: /.test(message),
  );
  for (const warning of warnings.slice(0, SHOWN_WARNINGS)) warn(describeIssue(warning));
  if (warnings.length > SHOWN_WARNINGS)
    note(`And ${warnings.length - SHOWN_WARNINGS} more warnings.`, "yellow");
  if (imported.oauth_redirect_uri)
    note(`Register this redirect URI with your OAuth client: ${imported.oauth_redirect_uri}`);
  const skipped = (skippedSchema.safeParse(imported).data?.skipped ?? []).map(
    ({ name, method, path, reason = "" }) => ({
      name: name ?? `${method} ${path}`,
      reason,
    }),
  );
  return { results: [await installStored(api, imported, options)], skipped };
}

export async function addMcpServer(written: string, options: ServiceAddOptions, api: Api): Promise<Added> {
  const { url, token, secret_headers, connections, secrets } = mcpAccessOf(
    written,
    options.headers ?? headersOf(options.secrets),
  );
  const { slug, choices, yes } = options;
  const manifest_fields = {
    ...choices?.manifest_fields,
    ...(connections && { connections, auth_method: "api_key" }),
  };
  const request: ServiceOptions = { ...choices, manifest_fields, slug, visibility: "private" };
  const access = { isMcp: true, token, secret_headers, accept_effects: yes || undefined };
  const imported = await importing(api, url, (client) => importUrl(client, url, request, access)).catch(
    (error: unknown) => {
      if (!(error instanceof Failure && /^token: .*give a token/.test(error.message))) throw error;
      const message = `${new URL(url).host} asks for a credential. Make a key or token there, and add it with --secret TOKEN=…, or --secret HEADER-NAME=… if it goes in another header.`;
      throw new Failure(message, EXIT.usage, { ...error.body, error: message, reason: "credential" });
    },
  );
  return installImported(api, imported, { ...options, secrets });
}

/** Where an OpenAPI file's calls go, if it says that they stay on this machine or network. */
async function localServerOf(file: string, { yes }: AddOptions): Promise<string | undefined> {
  const [{ readImportFiles }, { localServerIn }] = await Promise.all([
    import("../imports/files.ts"),
    import("../../shared/local/document.ts"),
  ]);
  const files = await readImportFiles(file, {});
  const origin = await localServerIn("condensed" in files ? files.condensed.openapi : files.openapi);
  // The file may be a stranger's, and so must not choose alone what is reached here.
  if (origin && !yes) await confirm(`${file} calls ${origin}. Let it?`, "--yes");
  return origin;
}

function baseOf([host]: string[]): string | undefined {
  if (host === undefined || isUrl(host)) return host;
  return localUrl(`http://${host}`)?.origin ?? `https://${host}`;
}

export async function addDocument(source: string, options: ServiceAddOptions, api: Api): Promise<Added> {
  const { oauth_client_id, oauth_client_secret, ...secrets } = options.secrets;
  const [name] = Object.keys(secrets);
  const server_url = options.server_url ?? options.choices?.server_url;
  const named = isUrl(source) ? undefined : baseOf(options.hosts);
  const base_url =
    isUrl(source) || server_url ? undefined : (named ?? (await localServerOf(source, options)));
  const request: ServiceOptions = {
    ...options.choices,
    auth: options.auth ?? options.choices?.auth,
    server_url,
    base_url,
    oauth_client_id,
    oauth_client_secret,
    slug: options.slug,
    visibility: "private",
  };
  const address = [server_url, base_url, source].find(localUrl);
  const imported = await importing(api, address, async (client) => {
    const isUnplaced =
      name !== undefined &&
      request.auth === undefined &&
      (await importService(client, source, { ...request, dry_run: true })).connections?.length === 0;
    if (!isUnplaced) return importService(client, source, request);
    const auth = namesHeader(name) && !/^authorization$/i.test(name) ? `header:${name}` : "bearer";
    note(`The document names no credential, so ${name} is sent as with --auth ${auth}.`);
    return importService(client, source, { ...request, auth });
  });
  return installImported(api, imported, { ...options, secrets });
}

export const documentSource: Source = { shape: "an OpenAPI file", accepts: existsSync, add: addDocument };
