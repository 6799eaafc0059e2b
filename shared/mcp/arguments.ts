import { isDeeperThan, type Json, type JsonObject, parseJsonOrUndefined } from "../json.ts";
import { LIMITS } from "../limits.ts";
import { listOf, member, objectOf } from "../openapi/document/values.ts";
import { invalid, type Outcome, ok } from "../refusal.ts";
import { suggest } from "../text/nearest.ts";

/** What models call our arguments, from other servers' tools. */
const OTHER_NAMES: Record<string, string[]> = {
  plugin_id: ["slug", "plugin", "pluginId"],
  params: ["arguments", "args", "parameters", "input"],
  operation: ["operation_id", "operationId", "tool"],
  query: ["q"],
};

const PAGE_SIZE = /^(?:limit|per_?page|page_?size|max_?results)$/i;

function isBlank(value: Json): boolean {
  return value === null || (typeof value === "string" && value.trim() === "");
}

/** What a value that its schema refuses can only have meant. Undefined leaves the argument out. */
export function onlyMeaning(name: string, value: Json, parent: JsonObject): Json | undefined {
  if (isBlank(value) && !listOf(parent.required).includes(name)) return undefined;
  const { type, maximum } = objectOf(member(parent.properties, name));
  const isText = typeof value === "string" && type !== undefined && ![type].flat().includes("string");
  const parsed = isText ? parseJsonOrUndefined(value) : undefined;
  const meant = parsed === undefined || isDeeperThan(parsed, LIMITS.jsonDepth) ? value : parsed;
  if (meant === null && !listOf(parent.required).includes(name)) return undefined;
  const isOver = typeof meant === "number" && typeof maximum === "number" && meant > maximum;
  return isOver && PAGE_SIZE.test(name) ? maximum : meant;
}

/** A tool's arguments as the model meant them. A name that means nothing is refused with the nearest that does. */
export function readArguments(schema: JsonObject, given: JsonObject): Outcome<JsonObject> {
  const known = Object.keys(objectOf(schema.properties));
  const nameFor = (name: string): string =>
    known.find((one) => OTHER_NAMES[one]?.includes(name) && !Object.hasOwn(given, one)) ?? name;
  const entries = Object.entries(given).flatMap(([typed, value]): [string, Json][] => {
    const name = known.includes(typed) ? typed : nameFor(typed);
    const meant = onlyMeaning(name, value, schema);
    return meant === undefined ? [] : [[name, meant]];
  });
  const names = entries.map(([name]) => name);
  const issues = names.slice(0, LIMITS.reportedIssues).flatMap((path, index) => {
    if (names.indexOf(path) < index) return { path, message: "is given twice, under different names" };
    if (known.includes(path) || schema.additionalProperties !== false) return [];
    const advice = suggest(path, known);
    const isPlugins = known.includes("params") && advice.startsWith("use");
    return {
      path,
      message: `is not a known field; ${isPlugins ? "a plugin's own go inside params" : advice}`,
    };
  });
  return issues.length > 0 ? invalid(issues) : ok(Object.fromEntries(entries));
}
