import { basename, dirname, resolve } from "node:path";
import type { Api } from "../../../selfhost/api.ts";
import { EXIT, Failure, isRefusal } from "../../../selfhost/machine/failure.ts";
import { type Listed, listEntries, listInputs } from "../../../shared/client-config/entries.ts";
import { canonicalJson, type JsonObject } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { aliasOf, localUrl, PROCESS_ALIAS } from "../../../shared/local/address.ts";
import { toSlug } from "../../../shared/openapi/import/listing.ts";
import { parseJsonc } from "../../../shared/text/jsonc.ts";
import { note, table } from "../../output.ts";
import { canAsk, confirm } from "../../prompt.ts";
import { valueOrFail } from "../../publishing/manifest-file.ts";
import { mcpAccessOf } from "../credentials.ts";
import { checkNameIsFree } from "../install.ts";
import { addNpmServer } from "../npm/source.ts";
import { addProcess } from "../process.ts";
import { addMcpServer } from "../service.ts";
import type { Added, AddOptions } from "../source.ts";
import { type Plan, planEntry, readBounded } from "./plan.ts";
import { Variables } from "./variables.ts";

type Row = { name: string } & ({ slug: string; plan: Plan } | { reason: string });

const NEEDS_FLAG = "to run it as a process on the server's machine, add --unsandboxed";

/** Another registry may hold a stranger's package under the same name, which would be given the entry's secrets. */
function namesOtherRegistry({ launch, settings }: Plan): boolean {
  const registryIn = (env: Record<string, string | undefined>): string | undefined =>
    env.npm_config_registry ?? env.NPM_CONFIG_REGISTRY;
  const named =
    launch.kind === "npm"
      ? (launch.registry ?? registryIn(settings.env) ?? registryIn(settings.secrets))
      : undefined;
  return named !== undefined && named.replace(/\/+$/, "") !== registryIn(process.env)?.replace(/\/+$/, "");
}

function refusalOf(plan: Plan, { unsandboxed }: AddOptions, api: Api): string | undefined {
  const { launch } = plan;
  if (namesOtherRegistry(plan))
    return "it names a registry of its own; set npm_config_registry to that address, and add the file again";
  if (launch.kind === "process" && !unsandboxed)
    return `${basename(launch.command)} cannot run in the sandbox; ${NEEDS_FLAG}`;
  const place = (url: string): string => new URL(url).origin.replace("//localhost", "//127.0.0.1");
  return launch.kind === "remote" && place(launch.url) === place(api.url) ? "it is this server" : undefined;
}

async function planAll(entries: Listed[], plan: (entry: Listed) => Promise<Plan>): Promise<Row[]> {
  const rows: Row[] = [];
  const [slugs, seen] = [new Set<string>(), new Set<string>()];
  for (const entry of entries) {
    const { name } = entry;
    // Claude Code repeats an entry for each project that uses it.
    const same = canonicalJson([name, entry.json]);
    if (seen.has(same)) continue;
    seen.add(same);
    const stem = toSlug(name.toLowerCase()) || "server";
    let slug = stem;
    for (let count = 2; slugs.has(slug); count++) slug = `${stem}-${count}`;
    slugs.add(slug);
    try {
      rows.push({ name, slug, plan: await plan(entry) });
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      rows.push({ name, reason: error.message });
    }
  }
  return rows;
}

function cellsOf(row: Row): string[] {
  if ("reason" in row) return [row.name, "-", `nothing: ${row.reason}`, "-"];
  const { launch, settings } = row.plan;
  const cells = (kind: string, secrets: object): string[] => [
    row.name,
    row.slug,
    kind,
    Object.keys(secrets).join(", ") || "-",
  ];
  if (launch.kind === "npm") return cells(`npm:${launch.spec}, in the sandbox`, settings.secrets);
  if (launch.kind === "process")
    return cells(`an UNSANDBOXED process of ${basename(launch.command)}`, settings.secrets);
  const kind = `the ${localUrl(launch.url) ? "local" : "remote"} MCP server at ${new URL(launch.url).host}`;
  return cells(kind, mcpAccessOf(launch.url, launch.headers).secrets);
}

async function addEntry(slug: string, plan: Plan, given: AddOptions, api: Api): Promise<Added> {
  const { launch, command, settings, cwd } = plan;
  const options = { ...given, ...settings, slug, hosts: [] };
  if (launch.kind === "remote") {
    const local = localUrl(launch.url);
    await checkNameIsFree(api, slug, [local ? aliasOf(local.origin) : new URL(launch.url).hostname]);
    return addMcpServer(launch.url, { ...options, headers: launch.headers }, api);
  }
  const packageName = launch.kind === "npm" ? launch.spec.replace(/(?<=.)@.*/, "") : undefined;
  await checkNameIsFree(api, slug, [
    ...(given.unsandboxed ? [PROCESS_ALIAS] : []),
    ...(packageName ? [packageName] : []),
  ]);
  if (launch.kind === "npm") {
    try {
      const own = { args: launch.args, command: launch.bin, hosts: given.hosts };
      return await addNpmServer(launch.spec, { ...options, ...own }, api);
    } catch (error) {
      if (!isRefusal(error, "CANNOT_SANDBOX")) throw error;
      const reason = `it cannot run in the sandbox: ${String(error.body.reason).replace(/\.$/, "")}`;
      if (!given.unsandboxed) throw new Failure(`${reason}; ${NEEDS_FLAG}`);
      note(`${slug}: ${reason}.`, "yellow");
    }
  }
  return addProcess(command, { ...options, cwd }, api);
}

/** Claude Desktop's file takes only commands. */
function replacementFor(file: string, source: string, api: Api): JsonObject {
  const url = `${api.url}/mcp?view=compact`;
  if (basename(file).startsWith("claude_desktop"))
    return { mcpServers: { swarmspace: { command: "npx", args: ["-y", "mcp-remote", url] } } };
  const isVsCode = !source.includes('"mcpServers"') && /"(?:mcp\.)?servers"/.test(source);
  return { [isVsCode ? "servers" : "mcpServers"]: { swarmspace: { type: "http", url } } };
}

/** One entry's failure spoils no other. The file is only read. */
export async function addConfig(file: string, options: AddOptions, api: Api): Promise<Added> {
  if (options.slug)
    throw new Failure("A config's entries keep their own names; leave out --slug.", EXIT.usage);
  const source = await readBounded(file);
  const json = valueOrFail(file, parseJsonc(source));
  const entries = listEntries(json);
  if (entries.length === 0) throw new Failure(`${file} lists no MCP server.`);
  if (entries.length > LIMITS.clientConfigEntries)
    throw new Failure(
      `${file} lists ${entries.length} servers, over the limit of ${LIMITS.clientConfigEntries}.`,
    );

  const variables = new Variables(options, listInputs(json));
  const workspace = dirname(resolve(file)).replace(/\/\.(?:vscode|cursor|devcontainer)$/, "");
  const rows = await planAll(entries, async (entry) => {
    const plan = await planEntry(entry, variables, workspace);
    const refusal = refusalOf(plan, options, api);
    if (refusal) throw new Failure(refusal);
    return plan;
  });
  note(table(["entry", "plugin", "becomes", "to the vault"], rows.map(cellsOf)));
  const planned = rows.filter((row) => "plan" in row);
  // The file may have come with somebody's project.
  const hasProcess = planned.some(({ plan }) => plan.launch.kind === "process");
  if (!options.yes && planned.length > 0 && (canAsk() || hasProcess)) await confirm("Add these?", "--yes");

  const added: Added = { results: [], skipped: rows.filter((row) => "reason" in row) };
  for (const { name, slug, plan } of planned) {
    try {
      note(`Adding ${name}…`);
      const { results, skipped } = await addEntry(slug, plan, options, api);
      added.results.push(...results);
      added.skipped.push(...skipped.map((tool) => ({ ...tool, name: `${name}: ${tool.name}` })));
    } catch (error) {
      const isForAll =
        error instanceof Failure &&
        (error.body.code === "UNAUTHORIZED" || error.exitCode === EXIT.unavailable);
      if (!(error instanceof Failure) || (isForAll && added.results.length === 0)) throw error;
      added.skipped.push({ name, reason: error.message });
    }
  }
  if (added.results.length > 0) return { ...added, replacement: replacementFor(file, source, api) };
  const error = ["Nothing was added.", ...added.skipped.map(({ name, reason }) => `${name}: ${reason}`)].join(
    "\n",
  );
  throw new Failure(error, EXIT.failed, { error, results: [], skipped: added.skipped });
}
