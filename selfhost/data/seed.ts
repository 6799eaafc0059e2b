import { hash } from "node:crypto";
import { z } from "zod";
import { isJsonObject, parseJsonOrUndefined } from "../../shared/json.ts";
import { type Api, path } from "../api.ts";
import type { FirstPartyPlugin } from "../build/plugins.ts";
import { listFirstParty } from "../first-party.ts";
import { EXIT, Failure } from "../machine/failure.ts";
import { readIfPresent, writeWhole } from "../machine/files.ts";
import { warn } from "../machine/terminal.ts";
import type { DataFolder } from "./data-folder.ts";

const OWNER_EMAIL = "owner@localhost";

const idSchema = z.object({ id: z.string() });
const tokenSchema = z.object({ token: z.string() });

export type Owner = { id: string; token: string; isNew: boolean };

/** Lists only what is new or changed, so that a plugin which the operator took down stays down. */
export async function seedPlugins(
  admin: Api,
  folder: DataFolder,
  plugins: FirstPartyPlugin[],
): Promise<void> {
  const stored = parseJsonOrUndefined(readIfPresent(folder.firstPartyFile)?.toString() ?? "");
  const listed = isJsonObject(stored) ? stored : {};
  for (const plugin of plugins) {
    const fingerprint = hash("sha256", JSON.stringify(plugin));
    if (listed[plugin.slug] === fingerprint) continue;
    try {
      await listFirstParty(admin, plugin);
      listed[plugin.slug] = fingerprint;
    } catch (error) {
      if (!(error instanceof Failure) || error.exitCode !== EXIT.failed) throw error;
      warn(`the ${plugin.slug} plugin was not listed: ${error.message}`);
    }
  }
  writeWhole(folder.firstPartyFile, `${JSON.stringify(listed, null, 2)}\n`);
}

async function createOwner(admin: Api): Promise<{ id: string; token: string }> {
  // The account is there already if an earlier start died before it could keep the token.
  const { results } = await admin.list(
    "/v1/admin/accounts",
    idSchema.extend({ email: z.string().nullable() }),
    {
      email: OWNER_EMAIL,
    },
  );
  const id = results.find(({ email }) => email === OWNER_EMAIL)?.id;
  if (id === undefined) {
    const body = { email: OWNER_EMAIL, tier: "premium" };
    return admin.request("POST", "/v1/admin/accounts", idSchema.extend(tokenSchema.shape), { body });
  }
  const { token } = await admin.request("POST", path`/v1/admin/accounts/${id}/keys`, tokenSchema, {
    body: {},
  });
  return { id, token };
}

export async function seedOwner(admin: Api, folder: DataFolder): Promise<Owner> {
  const { OWNER_ID, OWNER_TOKEN } = folder.storedSecrets();
  if (OWNER_ID && OWNER_TOKEN) return { id: OWNER_ID, token: OWNER_TOKEN, isNew: false };
  const { id, token } = await createOwner(admin);
  folder.keepSecrets({ OWNER_ID: id, OWNER_TOKEN: token });
  return { id, token, isNew: true };
}

/** Undefined if the owner has since deleted the account. */
export async function signInLink(admin: Api, { id }: Owner): Promise<string | undefined> {
  const route = path`/v1/admin/accounts/${id}/sign-in-link`;
  const link = await admin
    .request("POST", route, z.object({ url: z.string() }), { body: { operator: true } })
    .catch(() => undefined);
  return link?.url;
}
