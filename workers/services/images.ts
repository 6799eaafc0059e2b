import { registry } from "../../durable-objects/registry/client.ts";
import { publicUrl } from "../../platform/settings.ts";
import { imagesOf, readImage } from "../../shared/manifest/images.ts";
import type { Release } from "../../shared/plugins/release.ts";
import { isPrivate } from "../../shared/plugins/slug.ts";
import type { Refusal } from "../../shared/refusal.ts";
import { refuse } from "../../shared/refusal.ts";
import { findRelease } from "../invocation/catalogue.ts";

export function imageUrls({ slug, version, manifest }: Pick<Release, "slug" | "version" | "manifest">): {
  icon_url: string | null;
  screenshot_urls: string[];
} {
  const base = publicUrl(`/v1/plugins/${slug}/versions/${encodeURIComponent(version)}/images`);
  const urls = imagesOf(manifest).map(({ id }) => `${base}/${id}`);
  return manifest.icon === undefined
    ? { icon_url: null, screenshot_urls: urls }
    : { icon_url: urls[0] ?? null, screenshot_urls: urls.slice(1) };
}

/** Only what the manifest names as an image is served: the rest of a bundle is its publisher's. */
export async function imageResponse(
  { slug, version, id }: { slug: string; version: string; id: string },
  accountId: string | undefined,
): Promise<Response | Refusal> {
  const found = await findRelease(slug, version, accountId);
  if (!found.ok) return found;
  const release = found.value;
  const name = imagesOf(release.manifest).find((image) => image.id === id)?.name;
  const source = name && (await registry().artifacts.file(release.contentHash, name));
  const image = name && source ? readImage(name, source) : undefined;
  if (!image?.ok) return refuse("NOT_FOUND", "This version has no such image");
  const headers = {
    "content-type": image.value.mediaType,
    // Opened by itself, an SVG is a document on our origin. This gives it no origin, script or network.
    "content-security-policy": "default-src 'none'; img-src data:; style-src 'unsafe-inline'; sandbox",
    "x-content-type-options": "nosniff",
    "cache-control": release.status === "listed" && !isPrivate(slug) ? "public, max-age=3600" : "no-store",
  };
  return new Response(image.value.bytes, { headers });
}
