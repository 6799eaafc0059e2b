import type { Tool } from "@modelcontextprotocol/server";
import type { Caller } from "../../../shared/accounts/keys.ts";
import { greatestPrice, type Terms } from "../../../shared/calls/terms.ts";
import { toCredits } from "../../../shared/economy/credits.ts";
import { isJsonObject, type JsonObject } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { onlyMeaning } from "../../../shared/mcp/arguments.ts";
import { portableSchema } from "../../../shared/mcp/portable-schema.ts";
import { mayOwnToolName, toolNames } from "../../../shared/mcp/tool-names.ts";
import type { Operation, Release } from "../../../shared/plugins/release.ts";
import { exactName, shortName } from "../../../shared/plugins/slug.ts";
import { isPrivateTo } from "../../../shared/plugins/visibility.ts";
import type { Install } from "../../../shared/privacy/installs.ts";
import { type Outcome, ok } from "../../../shared/refusal.ts";
import { choiceFor } from "../../invocation/agreement/account-choice.ts";
import { findOperation, operationNames } from "../../invocation/catalogue.ts";
import { termsOf } from "../../invocation/run.ts";
import { heldFor } from "../../invocation/runtimes/mcp/holds.ts";
import { installsOf } from "../../services/installed.ts";
import type { Agent, ServedTool } from "./tool.ts";

const PLUGINS_IN_NOTE = 10;
const PORTABLE_PROPERTY = /^[\w.-]{1,64}$/;
const WRAPPER = { properties: { params: { type: "object" } } };
const QUERY_SCHEMA = {
  properties: { query: { type: "string", description: "What you need, in plain words" } },
};

/** `stem` is the name that its tools are named after. */
type Named = Install & { stem: string };
type Candidate = { name: string; release: Release; operationName: string | undefined; isHeld: boolean };

function toolOf({ name, release }: Candidate, operation: Operation | undefined, terms: Terms): ServedTool {
  const { slug, manifest } = release;
  const schema = portableSchema(operation?.input_schema ?? manifest.input_schema ?? QUERY_SCHEMA);
  // One name such as `filter[tag]` at the top of a schema makes a client refuse the whole list.
  const isWrapped = !Object.keys(schema.properties ?? {}).every((key) => PORTABLE_PROPERTY.test(key));
  const shown: JsonObject = isWrapped ? { properties: { params: schema }, required: ["params"] } : schema;
  const price = greatestPrice(terms);
  const sentences = [
    price > 0 && `Costs up to ${toCredits(price)} credits.`,
    operation?.description || manifest.description,
    !operation && manifest.agent_guidance,
  ];
  const paramsIn = (args: JsonObject): JsonObject => {
    const wrapped = isWrapped && onlyMeaning("params", args.params ?? null, WRAPPER);
    return isJsonObject(wrapped) ? wrapped : args;
  };
  return {
    definition: {
      name,
      title: operation ? `${manifest.name}: ${operation.name}` : manifest.name,
      description: sentences
        .filter(Boolean)
        .join(" ")
        .slice(0, LIMITS.mcpToolDescriptionChars)
        .toWellFormed(),
      inputSchema: { ...shown, type: "object" },
      annotations: { readOnlyHint: terms.isReadOnly, destructiveHint: terms.isDestructive },
    },
    run: (agent, args) =>
      agent.view.call(agent, {
        plugin_id: exactName(slug),
        operation: operation?.name,
        params: paramsIn(args),
      }),
  };
}

async function candidatesOf(install: Named, { caller, view }: Agent): Promise<Candidate[]> {
  const { plugin_id: slug, stem } = install;
  const found = await choiceFor(caller.accountId, slug, install);
  if (!found.ok) return [];
  const { release } = found.value;
  const names = release.operationCount === 0 ? [undefined] : await operationNames(release);
  const held = await heldFor(release, caller.accountId);
  const reserved = view.tools.map((tool) => tool.definition.name);
  return toolNames(stem, names, reserved).map((name, index) => ({
    name,
    release,
    operationName: names[index],
    isHeld: held.includes(names[index] ?? ""),
  }));
}

/** Loads the one operation: all those of a large import would fill the isolate. */
async function loadTool(candidate: Candidate): Promise<Outcome<ServedTool>> {
  const operation = await findOperation(candidate.release, candidate.operationName);
  if (!operation.ok) return operation;
  const terms = await termsOf(candidate.release, operation.value);
  return terms.ok ? ok(toolOf(candidate, operation.value, terms.value)) : terms;
}

/** Oldest first, so that a later install cannot take a name. */
async function callableInstalls(caller: Caller): Promise<Named[]> {
  const { all, callable } = await installsOf(caller);
  const slugs = new Set(all.map(({ plugin_id }) => plugin_id));
  const stemOf = (slug: string): string =>
    isPrivateTo(caller.accountId, slug) && !slugs.has(shortName(slug)) ? shortName(slug) : slug;
  return callable.map((install) => ({ ...install, stem: stemOf(install.plugin_id) }));
}

/** The tools that each install could have. A held one is not offered, but can be called, which may lift the hold. */
async function candidatesByInstall(agent: Agent): Promise<Candidate[][]> {
  const installs = await callableInstalls(agent.caller);
  const taken = new Set<string>();
  const lists = await Promise.all(installs.map((install) => candidatesOf(install, agent)));
  return lists.map((list) =>
    list.filter(({ name, isHeld }) => !taken.has(name) && taken.add(name) && !isHeld),
  );
}

/** Places are dealt out one a plugin at a time, so a small plugin has all its tools however large the others are. */
function fairShares(sizes: number[], places: number): number[] {
  const shares = sizes.map(() => 0);
  for (let [round, left] = [0, places]; left > 0 && sizes.some((size) => size > round); round++)
    for (const [index, size] of sizes.entries()) if (size > round && left-- > 0) shares[index] = round + 1;
  return shares;
}

function noteOn(leftOut: Candidate[][]): string {
  const counts = leftOut.flatMap((list) => (list[0] ? `${list.length} of ${list[0].release.slug}` : []));
  if (counts.length === 0) return "";
  const more =
    counts.length > PLUGINS_IN_NOTE ? ` and those of ${counts.length - PLUGINS_IN_NOTE} more plugins` : "";
  return ` Left out of this list of tools: ${counts.slice(0, PLUGINS_IN_NOTE).join(", ")}${more}. Find them with search_plugins and run them here.`;
}

export async function withDirectTools(own: Tool[], agent: Agent): Promise<Tool[]> {
  const lists = await candidatesByInstall(agent);
  const shares = fairShares(
    lists.map((list) => list.length),
    LIMITS.mcpDirectTools,
  );
  const loaded = await Promise.all(
    lists.flatMap((list, index) => list.slice(0, shares[index])).map(loadTool),
  );
  const note = noteOn(lists.map((list, index) => list.slice(shares[index])));
  return [
    ...own.map((tool) =>
      tool.name === "call_plugin" ? { ...tool, description: tool.description + note } : tool,
    ),
    ...loaded.flatMap((tool) => (tool.ok ? tool.value.definition : [])),
  ];
}

export async function directToolNames(agent: Agent): Promise<string[]> {
  return (await candidatesByInstall(agent)).flat().map(({ name }) => name);
}

export async function findDirectTool(
  agent: Agent,
  name: string,
): Promise<Pick<ServedTool, "run"> | undefined> {
  for (const install of await callableInstalls(agent.caller)) {
    if (!mayOwnToolName(install.stem, name)) continue;
    const candidate = (await candidatesOf(install, agent)).find((one) => one.name === name);
    if (!candidate) continue;
    const tool = await loadTool(candidate);
    return tool.ok ? tool.value : { run: async () => tool };
  }
  return undefined;
}
