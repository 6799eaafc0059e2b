import type { JsonObject } from "../../json.ts";
import { LIMITS } from "../../limits.ts";
import type { Connection } from "../../manifest/connections.ts";
import { urlProblem } from "../../privacy/hosts.ts";
import { type Issue, invalid, type Outcome, ok } from "../../refusal.ts";
import { Refused, Report, reject, shorten } from "../document/report.ts";
import { child, listOf, objectOf } from "../document/values.ts";
import { readAuth } from "./access.ts";
import { choose } from "./choose.ts";
import { type Documents, loadDocuments, type Origin, WORKER } from "./documents.ts";
import { listEndpoints, type Skip } from "./endpoints.ts";
import { checkPluginFile, deriveManifest } from "./listing.ts";
import { type EarlierName, nameEndpoints } from "./names.ts";
import type { Endpoint } from "./operation.ts";
import { type ImportedOperation, readOperations, type Source } from "./operations.ts";
import { type Choices, settableFields } from "./options.ts";
import { canBeSet } from "./route.ts";
import { Security, type SecurityOptions } from "./security.ts";
import { baseOf } from "./servers.ts";

export type ImportOptions = Choices & {
  ownHost?: string;
  hasServiceToken?: boolean;
  hasOAuthClient?: boolean;
  /** The document holds only the chosen operations already. */
  isCondensed?: boolean;
  /** The version before. Only a refresh gives its `names`. */
  earlier?: { connections: Connection[]; names?: EarlierName[] };
};

export type Imported = {
  /** Still to be checked, as any submitted manifest is. */
  manifest: JsonObject;
  /** A slug made from the plugin's name. */
  handle: string;
  operations: ImportedOperation[];
  skipped: Skip[];
  warnings: Issue[];
  files: Record<string, string>;
  /** The hosted ai-plugin.json that must show a verification token; set only for `service_http`. */
  verificationUrl?: string;
};

/** An ai-plugin.json has the last word on authentication, as it had in ChatGPT, unless the publisher overrules it. */
function chooseSecurity(
  documents: Documents,
  endpoints: Endpoint[],
  report: Report,
  options: SecurityOptions,
): Source["security"] {
  const { plugin, root } = documents;
  if (plugin.value === undefined || options.auth !== undefined)
    return new Security(documents, endpoints, report, options);
  const credential = readAuth(child(plugin, "auth"), options.home, report);
  if (options.hasServiceToken && credential?.kind !== "publisher")
    report.warn(
      `${plugin.place}.auth`,
      'takes no service token; to send yours all the same, give "auth" (--auth)',
    );
  const uses = credential ? [{ credential, scopes: [] }] : [];
  return {
    breadthOf: () => 0,
    accessFor: ({ operation }) => {
      const security = child(operation, "security").value ?? child(root, "security").value;
      if (!credential && listOf(security).some((names) => Object.keys(objectOf(names)).length > 0)) {
        report.warn(
          `${plugin.place}.auth`,
          'is "none", so no credential is sent, though the OpenAPI document asks for one',
        );
      }
      return { uses, isOptional: false, repeats: () => false };
    },
  };
}

function fixedHeaders(given: Record<string, string> = {}): Record<string, string> | undefined {
  const entries = Object.entries(given).map(([name, value]) => {
    if (!canBeSet(name) || name.length > 64)
      reject(`headers.${name}`, 'is not a header that can be fixed; for a credential, give "auth" (--auth)');
    return [name.toLowerCase(), value.trim()];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

async function read(origin: Origin, options: ImportOptions): Promise<Imported> {
  const chosen = settableFields(options.manifest_fields);
  if (!chosen.ok) throw new Refused(chosen);
  const problem = options.server_url && urlProblem(options.server_url, options.ownHost);
  if (problem) reject("server_url", problem);

  const headers = fixedHeaders(options.headers);

  const report = new Report();
  const documents = await loadDocuments(
    origin,
    report,
    options.isCondensed ? { ...WORKER, bytes: LIMITS.condensedBytes } : WORKER,
  );
  const { plugin, root, references, files, pluginUrl } = documents;
  if (plugin.value) checkPluginFile(plugin, report);

  const { ownHost, hasServiceToken = false, hasOAuthClient = false, auth, earlier } = options;
  const server_url = options.server_url && baseOf(new URL(options.server_url));
  const home = { base: documents.base ?? server_url, ownHost };
  const listed = listEndpoints(root, references, report);
  const named = nameEndpoints(listed.endpoints, report, earlier?.names);
  const connections = earlier?.connections ?? [];
  const found = await readOperations(choose(named, options.isCondensed ? {} : options), {
    root,
    references,
    report,
    home,
    choices: { ...options, server_url, headers },
    security: chooseSecurity(documents, named, report, {
      home,
      hasServiceToken,
      hasOAuthClient,
      auth,
      earlier: connections,
    }),
    refreshed: earlier?.names ? connections : [],
  });
  const { operations } = found;
  const skipped = [...listed.skipped, ...found.skipped].map(({ method, path, reason }) => ({
    method: shorten(method, 20),
    path: shorten(path, 200),
    reason,
  }));
  const skips = new Report();
  for (const { method, path, reason } of skipped)
    skips.warn(`paths.${path}.${method.toLowerCase()}`, `skipped: ${reason}`);
  if (skipped.length > 0 && operations.length === 0) {
    const byReason = Map.groupBy(skips.warnings, ({ message }) => message);
    throw new Refused(invalid([...byReason.values()].flatMap((same) => same.slice(0, 1))));
  }
  if (operations.length === 0)
    reject("paths", "the document has no operations to call; webhooks and callbacks cannot be imported");

  const { manifest, handle } = deriveManifest(plugin, root, found, options.isCondensed);
  const needsProof =
    plugin.value !== undefined &&
    auth === undefined &&
    found.connections.some(({ kind }) => kind === "publisher");
  if (needsProof && !pluginUrl)
    reject("base_url", "is needed to find the hosted ai-plugin.json of a service_http plugin");
  return {
    manifest: { ...manifest, ...chosen.value },
    handle,
    operations,
    skipped,
    warnings: [...skips.warnings, ...report.warnings],
    files,
    ...(needsProof && { verificationUrl: pluginUrl }),
  };
}

/** Reads a ChatGPT plugin or a bare OpenAPI document into a manifest and its operations. */
export async function importPlugin(origin: Origin, options: ImportOptions = {}): Promise<Outcome<Imported>> {
  try {
    return ok(await read(origin, options));
  } catch (error) {
    if (error instanceof Refused) return error.refusal;
    throw error;
  }
}
