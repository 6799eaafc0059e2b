import type { Command } from "commander";
import { z } from "zod";
import { issuesSchema, path } from "../../selfhost/api.ts";
import { isPrivate } from "../../shared/plugins/slug.ts";
import { examples, print, table, warnOfIssues } from "../output.ts";
import { confirm, confirmAgreement } from "../prompt.ts";
import { userApi } from "../session.ts";

const pluginSchema = z.object({ slug: z.string(), name: z.string(), listed_version: z.string().nullable() });
const memberSchema = z.object({ plugin_id: z.string(), email: z.string() });
const warnedSchema = z.object({ warnings: issuesSchema });

async function list(): Promise<void> {
  const api = userApi();
  const own = await api.list("/v1/publisher/plugins", pluginSchema);
  const results = [];
  for (const plugin of own.results.filter((one) => isPrivate(one.slug) && one.listed_version !== null)) {
    const members = await api.list(path`/v1/plugins/${plugin.slug}/members`, memberSchema);
    results.push({ ...plugin, members: members.results.map(({ email }) => email) });
  }
  const rows = results.map((one) => [one.slug, one.listed_version, one.members.join(",") || null]);
  print(
    { results, next_cursor: null },
    table(["plugin", "version", "shared with"], rows, "You have no private plugin."),
  );
}

async function share(plugin: string, email: string): Promise<void> {
  const route = path`/v1/plugins/${plugin}/members/${email}`;
  const shared = await userApi().request("PUT", route, memberSchema.extend(warnedSchema.shape));
  warnOfIssues(shared.warnings);
  print(shared, `Shared with ${shared.email}, who can now run: swarmspace install ${shared.plugin_id}`);
}

async function unshare(plugin: string, email: string): Promise<void> {
  await userApi().request("DELETE", path`/v1/plugins/${plugin}/members/${email}`, z.unknown());
  print({ plugin_id: plugin, email, shared: false }, `${plugin} is no longer shared with ${email}.`);
}

async function submit(plugin: string, options: { slug?: string; acceptAgreement?: true }): Promise<void> {
  const api = userApi();
  if (!options.acceptAgreement) await confirmAgreement();
  const schema = warnedSchema.extend({ slug: z.string(), version: z.string(), status: z.string() });
  const body = { slug: options.slug, accept_agreement: true };
  const submitted = await api.request("POST", path`/v1/plugins/${plugin}/submit`, schema, { body });
  warnOfIssues(submitted.warnings);
  const { slug, version } = submitted;
  print(submitted, `Submitted ${slug} ${version} for review. Follow it with: swarmspace versions ${slug}`);
}

async function remove(plugin: string, { yes }: { yes?: true }): Promise<void> {
  const api = userApi();
  if (!yes) await confirm(`Remove ${plugin}, with the secrets that you and its members gave it?`, "--yes");
  await api.request("DELETE", path`/v1/plugins/${plugin}`, z.unknown());
  print({ plugin_id: plugin, removed: true }, `Removed ${plugin}.`);
}

export function addPrivate(program: Command): void {
  const group = program
    .command("private")
    .description("List, share, submit and remove your private plugins")
    .addHelpText("after", examples("private", "private share notes sam@example.com", "private submit notes"));
  group.command("list", { isDefault: true }).description("Show them, with their members").action(list);
  group
    .command("share")
    .description("Share one with an account")
    .argument("<plugin>")
    .argument("<email>")
    .action(share);
  group
    .command("unshare")
    .description("Stop sharing one; with your own address, leave it")
    .argument("<plugin>")
    .argument("<email>")
    .action(unshare);
  group
    .command("submit")
    .description("Submit a copy to the marketplace")
    .argument("<plugin>")
    .option("--slug <slug>", "its id in the marketplace (default: its short name)")
    .option("--accept-agreement", "accept the developer agreement without being asked")
    .action(submit);
  group
    .command("remove")
    .description("Withdraw, unshare and uninstall one")
    .argument("<plugin>")
    .option("-y, --yes", "do not ask")
    .action(remove);
}
