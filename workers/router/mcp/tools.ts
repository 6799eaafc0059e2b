import { z } from "zod";
import { accountOf } from "../../../durable-objects/account/client.ts";
import { callRequestSchema } from "../../../shared/calls/calls.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { ok } from "../../../shared/refusal.ts";
import { briefOf } from "../../../shared/search/hit.ts";
import { tierLimits } from "../../invocation/catalogue.ts";
import type { Description } from "../../services/descriptions.ts";
import { searchPlugins, searchQuerySchema } from "../../services/search.ts";
import { JOB_TOOLS } from "./job-tools.ts";
import { SCHEDULE_TOOLS } from "./schedule-tools.ts";
import { callOrStartTask } from "./tasks.ts";
import { describeFor, READS, type ServedTool, tool } from "./tool.ts";

const DEFAULT_MATCHES = 5;

/** An imported service can have thousands of operations, which no context window should get at once. */
function withinBudget({ operations, description_md, ...plugin }: Description): object {
  const budget = LIMITS.mcpDescriptionChars;
  const shown = { ...plugin, description_md: description_md?.slice(0, budget / 3).toWellFormed() };
  if (operations.length === 1 || JSON.stringify(operations).length <= budget) return { ...shown, operations };
  let used = 0;
  const briefs = operations
    .map((operation) => ({
      name: operation.name,
      description: briefOf({ ...operation, binding: {} }).description,
    }))
    .filter((brief) => {
      used += JSON.stringify(brief).length;
      return used <= budget;
    });
  const note = `${briefs.length} of ${plugin.operation_count} operations are listed. Name one as operation to see its params; search_plugins finds the others.`;
  return { ...shown, operations: briefs, note };
}

export const GET_BALANCE: ServedTool = tool({
  name: "get_balance",
  description: "Show the user's credits and the calls left today and this month.",
  args: z.object({}),
  annotations: READS,
  async run({ caller }) {
    const { ledger, admission } = accountOf(caller.accountId);
    const [credits, quota] = await Promise.all([ledger.credits(), tierLimits().then(admission.quota)]);
    return ok({ ...credits, quota });
  },
});

/** Every agent reads these definitions on every turn, so each word has to earn its place. */
export const TOOLS: ServedTool[] = [
  tool({
    name: "search_plugins",
    description:
      "Find plugins for a task, best first, with their price, params and the personal data they need.",
    args: z.strictObject({
      query: z.string().max(LIMITS.searchQueryChars).describe("The task, in plain words"),
      max_price: z.number().min(0).optional().describe("Credits per call"),
      schedulable: z.boolean().optional(),
      no_personal_data: z.boolean().optional(),
      limit: z.int().min(1).max(LIMITS.mcpSearchResults).default(DEFAULT_MATCHES),
      cursor: searchQuerySchema.shape.cursor,
    }),
    annotations: READS,
    run: async ({ caller }, { query, ...filters }) =>
      ok(await searchPlugins({ q: query, ...filters }, caller)),
  }),
  tool({
    name: "describe_plugin",
    description: "Show what a plugin does and the params that it or its operations take.",
    args: callRequestSchema.pick({ plugin_id: true, operation: true, version: true }),
    annotations: READS,
    async run({ caller }, wanted) {
      const description = await describeFor(caller, wanted);
      return description.ok ? ok(withinBudget(description.value)) : description;
    },
  }),
  tool({
    name: "call_plugin",
    description:
      'Run a plugin. params must fit its input_schema; without one, send {"query": "..."}. Only a successful call costs credits. SwarmSpace adds the personal data that the user has agreed to share.',
    args: callRequestSchema,
    annotations: { readOnlyHint: false, destructiveHint: true, openWorldHint: true },
    run: callOrStartTask,
  }),
  GET_BALANCE,
  ...SCHEDULE_TOOLS,
  ...JOB_TOOLS,
];
