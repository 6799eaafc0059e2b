import type { Command } from "commander";
import { z } from "zod";
import { type Api, path } from "../../selfhost/api.ts";
import { isRefusal } from "../../selfhost/machine/failure.ts";
import { shortName } from "../../shared/plugins/slug.ts";
import { ok } from "../../shared/refusal.ts";
import { readChoice, readPluginName, unknownPluginWarning } from "../../shared/typed/choices.ts";
import { commaList } from "../arguments.ts";
import { warn } from "../output.ts";
import { parser } from "./echo.ts";

/** How much of the catalogue is searched for the name that was meant. */
const NAMES_COMPARED = 1000;

const pluginName = parser((text) => ok(readPluginName(text)));

export function pluginList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...commaList(text).map(pluginName)];
}

export function choiceList(choices: readonly string[]): (text: string, earlier?: string[]) => string[] {
  const choice = parser((text) => readChoice(text, choices));
  return (text, earlier = []) => [...earlier, ...commaList(text).map(choice)];
}

/** Makes every command take its plugin's name, and each of its fixed choices, in any case. */
export function readingNames(command: Command): Command {
  for (const one of [...command.options, ...command.registeredArguments]) {
    const choices = one.argChoices;
    if (choices && !one.variadic) one.argParser(parser((text) => readChoice(text, choices)));
  }
  for (const argument of command.registeredArguments)
    if (["plugin", "slug"].includes(argument.name()) && !argument.variadic) argument.argParser(pluginName);
  for (const inner of command.commands) readingNames(inner);
  return command;
}

/** Only a warning, since the plugin may be added later. */
export async function warnOfUnknownPlugins(api: Api, names: string[] = []): Promise<void> {
  let known: string[] | undefined;
  for (const name of names) {
    const isUnknown = await api.request("GET", path`/v1/plugins/${name}`, z.unknown()).then(
      () => false,
      (error: unknown) => isRefusal(error, "NOT_FOUND"),
    );
    if (!isUnknown) continue;
    known ??= await api.list("/v1/plugins", z.object({ slug: z.string() }), {}, NAMES_COMPARED).then(
      ({ results }) => results.map(({ slug }) => shortName(slug)),
      () => [],
    );
    const warning = unknownPluginWarning(name, known);
    if (warning) warn(warning);
  }
}
