import type { CallToolResult, Tool, ToolAnnotations } from "@modelcontextprotocol/server";
import { z } from "zod";
import { accountOf } from "../../../durable-objects/account/client.ts";
import { logBug } from "../../../platform/log.ts";
import type { Caller } from "../../../shared/accounts/keys.ts";
import type { CallRequest, CallResult } from "../../../shared/calls/calls.ts";
import type { JsonObject } from "../../../shared/json.ts";
import { readArguments } from "../../../shared/mcp/arguments.ts";
import { linkedUris } from "../../../shared/mcp/extras.ts";
import { portableSchema } from "../../../shared/mcp/portable-schema.ts";
import type { Outcome } from "../../../shared/refusal.ts";
import { parseWith } from "../../../shared/zod-issues.ts";
import { type InvokeOptions, invoke } from "../../invocation/invoke.ts";
import { slugFor } from "../../invocation/names.ts";
import { type Description, describePlugin } from "../../services/descriptions.ts";
import { withNearestPlugin } from "../../services/installed.ts";
import { refusalForBug } from "../respond.ts";
import type { Cancellation } from "./cancellation.ts";

const UNSTATED_KEYWORDS = ["minLength", "maxLength", "maximum", "pattern", "format"];

/** Who sent one request to /mcp. */
export type Agent = {
  caller: Caller;
  requestId: string;
  view: View;
  hasDirectTools: boolean;
  cancellation: Cancellation;
  /** The request declares the tasks extension. */
  takesTasks?: boolean;
} & Pick<InvokeOptions, "onProgress">;

export type ServedTool = {
  definition: Tool;
  run(agent: Agent, args: JsonObject): Promise<Outcome<object>>;
};

/** What an agent is shown: its tools, and the form of their results. */
export type View = {
  instructions: string;
  tools: ServedTool[];
  call(agent: Agent, request: CallRequest): Promise<Outcome<object>>;
  showJobResult(caller: Caller, jobId: string, result: CallResult): Promise<Outcome<object>>;
  resultOf(answer: Outcome<object>): CallToolResult;
};

export const READS: ToolAnnotations = { readOnlyHint: true, openWorldHint: false };
/** The same to a client, which asks nothing more of a tool that only reads. */
export const ONLY_READS: ToolAnnotations = { readOnlyHint: true };

/** One schema checks a tool's arguments and describes them. */
export function tool<Args>(spec: {
  name: string;
  description: string;
  args: z.ZodType<Args>;
  /** Accepted, but too seldom needed to be read on every turn. */
  unlisted?: string[];
  /** In place of the schema's own descriptions, bounds and defaults. */
  notes?: Record<string, string>;
  /** Without any, a client assumes the worst of a tool. */
  annotations?: ToolAnnotations;
  run(agent: Agent, args: Args): Promise<Outcome<object>>;
}): ServedTool {
  const { name, description, annotations, notes, unlisted = [] } = spec;
  const whole = JSON.stringify(z.toJSONSchema(spec.args, { io: "input", unrepresentable: "any" }));
  const schema: JsonObject = JSON.parse(whole);
  // A validator's bounds and patterns cost tokens on every turn; its refusal states them when they matter.
  const unstated = [
    ...UNSTATED_KEYWORDS,
    ...(notes ? ["description", "minimum", "default"] : []),
    ...unlisted,
  ];
  const stated = JSON.parse(whole, (key, value) => {
    if (unstated.includes(key)) return undefined;
    return notes?.[key] ? { ...value, description: notes[key] } : value;
  });
  return {
    definition: {
      name,
      description,
      annotations,
      inputSchema: { ...portableSchema(stated), type: "object" },
    },
    async run(agent, given) {
      const read = readArguments(schema, given);
      const args = read.ok ? parseWith(spec.args, read.value) : read;
      return args.ok ? spec.run(agent, args.value) : args;
    },
  };
}

export async function describeFor(
  caller: Caller,
  { plugin_id: name, ...wanted }: Pick<CallRequest, "plugin_id" | "operation" | "version">,
): Promise<Outcome<Description>> {
  return withNearestPlugin(
    caller,
    name,
    await describePlugin(await slugFor(name, caller.accountId), wanted, caller),
  );
}

/** Remembers whose resources an answer links to, for `resources/read`. */
export async function noteLinks(
  { accountId }: Caller,
  name: string,
  answer: Outcome<CallResult>,
): Promise<void> {
  const uris = answer.ok ? linkedUris(answer.value.results) : [];
  if (uris.length === 0) return;
  await accountOf(accountId)
    .resourceLinks.note(await slugFor(name, accountId), uris)
    .catch(logBug);
}

export async function callPlugin(
  agent: Agent,
  request: CallRequest,
  options: Pick<InvokeOptions, "onSource" | "onSelect"> = {},
): Promise<Outcome<CallResult>> {
  const { caller, requestId, cancellation, onProgress } = agent;
  try {
    const answer = await invoke(
      caller,
      { isForgiving: true, ...request },
      {
        onSource: options.onSource,
        onSelect: options.onSelect,
        requestId,
        onProgress,
        whenCancelled: () => cancellation.when(),
      },
    );
    if (!answer.ok) return await withNearestPlugin(caller, request.plugin_id, answer);
    await noteLinks(caller, request.plugin_id, answer);
    return answer;
  } catch (error) {
    return refusalForBug(error, requestId);
  } finally {
    cancellation.end();
  }
}
