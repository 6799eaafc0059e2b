import { isPrivate } from "../../../../shared/plugins/slug.ts";
import { imageResponse } from "../../../services/images.ts";
import { page } from "../../frame/page.ts";

/** By its path, so that it loads under whichever name the browser reached this server. */
export function imagePath(slug: string, url: string): string {
  const { pathname } = new URL(url);
  return isPrivate(slug) ? pathname.replace("/v1/plugins/", "/plugins/") : pathname;
}

/** The API's route wants a token for a private plugin's image, and a browser has only its session. */
export const imagePage = page({
  path: "/plugins/{slug}/versions/{version}/images/{id}",
  access: "public",
  show: ({ viewer, params }) => imageResponse(params, viewer?.accountId),
});
