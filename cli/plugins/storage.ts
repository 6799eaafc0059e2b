import type { Command } from "commander";
import { z } from "zod";
import { path } from "../../selfhost/api.ts";
import { entrySchema, usageSchema } from "../../shared/storage/entries.ts";
import { formatBytes } from "../../shared/text/bytes.ts";
import { pageLimit } from "../arguments.ts";
import { examples, note, print, table } from "../output.ts";
import { confirm } from "../prompt.ts";
import { userApi } from "../session.ts";

const SHOWN_CHARS = 80;

async function list(): Promise<void> {
  const page = await userApi().list("/v1/storage", usageSchema);
  const rows = page.results.map(({ plugin_id, keys, bytes, limit_bytes }) => [
    plugin_id,
    keys,
    `${formatBytes(bytes)} of ${formatBytes(limit_bytes)}`,
  ]);
  print(page, table(["plugin", "keys", "size"], rows, "No plugin stores anything for you."));
}

async function show(slug: string, { prefix, limit }: { prefix?: string; limit: number }): Promise<void> {
  const page = await userApi().list(path`/v1/storage/${slug}`, entrySchema, { prefix }, limit);
  const rows = page.results.map(({ key, bytes, value = "(not text)" }) => [
    key,
    formatBytes(bytes),
    value.length > SHOWN_CHARS ? `${value.slice(0, SHOWN_CHARS).toWellFormed()}…` : value,
  ]);
  print(page, table(["key", "size", "value"], rows));
  if (page.next_cursor) note("There are more keys; raise --limit, or give a --prefix.");
}

async function exportAll(slug: string): Promise<void> {
  const { results } = await userApi().list(path`/v1/storage/${slug}`, entrySchema);
  const stored = { plugin_id: slug, entries: results };
  print(stored, JSON.stringify(stored, null, 2));
}

async function erase(slug: string, key: string | undefined, { yes }: { yes?: true }): Promise<void> {
  const what = key === undefined ? `all that ${slug} stores for you` : `the key ${key} of ${slug}`;
  if (!yes) await confirm(`Erase ${what}?`, "--yes");
  await userApi().request("DELETE", path`/v1/storage/${slug}`, z.unknown(), { query: { key } });
  print({ plugin_id: slug, key, erased: true }, `Erased ${what}.`);
}

export function addStorage(program: Command): void {
  const storage = program
    .command("storage")
    .description("See, export and erase what plugins store for you")
    .addHelpText(
      "after",
      examples("storage", "storage show notes", "storage export notes > notes.json", "storage erase notes"),
    );
  storage.command("list", { isDefault: true }).description("How much each plugin stores").action(list);
  storage
    .command("show")
    .description("A plugin's keys, with the start of each value")
    .argument("<plugin>")
    .option("--prefix <text>", "only the keys that start with this")
    .option("--limit <count>", "the most keys to show", pageLimit, 100)
    .action(show);
  storage.command("export").description("Print all of it as JSON").argument("<plugin>").action(exportAll);
  storage
    .command("erase")
    .description("Erase one key, or all of them")
    .argument("<plugin>")
    .argument("[key]")
    .option("-y, --yes", "do not ask")
    .action(erase);
}
