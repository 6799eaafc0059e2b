import type { Json } from "../json.ts";
import { objectOf } from "../openapi/document/values.ts";
import type { Operation } from "../plugins/release.ts";

export type Effects = Pick<Operation, "is_read_only" | "is_destructive">;
export type Effect = "read" | "write" | "destructive";

/** `annotations` is the server's own word, `name` a guess for somebody to accept, and `default` neither. */
export type SuggestedEffects = Effects & { basis: "annotations" | "name" | "default" };

type Tool = { name?: Json; annotations?: Json };

function words(list: string): Set<string> {
  return new Set(list.split(/\s+/));
}

const READS = words(`get list search read find fetch describe show view lookup retrieve count inspect browse
  preview explain compare calculate compute estimate summarize summarise analyze analyse validate whoami ping
  geocode scrape extract`);
/** They add something, and lose nothing that was there. */
const WRITES = words("create add append fork star follow subscribe draft invite");
const DESTROYS = words(`delete remove drop destroy purge erase wipe clear truncate reset revoke cancel kill
  terminate stop restart close archive disable uninstall unassign unlink unstar unfollow unsubscribe update edit
  modify patch put set write overwrite replace upsert rename move merge push force rollback revert restore prune
  trash discard dismiss ban kick execute exec run eval evaluate apply deploy install publish send pay transfer
  charge refund buy sell approve reject manage sync rotate pop consume acknowledge mark submit upload save`);
/** These are verbs only at the start of a name: "send_post" and "issue_comment" leave it open. */
const OPENING_WRITES = words("post comment reply insert");
/** After a verb that reads, these are what it reads: "get_workflow_run", "list_merge_requests". */
const ALSO_NOUNS = words(`run merge push update edit patch set archive deploy install transfer charge refund
  trash sync draft star fork invite upload`);
const JOINS = words("and or then");

function wordsOf(name: string): string[] {
  const spaced = name.replaceAll(/([a-z0-9])([A-Z])/g, "$1 $2").replaceAll(/([A-Z])([A-Z][a-z])/g, "$1 $2");
  return spaced.toLowerCase().match(/[a-z0-9]+/g) ?? [];
}

function effectOfWord(word: string): Effect | undefined {
  if (DESTROYS.has(word)) return "destructive";
  if (WRITES.has(word)) return "write";
  return READS.has(word) ? "read" : undefined;
}

/** The first verb decides, wherever a product's prefix has put it, unless a graver one follows. */
function effectOfName(name: string): Effect | undefined {
  const all = wordsOf(name);
  const start = all.findIndex((word) => effectOfWord(word) !== undefined);
  const first = effectOfWord(all[start] ?? "");
  if (!first) return all.slice(0, 2).some((word) => OPENING_WRITES.has(word)) ? "write" : undefined;
  const effects = all.slice(start + 1).flatMap((word, index, rest) => {
    const isJoined = JOINS.has(rest[index - 1] ?? "");
    if (!isJoined) return ALSO_NOUNS.has(word) ? [] : (effectOfWord(word) ?? []);
    return effectOfWord(word) ?? "destructive";
  });
  return (["destructive", "write"] as const).find((one) => one === first || effects.includes(one)) ?? first;
}

function effectsOf(effect: Effect): Effects {
  return { is_read_only: effect === "read", is_destructive: effect === "destructive" };
}

export function effectOf({ is_read_only, is_destructive }: Effects): Effect {
  return is_destructive ? "destructive" : is_read_only ? "read" : "write";
}

/** By the protocol's defaults: a tool that does not say otherwise may destroy. */
export function declaredEffects({ annotations }: Tool): Effects {
  const { readOnlyHint, destructiveHint } = objectOf(annotations);
  return effectsOf(readOnlyHint === true ? "read" : destructiveHint === false ? "write" : "destructive");
}

/** What an MCP tool is likely to do. Its annotations go before its name, and a name in doubt may destroy. */
export function suggestEffects(tool: Tool): SuggestedEffects {
  const { readOnlyHint, destructiveHint } = objectOf(tool.annotations);
  if (readOnlyHint === true || typeof destructiveHint === "boolean")
    return { ...declaredEffects(tool), basis: "annotations" };
  const named = typeof tool.name === "string" ? effectOfName(tool.name) : undefined;
  if (named === undefined) return { ...effectsOf("destructive"), basis: "default" };
  return { ...effectsOf(named === "read" && readOnlyHint === false ? "write" : named), basis: "name" };
}
