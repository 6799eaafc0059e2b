import { isJsonObject, type Json, type JsonObject } from "../json.ts";
import { LIMITS } from "../limits.ts";
import { listOf, objectOf, textOf } from "../openapi/document/values.ts";
import { manipulationIn } from "../review/text-warnings.ts";
import { topicalStems } from "../search/words.ts";
import { declaredEffects, type Effects, effectOf, suggestEffects } from "./effects.ts";

const GRAVITY = { read: 0, write: 1, destructive: 2 };
const GRAVE_STEMS = topicalStems(
  "delete remove destroy erase wipe overwrite send forward upload pay transfer charge",
);
const DATE_WORDS =
  /\b\w*\d\w*|\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\b|\b(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\b/gi;
/** With less than this share of its words left, a description is about something else. */
const LEAST_KEPT = 1 / 3;

function gravity(effects: Effects): number {
  return GRAVITY[effectOf(effects)];
}

/** Whether the server now says that the tool does more than it said, and than users were told. */
export function isGraver(pinned: JsonObject, live: JsonObject, shown: Effects): boolean {
  return [declaredEffects, suggestEffects].some(
    (read) => gravity(read(live)) > Math.max(gravity(read(pinned)), gravity(shown)),
  );
}

function typesOf({ type }: JsonObject): Set<Json> {
  return new Set(listOf(type).map((name) => (name === "integer" ? "number" : name)));
}

/** What would make a call that fits the pinned schema fail, or silently mean something else. */
function schemaChange(pinned: Json | undefined, live: Json | undefined, path: string): string | undefined {
  if (!isJsonObject(pinned) || !isJsonObject(live)) return undefined;
  const [before, now] = [typesOf(pinned), typesOf(live)];
  if (before.size > 0 && now.size > 0 && before.isDisjointFrom(now)) return `${path} has another type`;
  if (listOf(live.required).some((name) => !listOf(pinned.required).includes(name))) {
    return `${path} has a new required member`;
  }
  const members = objectOf(live.properties);
  for (const [name, schema] of Object.entries(objectOf(pinned.properties))) {
    const inner = `${path}.${name}`;
    const change = Object.hasOwn(members, name)
      ? schemaChange(schema, members[name], inner)
      : `${inner} is gone`;
    if (change) return change;
  }
  return schemaChange(pinned.items, live.items, `${path}[]`);
}

function saysSomethingElse(pinned: string, live: string): boolean {
  // Nothing has limited the live definition, and one this long could not have been imported.
  if (live.length > LIMITS.mcpToolDefinitionBytes) return true;
  const stemsOf = (text: string): Set<string> => topicalStems(text.replace(DATE_WORDS, " "));
  const [before, now] = [stemsOf(pinned), stemsOf(live)];
  return (
    before.intersection(now).size < before.size * LEAST_KEPT ||
    !now.difference(before).isDisjointFrom(GRAVE_STEMS) ||
    [...manipulationIn("", live)].length > [...manipulationIn("", pinned)].length
  );
}

/**
 * Why a tool may no longer be the one that was pinned, if there is a reason. Agents never see the live
 * definition, so its dates, enums, wording and output schema do no harm. The answer quotes none of it.
 */
export function changeThatMatters(pinned: JsonObject, live: JsonObject, shown: Effects): string | undefined {
  if (isGraver(pinned, live, shown)) return "it may now change or destroy more";
  return (
    schemaChange(pinned.inputSchema, live.inputSchema, "params") ??
    (saysSomethingElse(textOf(pinned.description), textOf(live.description))
      ? "its description now says something else"
      : undefined)
  );
}
