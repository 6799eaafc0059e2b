import { z } from "zod";
import type { Caller } from "../../../../shared/accounts/keys.ts";
import { callRequestSchema } from "../../../../shared/calls/calls.ts";
import { signatureOf } from "../../../../shared/compact/signature.ts";
import { clip, fits } from "../../../../shared/compact/tokens.ts";
import type { JsonObject } from "../../../../shared/json.ts";
import { pageQuerySchema } from "../../../../shared/page.ts";
import { exactName } from "../../../../shared/plugins/slug.ts";
import type { Install } from "../../../../shared/privacy/installs.ts";
import { ok } from "../../../../shared/refusal.ts";
import { choiceFor } from "../../../invocation/agreement/account-choice.ts";
import { slugFor } from "../../../invocation/names.ts";
import type { Description } from "../../../services/descriptions.ts";
import { installsOf } from "../../../services/installed.ts";
import { describeFor, ONLY_READS, type ServedTool, tool } from "../tool.ts";
import { effectNote, gistOf, QUERY_SIGNATURE, termsNote } from "./search.ts";

const SCHEMA_TOKENS = 1500;
const OPERATIONS_TOKENS = 1500;
const INSTALLS_A_PAGE = 30;

/** The schema itself where it is short, since that is exact. */
function paramsOf(schema: JsonObject | undefined): object {
  if (!schema) return { params: QUERY_SIGNATURE };
  return fits(schema, SCHEMA_TOKENS)
    ? { input_schema: schema }
    : { params: signatureOf(schema, SCHEMA_TOKENS * 2) };
}

function operationsOf({ operations, operation_count: count }: Description): object {
  const described = operations.map(({ name, description }) => `${name}: ${gistOf(description, 20)}`);
  let listed =
    count === operations.length && fits(described, OPERATIONS_TOKENS)
      ? described
      : operations.map(({ name }) => name);
  while (!fits(listed, OPERATIONS_TOKENS)) listed = listed.slice(0, listed.length * 0.8);
  const others =
    listed.length < count ? ` ${listed.length} of ${count} are listed; search_plugins finds the others.` : "";
  return { operations: listed, note: `Name an operation to see its params.${others}` };
}

function briefOf(plugin_id: string, plugin: Description, isOperationNamed: boolean): object {
  const [only, other] = plugin.operations;
  const operation = other ? undefined : only;
  const about = {
    version: plugin.version,
    description: clip(plugin.description, 200),
    guidance: plugin.agent_guidance && clip(plugin.agent_guidance, 300),
    trust_tier: plugin.trust_tier,
    hosts: plugin.network_domains.length > 0 ? plugin.network_domains : undefined,
    schedulable: plugin.schedulable,
    blocked_operations: plugin.blocked_operations?.slice(0, 20),
    held_operations: plugin.held_operations?.length ? plugin.held_operations : undefined,
  };
  return {
    plugin_id,
    ...(!isOperationNamed && about),
    ...termsNote(plugin),
    blocked_by: plugin.blocked_by,
    waiting_update: plugin.waiting_update,
    ...(operation && { operation: operation.name, description: gistOf(operation.description, 500) }),
    ...(other
      ? operationsOf(plugin)
      : { ...effectNote(operation ?? plugin), ...paramsOf((operation ?? plugin).input_schema) }),
  };
}

export const DESCRIBE_PLUGIN: ServedTool = tool({
  name: "describe_plugin",
  description: "List a plugin's operations, or one's params in full.",
  args: callRequestSchema.pick({ plugin_id: true, operation: true, version: true }),
  notes: {},
  unlisted: ["version"],
  annotations: ONLY_READS,
  async run({ caller }, wanted) {
    const plugin = await describeFor(caller, wanted);
    if (!plugin.ok) return plugin;
    const name = await nameToCall(plugin.value.slug, caller.accountId);
    return ok(briefOf(name, plugin.value, wanted.operation !== undefined));
  },
});

async function installedBrief(caller: Caller, install: Install): Promise<object> {
  const choice = await choiceFor(caller.accountId, install.plugin_id, install);
  const plugin_id = await nameToCall(install.plugin_id, caller.accountId);
  if (!choice.ok) return { plugin_id, unavailable: choice.details.message ?? choice.error };
  const { manifest, operationCount } = choice.value.release;
  return { plugin_id, description: clip(manifest.description, 20), operations: operationCount || undefined };
}

export const LIST_INSTALLED: ServedTool = tool({
  name: "list_installed",
  description: "List the user's plugins.",
  args: z.strictObject({ cursor: pageQuerySchema.shape.cursor }),
  notes: {},
  annotations: ONLY_READS,
  async run({ caller }, { cursor }) {
    const { callable } = await installsOf(caller);
    const start = Number(cursor ?? 0);
    const end = start + INSTALLS_A_PAGE;
    const results = await Promise.all(
      callable.slice(start, end).map((install) => installedBrief(caller, install)),
    );
    return ok({ results, next_cursor: end < callable.length ? String(end) : undefined });
  },
});

/** An account's private plugin takes the name of a public one. */
async function nameToCall(slug: string, accountId: string): Promise<string> {
  return (await slugFor(slug, accountId)) === slug ? slug : exactName(slug);
}
