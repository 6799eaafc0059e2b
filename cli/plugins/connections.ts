import type { Command } from "commander";
import { z } from "zod";
import { path } from "../../selfhost/api.ts";
import { EXIT, Failure } from "../../selfhost/machine/failure.ts";
import { trimSecret } from "../../shared/connections/credential.ts";
import { shortSecretWarning } from "../../shared/connections/redact.ts";
import { type ConnectionState, setupSchema } from "../../shared/connections/setup.ts";
import { readTextFile } from "../arguments.ts";
import { examples, note, print, table, warn } from "../output.ts";
import { ask, canAsk } from "../prompt.ts";
import { userApi } from "../session.ts";

/** Never an argument: that would stay in the shell's history and show in the process list. */
export async function readSecret(key: string, question = key): Promise<string> {
  const secret = await (canAsk() ? ask(`${question}: `, { isSecret: true }) : readTextFile("-"));
  const warning = trimSecret(secret) && shortSecretWarning(key, trimSecret(secret));
  if (warning) warn(warning);
  return secret;
}

async function signIn(
  slug: string,
  { key, label }: ConnectionState,
  callback: string | undefined,
): Promise<void> {
  const api = userApi();
  if (callback !== undefined) {
    const body = { url: callback };
    print(
      await api.request("POST", "/v1/connections/callback", z.unknown(), { body }),
      `Connected ${label}.`,
    );
    return;
  }
  const route = path`/v1/installs/${slug}/connections/${key}/authorize`;
  const started = await api.request("POST", route, z.object({ authorization_url: z.string() }));
  note(
    `Open this to connect ${label}. If your browser is not signed in to SwarmSpace, run this again with --callback and the address that you land on.`,
  );
  print(started, started.authorization_url);
}

async function list(slug: string): Promise<void> {
  const setup = await userApi().request("GET", path`/v1/installs/${slug}/setup`, setupSchema);
  const rows = setup.connections.map((one) => [
    one.key,
    one.kind,
    one.required ? "yes" : "no",
    one.status,
    one.hosts.join(",") || null,
  ]);
  print(setup, table(["key", "kind", "required", "status", "sent to"], rows, `${slug} needs no connection.`));
}

async function connect(slug: string, key: string, options: { callback?: string }): Promise<void> {
  const api = userApi();
  const setup = await api.request("GET", path`/v1/installs/${slug}/setup`, setupSchema);
  const connection = setup.connections.find((candidate) => candidate.key === key);
  if (!connection) {
    throw new Failure(
      `${slug} has no connection "${key}"; "swarmspace connections list ${slug}" lists them.`,
      EXIT.usage,
    );
  }
  if (connection.kind === "oauth") return signIn(slug, connection, options.callback);
  if (connection.kind === "integration") {
    throw new Failure(
      `${key} is another plugin; run "swarmspace install ${key}", then "swarmspace install ${slug}".`,
      EXIT.usage,
    );
  }
  const hosts = connection.hosts.join(", ") || "no host";
  const secrets = { [key]: await readSecret(key, `${connection.label}, sent only to ${hosts}`) };
  const body = { secrets, shown_version: setup.version };
  await api.request("PUT", path`/v1/installs/${slug}`, z.unknown(), { body });
  print(
    { plugin_id: slug, key, status: "connected" },
    `Saved ${key} for ${slug}. It is sent only to ${hosts}.`,
  );
}

async function disconnect(slug: string, key: string): Promise<void> {
  await userApi().request("DELETE", path`/v1/installs/${slug}/connections/${key}`, z.unknown());
  print({ plugin_id: slug, key, status: "missing" }, `Erased ${key} from ${slug}.`);
}

export function addConnections(program: Command): void {
  const connections = program
    .command("connections")
    .description("Give a plugin your key or your account, without showing it the secret")
    .addHelpText(
      "after",
      examples("connections list brave-search", "connections set brave-search api_key < key.txt"),
    );
  connections
    .command("list", { isDefault: true })
    .description("Show what a plugin needs")
    .argument("<plugin>")
    .action(list);
  connections
    .command("set")
    .description("Save a secret, typed or piped, or sign in at a provider")
    .argument("<plugin>")
    .argument("<key>")
    .option("--callback <url>", "finish an OAuth sign-in with the address that the provider sent you to")
    .action(connect);
  connections
    .command("delete")
    .description("Erase a secret or a sign-in")
    .argument("<plugin>")
    .argument("<key>")
    .action(disconnect);
}
