import { z } from "zod";
import { manifestOptions } from "../../../platform/connections/settings.ts";
import { jsonObjectSchema } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { manifestJsonSchema } from "../../../shared/manifest/json-schema.ts";
import { readManifest } from "../../../shared/manifest/read.ts";
import { ok } from "../../../shared/refusal.ts";
import { issueSchema } from "../../../shared/zod-issues.ts";
import { imageResponse } from "../../services/images.ts";
import { readBody } from "../body.ts";
import { type Route, route } from "../route.ts";

export const manifestsRoutes: Route[] = [
  route({
    method: "post",
    path: "/v1/manifests/validate",
    access: "public",
    summary: "Check a manifest",
    rawBody: "The manifest file's bytes",
    response: z.object({ format: z.string(), manifest: z.looseObject({}), warnings: z.array(issueSchema) }),
    handle: async ({ c }) => {
      const bytes = await readBody(c.req.raw, LIMITS.manifestBytes);
      return bytes.ok ? readManifest(bytes.value, manifestOptions()) : bytes;
    },
  }),
  route({
    method: "get",
    path: "/schemas/plugin-manifest.json",
    access: "public",
    summary: "The manifest as draft-07 JSON Schema",
    response: jsonObjectSchema,
    handle: () => ok(manifestJsonSchema()),
  }),
  route({
    method: "get",
    path: "/schemas/polymux-manifest.json",
    access: "public",
    summary: "The Polymux manifest as draft-07 JSON Schema",
    response: jsonObjectSchema,
    handle: () => ok(manifestJsonSchema("polymux")),
  }),
  route({
    method: "get",
    path: "/v1/plugins/{slug}/versions/{version}/images/{id}",
    access: "optional",
    summary: "A version's icon, or screenshot-1 and so on",
    produces: "image/*",
    handle: ({ caller, params }) => imageResponse(params, caller?.accountId),
  }),
];
