import type { Command } from "commander";
import type { Api } from "../../selfhost/api.ts";
import type { JsonObject } from "../../shared/json.ts";
import { pairs, readJsonObject } from "../arguments.ts";
import { type Target, typedParams } from "../typed/params.ts";

export type ParamOptions = { param?: JsonObject; params?: string };

export function withParams(command: Command): Command {
  return command
    .argument("[query...]", 'becomes the "query" param')
    .option("-p, --param <name=text>", "one param, read as its schema wants; name:=json for any JSON", pairs)
    .option("--params <json>", "all params, as JSON, @file, or - for standard input");
}

/** Undefined if none is given in any way. */
export async function paramsOf(
  api: Api,
  target: Target,
  words: string[],
  { param, params }: ParamOptions,
): Promise<JsonObject | undefined> {
  if (params === undefined && words.length === 0 && !param) return undefined;
  return {
    ...(params !== undefined && (await readJsonObject("--params", params))),
    ...(words.length > 0 && { query: words.join(" ") }),
    ...(await typedParams(api, target, param)),
  };
}
