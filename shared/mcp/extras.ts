import { pluginFailed, type Reply } from "../calls/envelope.ts";
import { isJsonObject, type Json, type JsonObject } from "../json.ts";
import type { Operation } from "../plugins/release.ts";
import { type Outcome, ok } from "../refusal.ts";
import { readToolResult } from "./reply.ts";

type Extra = {
  method: string;
  description: string;
  properties: JsonObject;
  required: string[];
  field: string;
};

const cursor = { type: "string", description: "The next_cursor of the page before" };
const listing = (method: string, field: string, description: string): Extra => ({
  method,
  field,
  description,
  properties: { cursor },
  required: [],
});

/** A server's resources and prompts, offered as read-only operations beside its tools. */
const EXTRAS = {
  list_resources: listing("resources/list", "resources", "List the server's resources, with their URIs."),
  list_resource_templates: listing(
    "resources/templates/list",
    "resourceTemplates",
    "List the URI templates of further resources.",
  ),
  read_resource: {
    method: "resources/read",
    field: "contents",
    description: "Read a resource by its URI, such as that of a resource_link in a result.",
    properties: { uri: { type: "string" } },
    required: ["uri"],
  },
  list_prompts: listing("prompts/list", "prompts", "List the server's prompts and their arguments."),
  get_prompt: {
    method: "prompts/get",
    field: "messages",
    description: "Get the messages of one of the server's prompts.",
    properties: {
      name: { type: "string" },
      arguments: { type: "object", additionalProperties: { type: "string" } },
    },
    required: ["name"],
  },
} satisfies Record<string, Extra>;

/** A tool of the same name keeps it. */
const PREFIX = "mcp_";

export function isExtraName(name: string): boolean {
  return Object.hasOwn(EXTRAS, name.startsWith(PREFIX) ? name.slice(PREFIX.length) : name);
}

/** Of a plugin's operations, the one that reads a resource. */
export function readerAmong(names: string[]): string | undefined {
  return [`${PREFIX}read_resource`, "read_resource"].find((name) => names.includes(name));
}

export function extraOperations(capabilities: object, toolNames: string[], binding: JsonObject): Operation[] {
  return Object.entries(EXTRAS)
    .filter(([, { method }]) => Object.hasOwn(capabilities, method.replace(/\/.*/, "")))
    .map(([name, { method, description, properties, required }]) => ({
      name: toolNames.includes(name) ? PREFIX + name : name,
      description,
      input_schema: { type: "object", properties, required, additionalProperties: false },
      is_read_only: true,
      is_destructive: false,
      binding: { ...binding, method },
    }));
}

/** A resource becomes the block that a tool would have embedded it in. A further page is named last. */
function resultsOfExtra(method: string, result: JsonObject): Json[] | undefined {
  const items = result[Object.values(EXTRAS).find((extra) => extra.method === method)?.field ?? ""];
  if (!Array.isArray(items)) return undefined;
  if (method === EXTRAS.read_resource.method)
    return items.map((resource) => ({ type: "resource", resource }));
  return typeof result.nextCursor === "string" ? [...items, { next_cursor: result.nextCursor }] : items;
}

export function readResult(method: string, result: JsonObject): Outcome<Reply> {
  if (method === "tools/call") return readToolResult(result);
  const results = resultsOfExtra(method, result);
  return results ? ok({ results }) : pluginFailed("malformed", `its answer to ${method} holds no list`, 200);
}

export function linkedUris(results: Json[]): string[] {
  return results.flatMap((one) =>
    isJsonObject(one) && one.type === "resource_link" && typeof one.uri === "string" ? one.uri : [],
  );
}
