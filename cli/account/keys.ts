import type { Command } from "commander";
import { z } from "zod";
import { path } from "../../selfhost/api.ts";
import {
  changedKeySchema,
  issuedKeySchema,
  type Key,
  keyReportSchema,
  SCOPES,
} from "../../shared/accounts/keys.ts";
import { describePolicy } from "../../shared/guard/access.ts";
import { amount } from "../arguments.ts";
import { examples, note, print, table, warn } from "../output.ts";
import { userApi } from "../session.ts";
import { choiceList, pluginList, warnOfUnknownPlugins } from "../typed/names.ts";
import { expiry } from "../typed/times.ts";
import { addPolicyOptions, type PolicyOptions, policyFields } from "./policy.ts";

/** `false` comes from a flag's --no- form. */
export type KeyOptions = PolicyOptions & {
  name?: string;
  scopes?: string[];
  dailyCreditCap?: number | false;
  plugins?: string[] | false;
  expiresAt?: string | false;
};

function bodyOf(options: KeyOptions, earlier?: Key): object {
  const orNone = <T>(value: T | false): T | null => (value === false ? null : value);
  return {
    name: options.name,
    scopes: options.scopes,
    daily_credit_cap: orNone(options.dailyCreditCap),
    plugins: orNone(options.plugins),
    expires_at: orNone(options.expiresAt),
    ...policyFields(options, earlier?.rules),
  };
}

function describe(key: Key): string {
  return [
    describePolicy(key.rules),
    `flow guard ${key.guard_flows ? "on" : "off"}`,
    key.daily_credit_cap === null ? "no cap" : `at most ${key.daily_credit_cap} credits a day`,
    ...(key.plugins ? [`only ${key.plugins.join(", ")}`] : []),
    ...(key.expires_at ? [`until ${key.expires_at}`] : []),
  ].join("; ");
}

async function warnOf({ warnings = [] }: { warnings?: string[] }, { plugins }: KeyOptions): Promise<void> {
  if (plugins) await warnOfUnknownPlugins(userApi(), plugins);
  for (const warning of warnings) warn(warning);
}

async function list(): Promise<void> {
  const page = await userApi().list("/v1/keys", keyReportSchema);
  const rows = page.results.map((key) => [
    key.id,
    key.name,
    key.scopes.join(","),
    key.daily_credit_cap,
    key.plugins?.join(",") ?? "all",
    key.expires_at,
    key.last_used_at,
    key.credits_spent_today,
    key.guard_flows ? "on" : "off",
    describePolicy(key.rules),
  ]);
  const headings = ["id", "name", "scopes", "daily cap", "plugins", "expires", "last used", "spent today"];
  print(page, table([...headings, "guard", "may do"], rows));
}

/** Says what was saved. */
export async function createKey(options: KeyOptions): Promise<z.infer<typeof issuedKeySchema>> {
  const body = bodyOf({ scopes: ["invoke"], ...options });
  const key = await userApi().request("POST", "/v1/keys", issuedKeySchema, { body });
  note(`${describe(key)}.`);
  await warnOf(key, options);
  return key;
}

async function create(name: string, options: KeyOptions): Promise<void> {
  const key = await createKey({ ...options, name });
  note(`Created ${key.id}. Its token is shown only this once.`);
  print(key, key.token);
}

async function edit(id: string, options: KeyOptions): Promise<void> {
  const earlier = await userApi().request("GET", path`/v1/keys/${id}`, keyReportSchema);
  const body = bodyOf(options, earlier);
  const key = await userApi().request("PATCH", path`/v1/keys/${id}`, changedKeySchema, { body });
  await warnOf(key, options);
  print(key, `Saved ${key.name}: ${describe(key)}.`);
}

async function clear(id: string): Promise<void> {
  await userApi().request("DELETE", path`/v1/keys/${id}/mark`, z.unknown());
  print({ id, cleared: true }, `${id} counts as having read nothing.`);
}

async function revoke(id: string): Promise<void> {
  await userApi().request("DELETE", path`/v1/keys/${id}`, z.unknown());
  print({ id, revoked: true }, `Revoked ${id}.`);
}

function addLimits(command: Command): Command {
  return addPolicyOptions(command)
    .option(
      "--scopes <list>",
      "any of invoke, manage and publish (for a new key: invoke)",
      choiceList(SCOPES),
    )
    .option("--daily-credit-cap <credits>", "the most it may spend in a UTC day", amount)
    .option("--plugins <list>", "the only plugins it may call", pluginList)
    .option("--expires-at <time>", 'when it stops working, as in 2030-01-31 or "30 days"', expiry);
}

export function addKeys(program: Command): void {
  const keys = program
    .command("keys")
    .description("List, create, edit and revoke the keys that you give to agents")
    .addHelpText(
      "after",
      examples("keys", "keys create my-agent --daily-credit-cap 20", "keys revoke KEY_ID"),
    );
  keys.command("list", { isDefault: true }).description("List your keys").action(list);
  addLimits(keys.command("create"))
    .description("Create a key and print its token")
    .argument("<name>", "what the key is for")
    .addHelpText(
      "after",
      examples(
        "keys create travel-agent --plugins weather,currency",
        'keys create assistant --access ask --rule "allow notes write" --guard-flows',
      ),
    )
    .action(create);
  addLimits(keys.command("edit"))
    .description("Change what is given, and keep the token. --rule replaces all exceptions.")
    .argument("<id>")
    .option("--name <name>", "what the key is for")
    .option("--no-rule", "remove its exceptions")
    .option("--no-guard-flows", "turn the flow guard off")
    .option("--no-daily-credit-cap", "remove its cap")
    .option("--no-plugins", "let it call any plugin")
    .option("--no-expires-at", "let it work until it is revoked")
    .action(edit);
  keys
    .command("clear")
    .description("Have the flow guard forget what a key has read")
    .argument("<id>")
    .action(clear);
  keys.command("revoke").description("Revoke a key at once").argument("<id>").action(revoke);
}
