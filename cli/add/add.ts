import type { Command } from "commander";
import { EXIT, Failure } from "../../selfhost/machine/failure.ts";
import { shortName } from "../../shared/plugins/slug.ts";
import { commaList } from "../arguments.ts";
import { examples, note, print } from "../output.ts";
import { ask, canAsk } from "../prompt.ts";
import { checkSlug } from "../publishing/project.ts";
import { userApi } from "../session.ts";
import { configSource } from "./config/source.ts";
import { folderSource } from "./folder.ts";
import { npmSource } from "./npm/source.ts";
import { commandSource, npmProcessSource } from "./process.ts";
import { RECIPE_NAMES, recipeSource } from "./recipe.ts";
import { documentSource } from "./service.ts";
import type { AddedPlugin, Source } from "./source.ts";
import { urlSource } from "./url.ts";

/** The first that accepts a source adds it. */
const SOURCES: Source[] = [
  npmProcessSource,
  npmSource,
  urlSource,
  folderSource,
  recipeSource,
  configSource,
  commandSource,
  documentSource,
];

const SHAPES = SOURCES.flatMap(({ shape }) => shape ?? []);

type Flags = {
  slug?: string;
  host?: string[];
  secret?: string[];
  env?: string[];
  unsandboxed?: true;
  serverUrl?: string;
  auth?: string;
  yes?: true;
};

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** A name alone takes its value from this shell, or asks for it, which keeps it out of the history. */
async function valuesOf(flag: string, pairs: string[] = []): Promise<Record<string, string>> {
  const values: [string, string][] = [];
  for (const pair of pairs) {
    const [, name, given] = /^([A-Za-z_][\w-]*)(?:=(.*))?$/s.exec(pair) ?? [];
    const isAsked = name !== undefined && flag === "--secret" && canAsk();
    const value =
      name &&
      (given ?? process.env[name] ?? (isAsked ? await ask(`${name}: `, { isSecret: true }) : undefined));
    // What was typed may be the secret itself, so it is not repeated.
    if (!name || value === undefined)
      throw new Failure(
        `Write ${flag} NAME=VALUE, or the name of a variable that is set in this shell.`,
        EXIT.usage,
      );
    if (flag === "--secret" && value.trim() === "")
      throw new Failure(`${flag} ${name} is empty.`, EXIT.usage);
    values.push([name, value]);
  }
  return Object.fromEntries(values);
}

function summary({ slug, sandboxed, local, needs, operations, unchanged }: AddedPlugin): string {
  const name = shortName(slug);
  const tools = `${operations.length} ${operations.length === 1 ? "tool" : "tools"}`;
  const example = operations.find((operation) => operation.is_read_only) ?? operations[0];
  const outside = local?.command ? "an UNSANDBOXED process" : `run by ${local?.origin ?? "its own server"}`;
  const place = sandboxed ? "sandboxed" : outside;
  const asking = operations.filter((operation) => operation.is_destructive).length;
  return [
    `${name} ${unchanged ? "was added already" : "is added"}: private, ${place}${example ? `, with ${tools}` : ""}.`,
    ...(asking > 0
      ? [`  ${asking} of them can change or delete data, and will ask you to confirm each call.`]
      : []),
    ...(needs ?? []).map((need) => `  Before you call it, ${need}`),
    `  Try: swarmspace call ${name}${example ? ` --operation ${example.name}` : ""}`,
  ].join("\n");
}

async function add(given: string, args: string[], flags: Flags): Promise<void> {
  const options = {
    args,
    slug: flags.slug === undefined ? undefined : checkSlug(flags.slug),
    hosts: flags.host ?? [],
    secrets: await valuesOf("--secret", flags.secret),
    env: await valuesOf("--env", flags.env),
    unsandboxed: flags.unsandboxed === true,
    server_url: flags.serverUrl,
    auth: flags.auth,
    yes: flags.yes === true,
  };
  const source = SOURCES.find((one) => one.accepts(given, options));
  if (!source) {
    const shapes = new Intl.ListFormat("en", { type: "disjunction" }).format(SHAPES);
    throw new Failure(`Cannot add "${given}"; give ${shapes}. ${RECIPE_NAMES}`, EXIT.usage);
  }
  const added = await source.add(given, options, userApi());
  for (const { name, reason } of added.skipped) note(`Skipped ${name}: ${reason}`, "yellow");
  const replacement = added.replacement
    ? [
        `\nYour file is unchanged. This one entry replaces those above:\n${JSON.stringify(added.replacement, null, 2)}`,
      ]
    : [];
  print(added, [...added.results.map(summary), ...replacement].join("\n"));
}

export function addAdd(program: Command): void {
  program
    .command("add")
    .description("Add a tool of your own: private, installed and ready to call")
    .argument("<source>", SHAPES.join(", "))
    .argument("[args...]", "after --, a server's own arguments; {{NAME}} stands for a secret or variable")
    .option("--slug <slug>", "the name to call it by")
    .option("--host <host>", "a host that it may reach, in place of those suggested; repeatable", commaList)
    .option(
      "--secret <name=value>",
      "goes to the vault; a name alone is read from this shell; repeatable",
      collect,
    )
    .option("--env <name=value>", "a setting that it may see; repeatable", collect)
    .option("--unsandboxed", "run it as a process on the server's machine, with the operator's token")
    .option("--server-url <url>", "OpenAPI: where calls go, in place of the document's servers")
    .option("--auth <kind>", "OpenAPI: how the secret is sent: bearer, basic, header:NAME or query:NAME")
    .option("-y, --yes", "accept the suggested hosts and effects")
    .addHelpText(
      "after",
      examples(
        "add github",
        "add ~/.cursor/mcp.json",
        "add npm:@modelcontextprotocol/server-memory",
        "add npm:tavily-mcp --secret TAVILY_API_KEY --yes",
        "add https://mcp.example.com/mcp --secret X-Api-Key",
        "add http://localhost:8000/openapi.json",
        "add --unsandboxed -- uvx mcp-server-time",
      ),
    )
    .addHelpText("after", `\n${RECIPE_NAMES}`)
    .action(add);
}
