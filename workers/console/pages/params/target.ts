import type { Caller } from "../../../../shared/accounts/keys.ts";
import type { JsonObject } from "../../../../shared/json.ts";
import { type Outcome, ok } from "../../../../shared/refusal.ts";
import { type Description, describePlugin } from "../../../services/descriptions.ts";
import { objectAt } from "../../ui/schema-table.tsx";

/** What a form's params are for. */
export type Target = {
  plugin: Description;
  operation: Description["operations"][number] | undefined;
  schema: JsonObject;
};

const QUERY_ONLY: JsonObject = { properties: { query: { type: "string" } }, required: ["query"] };

export function targetWith(plugin: Description, operation: Target["operation"]): Target {
  return { plugin, operation, schema: operation?.input_schema ?? plugin.input_schema ?? QUERY_ONLY };
}

/** With the plugin's first operation, unless it has the one that is wanted. */
export async function targetOf(
  slug: string,
  wanted: { version?: string; operation?: string },
  caller: Caller,
): Promise<Outcome<Target>> {
  const { version } = wanted;
  const described = await describePlugin(slug, { version }, caller);
  if (!described.ok) return described;
  const plugin = described.value;
  const [first] = plugin.operations;
  // A long list leaves out operations, and cuts schemas short.
  const whole =
    first && (await describePlugin(slug, { version, operation: wanted.operation ?? first.name }, caller));
  return ok(targetWith(plugin, whole?.ok ? whole.value.operations[0] : first));
}

/** What a new form starts with: the publisher's first example, where a query is taken. */
export function exampleValues({ plugin, operation, schema }: Target): JsonObject {
  const [query] = operation ? [] : plugin.example_queries;
  return query && objectAt(schema, "properties").query ? { query } : {};
}
