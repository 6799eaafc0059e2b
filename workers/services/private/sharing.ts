import { z } from "zod";
import { accountOf } from "../../../durable-objects/account/client.ts";
import { directory } from "../../../durable-objects/directory/client.ts";
import { registry } from "../../../durable-objects/registry/client.ts";
import type { MemberRow } from "../../../durable-objects/registry/members.ts";
import { emailSchema } from "../../../shared/accounts/accounts.ts";
import type { Release } from "../../../shared/plugins/release.ts";
import { isPrivate } from "../../../shared/plugins/slug.ts";
import { isPrivateTo } from "../../../shared/plugins/visibility.ts";
import { type Outcome, ok, type Refusal, refuse } from "../../../shared/refusal.ts";
import { toIso } from "../../../shared/time.ts";
import { issueSchema, parseWith } from "../../../shared/zod-issues.ts";
import { findRelease } from "../../invocation/catalogue.ts";
import { withAccount } from "../accounts.ts";
import { uninstall } from "../installs.ts";
import { listPublisherSecrets } from "../publisher-secrets.ts";
import { applied, withdraw } from "../versions.ts";
import { sharedUsersOf, unsharedRefusal } from "./dependencies.ts";

export const memberSchema = z.object({ plugin_id: z.string(), email: z.string(), added_at: z.string() });
export const sharedSchema = memberSchema.extend({ warnings: z.array(issueSchema) });
export type Member = z.infer<typeof memberSchema>;

const addressSchema = z.object({ email: emailSchema });

function memberOf({ slug, email, added_at_ms }: MemberRow): Member {
  return { plugin_id: slug, email, added_at: toIso(added_at_ms) };
}

/** Why the account may not decide about this plugin, which it is already known to see. */
async function ownerRefusal(accountId: string, slug: string): Promise<Refusal | undefined> {
  if (isPrivateTo(accountId, slug)) return undefined;
  if (isPrivate(slug)) return refuse("FORBIDDEN", `Only the owner of ${slug} can do this`);
  const listed = await findRelease(slug, undefined, accountId);
  return listed.ok ? refuse("CONFLICT", `${slug} is public, and this is for private plugins`) : listed;
}

/** Read afresh, since its owner is about to build on it. */
export async function ownPrivate(ownerId: string, slug: string): Promise<Outcome<Release>> {
  return (await ownerRefusal(ownerId, slug)) ?? registry().versions.resolve(slug, undefined, ownerId);
}

export async function listMembers(ownerId: string, slug: string): Promise<Outcome<Member[]>> {
  return (await ownerRefusal(ownerId, slug)) ?? ok((await registry().members.of(slug)).map(memberOf));
}

/** The answer is the same whether or not the address has an account, which is not the owner's to learn. */
export async function share(
  ownerId: string,
  slug: string,
  address: string,
): Promise<Outcome<z.infer<typeof sharedSchema>>> {
  const release = await ownPrivate(ownerId, slug);
  if (!release.ok) return release;
  const parsed = parseWith(addressSchema, { email: address });
  if (!parsed.ok) return parsed;
  const { email } = parsed.value;
  const accountId = (await directory().addresses.find(email)) ?? null;
  if (accountId === ownerId) return refuse("CONFLICT", `${email} is the owner of ${slug}`);

  const { manifest } = release.value;
  const unshared = await unsharedRefusal(slug, manifest, [email]);
  if (unshared) return unshared;
  const added = await applied(registry().members.add(slug, email, accountId));
  if (!added.ok) return added;
  const warnings = manifest.connections.flatMap((one, index) =>
    one.kind === "publisher"
      ? { path: `connections[${index}]`, message: `their calls use your ${one.key}, which they cannot read` }
      : [],
  );
  return ok({ ...memberOf(added.value), warnings });
}

/** The member's consent and secrets go with their access, and so do the plugins that use this one. */
async function dismiss(slug: string, email: string): Promise<Outcome<undefined>> {
  const removed = await applied(registry().members.remove(slug, email));
  if (!removed) return refuse("NOT_FOUND", `${slug} is not shared with this address`);
  if (removed.account_id !== null) await uninstall(removed.account_id, slug);
  for (const user of await sharedUsersOf(slug, email)) await dismiss(user, email);
  return ok(undefined);
}

/** By the owner, or by a member who leaves. */
export function unshare(accountId: string, slug: string, address: string): Promise<Outcome<undefined>> {
  const email = address.trim().toLowerCase();
  return withAccount(accountId, async (profile) => {
    const refusal = profile.email === email ? undefined : await ownerRefusal(accountId, slug);
    return refusal ?? dismiss(slug, email);
  });
}

/** Withdraws every version and ends all sharing, so that the name can be given to something else. */
export async function removePrivate(ownerId: string, slug: string): Promise<Outcome<undefined>> {
  const refusal = await ownerRefusal(ownerId, slug);
  if (refusal) return refusal;
  const secrets = await listPublisherSecrets(ownerId, slug);
  for (const { key } of secrets.ok ? secrets.value : [])
    await accountOf(ownerId).connections.remove(slug, "publisher", key);
  const withdrawn = await withdraw(ownerId, { slug });
  if (!withdrawn.ok) return withdrawn;
  for (const { email } of await registry().members.of(slug)) await dismiss(slug, email);
  await uninstall(ownerId, slug);
  return ok(undefined);
}
