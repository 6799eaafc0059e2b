import { z } from "zod";
import { issuesSchema } from "../../selfhost/api.ts";
import { isPrivate, shortName } from "../../shared/plugins/slug.ts";
import { note, print, table, warnOfIssues } from "../output.ts";

export const importedSchema = z.object({
  slug: z.string(),
  /** Neither is in the answer to a dry run. */
  version: z.string().optional(),
  status: z.string().optional(),
  warnings: issuesSchema,
  operations: z.array(
    z.object({
      name: z.string(),
      method: z.string().optional(),
      path: z.string().optional(),
      tags: z.array(z.string()).optional(),
      is_read_only: z.boolean(),
      is_destructive: z.boolean(),
    }),
  ),
  connections: z
    .array(
      z.object({
        kind: z.string(),
        key: z.string().optional(),
        provider: z.string().optional(),
        scope: z.array(z.string()).optional(),
        inject: z.object({ host: z.string(), other_hosts: z.array(z.string()).optional() }).nullish(),
      }),
    )
    .optional(),
  oauth_redirect_uri: z.string().optional(),
});

export type Imported = z.infer<typeof importedSchema>;

/** Past this, a table would scroll the warnings away, and the tags say more. */
const MOST_ROWS = 100;

function operationsTable({ operations }: Imported, isWhole: boolean): string {
  if (isWhole || operations.length <= MOST_ROWS) {
    const rows = operations.map((one) => [
      one.name,
      one.method ? `${one.method} ${one.path}` : "MCP tool",
      one.is_destructive ? "destructive" : one.is_read_only ? "read-only" : "writes",
    ]);
    return table(["operation", "request", "effect"], rows);
  }
  return `${operations.length} operations; --dry-run lists them.`;
}

function tagsLine({ operations }: Imported): string[] {
  const byTag = Map.groupBy(
    operations.flatMap(({ tags = [] }) => tags),
    String,
  );
  return byTag.size > 0
    ? [`Tags: ${[...byTag].map(([tag, all]) => `${tag} (${all.length})`).join(", ")}`]
    : [];
}

function credentialLines({ connections }: Imported): string[] {
  if (connections?.length === 0)
    return ["No credential is sent. If the service needs one, add --auth bearer."];
  return (connections ?? []).flatMap(({ kind, key, provider, inject, scope = [] }) => {
    if (!inject) return [];
    const giver = { publisher: "yours", oauth: "each user signs in" }[kind] ?? "each user pastes one";
    const hosts = [inject.host, ...(inject.other_hosts ?? [])].join(", ");
    const scopes = scope.length > 0 ? `, with the scopes ${scope.join(" ")}` : "";
    return [`Credential ${key ?? provider} (${giver}) goes to ${hosts}${scopes}`];
  });
}

export function showImported(imported: Imported): void {
  const { slug, version, status, warnings, operations, oauth_redirect_uri } = imported;
  warnOfIssues(warnings);
  for (const line of credentialLines(imported)) note(line);
  if (oauth_redirect_uri) note(`Register this redirect URI with your OAuth client: ${oauth_redirect_uri}`);
  const ending = version
    ? [
        isPrivate(slug)
          ? `${slug} ${version} is private, and yours to call as ${shortName(slug)}.`
          : `Submitted ${slug} ${version} (${status}).`,
      ]
    : [
        ...tagsLine(imported),
        `Dry run: ${slug} would have ${operations.length} operations. Nothing was submitted.`,
      ];
  print(imported, [operationsTable(imported, !version), ...ending].join("\n\n"));
}
