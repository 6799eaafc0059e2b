import { z } from "zod";
import { registry } from "../../../durable-objects/registry/client.ts";
import { isJsonObject } from "../../../shared/json.ts";
import { dependenciesOf, withDependencies } from "../../../shared/plugins/dependencies.ts";
import { exactName, isPrivate, isPublicName } from "../../../shared/plugins/slug.ts";
import { freeOfCharge, visibilityOf } from "../../../shared/plugins/visibility.ts";
import { invalid, type Outcome, ok } from "../../../shared/refusal.ts";
import { DEVELOPER_AGREEMENT } from "../../../shared/review/agreement.ts";
import { slugFor } from "../../invocation/names.ts";
import type { Draft } from "../publishing.ts";
import { unsharedRefusal } from "./dependencies.ts";

function isAgreedOrPrivate(body: unknown): boolean {
  if (!isJsonObject(body)) return true;
  const { accept_agreement, slug, visibility = typeof slug === "string" && visibilityOf(slug) } = body;
  return accept_agreement === true || visibility === "private";
}

export const agreementShape = {
  accept_agreement: z.boolean().optional().describe(`Required unless private. ${DEVELOPER_AGREEMENT}`),
};

/** The marketplace needs the agreement, and a private plugin does not. Reported beside a body's other faults. */
export const agreementCheck = z.refine(isAgreedOrPrivate, {
  path: ["accept_agreement"],
  message: "must be true, to accept the developer agreement",
  when: () => true,
});

/** The plugins that it names are fixed now, so that one of the same name can never take their place. */
async function privateDraft(ownerId: string, draft: Draft): Promise<Outcome<Draft>> {
  const { manifest, warnings } = freeOfCharge(draft.artifact.manifest);
  const slugs = new Map<string, string>();
  for (const { slug } of dependenciesOf(manifest)) slugs.set(slug, await slugFor(slug, ownerId));
  const artifact = {
    ...draft.artifact,
    manifest: withDependencies(manifest, (name) => slugs.get(name) ?? name),
  };
  const emails = (await registry().members.of(draft.slug)).map(({ email }) => email);
  const unshared = await unsharedRefusal(draft.slug, artifact.manifest, emails);
  return unshared ?? ok({ ...draft, artifact, warnings: [...draft.warnings, ...warnings] });
}

async function publicDraft(publisherId: string, draft: Draft): Promise<Outcome<Draft>> {
  const { slug, artifact } = draft;
  if (artifact.manifest.local)
    return invalid([{ path: "visibility", message: "a local service or process can only be private" }]);
  const issues = dependenciesOf(artifact.manifest)
    .filter((one) => isPrivate(one.slug) || isPublicName(one.slug))
    .map(({ path }) => ({
      path,
      message: "a public plugin can name only public ones, by their plain slugs",
    }));
  if (issues.length > 0) return invalid(issues);
  if ((await slugFor(slug, publisherId)) === slug) return ok(draft);
  const message = `your own calls to ${slug} still run your private plugin; name this one ${exactName(slug)}`;
  return ok({ ...draft, warnings: [...draft.warnings, { path: "slug", message }] });
}

/** A draft under the rules of its visibility. */
export function placed(publisherId: string, draft: Draft): Promise<Outcome<Draft>> {
  return isPrivate(draft.slug) ? privateDraft(publisherId, draft) : publicDraft(publisherId, draft);
}
