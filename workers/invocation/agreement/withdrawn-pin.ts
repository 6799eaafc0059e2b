import { registry } from "../../../durable-objects/registry/client.ts";
import { retrying } from "../../../durable-objects/storage/remote.ts";
import { installUrl, termsConsentRequired } from "../../../platform/connections/refusals.ts";
import type { Agreement } from "../../../shared/calls/agreement.ts";
import { findRelease } from "../catalogue.ts";
import { changesFrom, termsIn, wholeTerms } from "./bounds.ts";
import type { Choice } from "./choice.ts";

/** An install whose pinned version is gone for good waits for the owner to accept the listed one, if there is one. */
export async function afterWithdrawnPin(own: Agreement, accountId: string): Promise<Choice | undefined> {
  const { slug, pin } = own;
  if (pin === null) return undefined;
  const listed = await findRelease(slug, undefined, accountId);
  if (!listed.ok) return undefined;
  const pinned = await retrying(() => registry().versions.inspect(slug, pin));
  if (!pinned.ok || pinned.value.status !== "withdrawn") return undefined;

  const [release, agreed] = [listed.value, await termsIn(own)];
  const changes = [
    `The pinned version ${pin} was withdrawn.`,
    ...(agreed ? await changesFrom(agreed, release, await wholeTerms(release)) : []),
  ];
  const waiting = { version: release.version, changes, url: `${installUrl(slug)}?version=latest` };
  return { release, waiting, refusal: termsConsentRequired(slug, waiting) };
}
