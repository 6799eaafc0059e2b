import type { Command } from "commander";
import { z } from "zod";
import type { Api } from "../../selfhost/api.ts";
import { EXIT, Failure } from "../../selfhost/machine/failure.ts";
import { LIMITS } from "../../shared/limits.ts";
import { shorten } from "../../shared/openapi/document/report.ts";
import { pageLimit } from "../arguments.ts";
import { examples, print, table } from "../output.ts";
import { publicApi, userApi } from "../session.ts";

const SUMMARY_CHARS = 70;

const listingSchema = z.object({
  slug: z.string(),
  description: z.string(),
  call_as: z.string().optional(),
  visibility: z.string().optional(),
  trust_tier: z.string(),
  credit_cost_per_call: z.number(),
  sandboxed: z.boolean(),
});

const foundSchema = z.object({
  results: z.array(listingSchema),
  recipes: z.array(z.object({ description: z.string(), command: z.string() })).optional(),
});

type Found = z.infer<typeof foundSchema>;

async function search(words: string[], { limit }: { limit: number }): Promise<void> {
  const q = words.join(" ") || undefined;
  const find = async (api: () => Api): Promise<Found> =>
    q && limit <= LIMITS.pageSize
      ? api().request("GET", "/v1/plugins", foundSchema, { query: { q, limit } })
      : api().list("/v1/plugins", listingSchema, { q }, limit);
  // A login adds its private plugins, and the catalogue needs none.
  const page = await find(userApi).catch((error: unknown) => {
    if (error instanceof Failure && error.exitCode === EXIT.unauthorized) return find(publicApi);
    throw error;
  });
  const rows = page.results.map((listing) => [
    listing.call_as ?? listing.slug,
    listing.visibility ?? listing.trust_tier,
    listing.credit_cost_per_call,
    listing.sandboxed ? "yes" : "no",
    shorten(listing.description, SUMMARY_CHARS),
  ]);
  const listed = table(
    ["plugin", "trust", "credits", "sandboxed", "description"],
    rows,
    "No plugin matches.",
  );
  const offers = (page.recipes ?? []).map(({ command, description }) => `${command}\n  ${description}`);
  print(page, [listed, ...offers].join("\n\n"));
}

export function addSearch(program: Command): void {
  program
    .command("search")
    .description("Find plugins, best match first")
    .argument("[words...]", "what you want done; with none, every plugin")
    .option("--limit <count>", "the most to show", pageLimit, 20)
    .addHelpText("after", examples("search convert money", "search --limit 100 --json"))
    .action(search);
}
