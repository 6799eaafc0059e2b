import { z } from "zod";
import { type Api, path, pluginPath } from "../../selfhost/api.ts";
import { EXIT, Failure, unlessMissing } from "../../selfhost/machine/failure.ts";
import { inputFromText } from "../../shared/connections/inputs.ts";
import { type Setup, setupSchema } from "../../shared/connections/setup.ts";
import type { JsonObject } from "../../shared/json.ts";
import { shownLocalSchema } from "../../shared/local/local.ts";
import { keyOfVariable } from "../../shared/local/manifest.ts";
import { isPrivate, shortName } from "../../shared/plugins/slug.ts";
import { note, warn } from "../output.ts";
import { ask, canAsk, confirm } from "../prompt.ts";
import type { AddedPlugin, AddOptions } from "./source.ts";

const listingSchema = z.object({
  slug: z.string(),
  npm_server: z.object({ package: z.string() }).optional(),
  sandboxed: z.boolean(),
  local: shownLocalSchema.optional(),
  privacy_data_required: z.array(z.string()),
  network_domains: z.array(z.string()),
});
const operationsSchema = z.object({
  operations: z.array(z.object({ name: z.string(), is_read_only: z.boolean(), is_destructive: z.boolean() })),
});
const installSchema = z.object({ consented_version: z.string(), warnings: z.array(z.string()).optional() });

type Stored = { slug: string; version?: string; operations?: AddedPlugin["operations"] };

/**
 * A name that the owner did not choose must not replace another plugin of theirs. `marks` are this one's hosts or
 * package. True if it was added before.
 */
export async function checkNameIsFree(api: Api, name: string, marks: string[]): Promise<boolean> {
  const held = await api.request("GET", path`/v1/plugins/${name}`, listingSchema).catch(unlessMissing);
  if (!held || !isPrivate(held.slug)) return false;
  const own = held.npm_server ? [held.npm_server.package] : held.sandboxed ? [] : held.network_domains;
  if (own.some((mark) => marks.includes(mark))) return true;
  throw new Failure(
    `You have another private plugin named ${name}; remove it, or give this one another name.`,
  );
}

/** A plugin's only secret takes the only one given, whatever that was called. */
function secretsFor({ connections }: Setup, given: Record<string, string>): Record<string, string> {
  const keys = connections.filter(({ kind }) => kind === "vault").map(({ key }) => key);
  const entries = Object.entries(given).map(([name, value], _index, all) => {
    const isOnly = keys.length === 1 && all.length === 1;
    const key = keys.find((one) => isOnly || one === keyOfVariable(name));
    if (key) return [key, value];
    throw new Failure(`It has no secret ${name}; it takes ${keys.join(", ") || "none"}.`, EXIT.usage);
  });
  return Object.fromEntries(entries);
}

function inputsFor({ inputs }: Setup, env: Record<string, string>): JsonObject {
  const entries = Object.entries(env).map(([name, text]) => {
    const input = inputs.find(({ key }) => key === keyOfVariable(name));
    const known = inputs.map(({ key }) => key).join(", ") || "none";
    if (!input) throw new Failure(`It has no setting ${name}; it takes ${known}.`, EXIT.usage);
    return [input.key, input.type === "string" || !text.trim() ? text : inputFromText(input, text)];
  });
  return Object.fromEntries(entries);
}

/** Installs a private version with the owner's secrets and settings, and says what it still lacks. */
export async function installStored(
  api: Api,
  { slug, version = "", operations }: Stored,
  options: Pick<AddOptions, "secrets" | "env" | "yes">,
): Promise<AddedPlugin> {
  const [route, name] = [path`/v1/installs/${slug}`, shortName(slug)];
  const [listing, setup, earlier] = await Promise.all([
    api.request("GET", `/v1${pluginPath(slug, version)}`, listingSchema),
    api.request("GET", `${route}/setup`, setupSchema, { query: { version } }),
    api.request("GET", route, installSchema).catch(unlessMissing),
  ]);
  const unchanged = earlier?.consented_version === version;
  const [consent, secrets] = [listing.privacy_data_required, secretsFor(setup, options.secrets)];
  if (consent.length > 0 && !options.yes && !unchanged)
    await confirm(`${name} receives ${consent.join(", ")}. Do you agree?`, "--yes");

  const needs: string[] = [];
  const isBare = setup.connections.every(({ key, status }) => status === "missing" && !(key in secrets));
  for (const [index, { key, kind, label, required, status }] of setup.connections.entries()) {
    if (status !== "missing" || key in secrets || !(required || (isBare && index === 0))) continue;
    const isAsked = kind === "vault" && canAsk() && !options.yes;
    const value = isAsked ? await ask(`${label} (goes to the vault): `, { isSecret: true }) : "";
    const way =
      kind === "vault"
        ? `add it again with --secret ${key}=…`
        : `connect ${label} at ${api.url}/install/${slug}`;
    if (value) secrets[key] = value;
    else if (required) needs.push(way);
    else note(`Some of its tools need a credential; for those, ${way}`, "yellow");
  }
  const body = { consent, secrets, inputs: inputsFor(setup, options.env) };
  const { warnings = [] } = await api.request("PUT", route, installSchema, { body });
  for (const warning of warnings) warn(warning);
  const described = (): Promise<z.infer<typeof operationsSchema>> =>
    api.request("GET", path`/v1/plugins/${slug}`, operationsSchema);
  return {
    slug,
    version,
    sandboxed: listing.sandboxed,
    local: listing.local,
    operations: (operations ?? (await described()).operations).map(
      ({ name, is_read_only, is_destructive }) => ({
        name,
        is_read_only,
        is_destructive,
      }),
    ),
    ...(needs.length > 0 && { needs }),
    unchanged,
  };
}
