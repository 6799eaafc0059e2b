import type { Command } from "commander";
import { z } from "zod";
import { path } from "../../selfhost/api.ts";
import { publisherSecretSchema } from "../../shared/connections/setup.ts";
import { examples, print, table } from "../output.ts";
import { readSecret } from "../plugins/connections.ts";
import { userApi } from "../session.ts";

async function listSecrets(slug: string, { version }: { version?: string }): Promise<void> {
  const page = await userApi().list(path`/v1/plugins/${slug}/secrets`, publisherSecretSchema, { version });
  const rows = page.results.map((one) => [
    one.key,
    one.is_set ? "yes" : "no",
    one.host || null,
    one.redirect_uri,
  ]);
  print(page, table(["key", "set", "sent to", "redirect uri"], rows, `${slug} has no publisher secret.`));
}

async function setSecret(slug: string, key: string, { version }: { version?: string }): Promise<void> {
  const body = { value: await readSecret(key), version };
  const api = userApi();
  await api.request("PUT", path`/v1/plugins/${slug}/secrets/${key}`, z.unknown(), { body });
  const { results } = await api.list(path`/v1/plugins/${slug}/secrets`, publisherSecretSchema, { version });
  const isEarly = results.find((one) => one.key === key)?.host === "";
  const when = isEarly ? " You have not published it yet; its first version will get the secret." : "";
  print({ plugin_id: slug, key, is_set: true }, `Saved ${key} for ${slug}.${when}`);
}

async function deleteSecret(slug: string, key: string): Promise<void> {
  await userApi().request("DELETE", path`/v1/plugins/${slug}/secrets/${key}`, z.unknown());
  print({ plugin_id: slug, key, is_set: false }, `Erased ${key} from ${slug}.`);
}

export function addSecrets(program: Command): void {
  const versionFlag = ["--version <version>", "a version other than the listed one"] as const;
  const secrets = program
    .command("secrets")
    .description("Manage the keys that your own plugin uses for every user")
    .addHelpText("after", examples("secrets list my-plugin", "secrets set my-plugin service_key < key.txt"));
  secrets
    .command("list")
    .description("Show which are set")
    .argument("<plugin>")
    .option(...versionFlag)
    .action(listSecrets);
  secrets
    .command("set")
    .description("Set one, typed or piped")
    .argument("<plugin>")
    .argument("<key>")
    .option(...versionFlag)
    .action(setSecret);
  secrets
    .command("delete")
    .description("Erase one")
    .argument("<plugin>")
    .argument("<key>")
    .action(deleteSecret);
}
