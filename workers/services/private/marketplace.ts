import { z } from "zod";
import { shortName, slugSchema } from "../../../shared/plugins/slug.ts";
import type { Outcome } from "../../../shared/refusal.ts";
import { DEVELOPER_AGREEMENT } from "../../../shared/review/agreement.ts";
import { type Submitted, submitCopy } from "../publishing.ts";
import { ownPrivate } from "./sharing.ts";

export const offerSchema = z.strictObject({
  slug: slugSchema.optional().describe("Its slug in the marketplace. By default, its short name"),
  accept_agreement: z
    .literal(true, "must be true, to accept the developer agreement")
    .describe(DEVELOPER_AGREEMENT),
});

/** A copy goes to review. The private plugin stays as it is, with its members, installs and secrets. */
export async function submitToMarketplace(
  ownerId: string,
  slug: string,
  publicSlug = shortName(slug),
): Promise<Outcome<Submitted>> {
  const release = await ownPrivate(ownerId, slug);
  if (!release.ok) return release;
  const manifest = { ...release.value.manifest, schedulable: false };
  return submitCopy(release.value, publicSlug, manifest);
}
