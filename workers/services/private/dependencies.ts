// A plugin shows its members the names, hosts and prices of those that it uses, so they must be members of those too.
import { registry } from "../../../durable-objects/registry/client.ts";
import type { Manifest } from "../../../shared/manifest/schema.ts";
import { dependenciesOf } from "../../../shared/plugins/dependencies.ts";
import { isPrivate } from "../../../shared/plugins/slug.ts";
import { type Refusal, refuse } from "../../../shared/refusal.ts";

function privateDependencies(manifest: Manifest): string[] {
  return dependenciesOf(manifest)
    .map(({ slug }) => slug)
    .filter(isPrivate);
}

/** Why these addresses may not be shown a version with this manifest. */
export async function unsharedRefusal(
  slug: string,
  manifest: Manifest,
  emails: string[],
): Promise<Refusal | undefined> {
  const used = privateDependencies(manifest);
  for (const email of used.length > 0 ? emails : []) {
    const reached = await registry().members.sharedWith(email);
    const unshared = used.find((one) => !reached.includes(one));
    if (unshared) return refuse("CONFLICT", `${slug} uses ${unshared}; share that with ${email} first`);
  }
  return undefined;
}

/** Of the plugins that are shared with an address, those that use this one. */
export async function sharedUsersOf(slug: string, email: string): Promise<string[]> {
  const { members, versions } = registry();
  const users = (await members.sharedWith(email)).map(async (other) => {
    const plugin = await versions.plugin(other);
    const release = plugin.ok
      ? await versions.inspect(other, plugin.value.listedVersion ?? plugin.value.latest.version)
      : plugin;
    return release.ok && privateDependencies(release.value.manifest).includes(slug) ? other : [];
  });
  return (await Promise.all(users)).flat();
}
