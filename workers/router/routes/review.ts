import { z } from "zod";
import { LIMITS } from "../../../shared/limits.ts";
import { pageQuerySchema, pageSchema } from "../../../shared/page.ts";
import { trustTierSchema } from "../../../shared/plugins/release.ts";
import { ok } from "../../../shared/refusal.ts";
import { submittedSchema } from "../../services/publishing.ts";
import {
  dossierOf,
  dossierSchema,
  queueItemSchema,
  reasonSchema,
  reinstate,
  review,
  reviewQueue,
  reviewSchema,
  setTrust,
  suspend,
} from "../../services/review.ts";
import { directListingSchema, listAtOnce } from "../../services/submissions.ts";
import {
  listPlugins,
  pluginSummarySchema,
  servingSchema,
  versionViewSchema,
} from "../../services/versions.ts";
import { type Route, route } from "../route.ts";

const suspensionRequestSchema = z.strictObject({ reason: reasonSchema.describe("Shown to the publisher") });
const reinstatementSchema = z.strictObject({ reason: reasonSchema.optional().describe("For the audit log") });

export const reviewRoutes: Route[] = [
  route({
    method: "get",
    path: "/v1/admin/reviews",
    access: "operator",
    summary: "List the versions that wait for review, with their checks and diffs",
    query: pageQuerySchema,
    response: pageSchema(queueItemSchema),
    handle: async ({ query }) => ok(await reviewQueue(query)),
  }),
  route({
    method: "get",
    path: "/v1/admin/plugins/{slug}/versions/{version}",
    access: "operator",
    summary: "Show a version with its diff, manifest, operations and source",
    response: dossierSchema,
    handle: ({ params }) => dossierOf(params.slug, params.version),
  }),
  route({
    method: "post",
    path: "/v1/admin/plugins/{slug}/versions/{version}/review",
    access: "operator",
    summary: "Approve or reject a version",
    body: reviewSchema,
    response: versionViewSchema,
    handle: ({ params, body }) => review(params.slug, params.version, body),
  }),
  route({
    method: "get",
    path: "/v1/admin/plugins",
    access: "operator",
    summary: "List plugins in any state",
    query: pageQuerySchema.extend({
      state: z.enum(["listed", "suspended"]).optional(),
      publisher_id: z.string().max(64).optional(),
    }),
    response: pageSchema(pluginSummarySchema),
    handle: async ({ query }) =>
      ok(await listPlugins({ state: query.state, publisherId: query.publisher_id }, query)),
  }),
  route({
    method: "post",
    path: "/v1/admin/plugins",
    access: "operator",
    summary: "List a plugin at once, without checks or review",
    body: directListingSchema,
    maxBodyBytes: LIMITS.submissionBytes,
    response: submittedSchema,
    handle: ({ body }) => listAtOnce(body),
  }),
  route({
    method: "post",
    path: "/v1/admin/plugins/{slug}/trust",
    access: "operator",
    summary: "Promote or demote a plugin",
    body: z.strictObject({ tier: trustTierSchema, reason: reasonSchema }),
    response: servingSchema.extend({ trust_tier: trustTierSchema }),
    handle: async ({ params, body }) => {
      const changed = await setTrust(params.slug, { ...body, by: "operator" });
      return changed.ok ? ok({ ...changed.value, trust_tier: body.tier }) : changed;
    },
  }),
  route({
    method: "post",
    path: "/v1/admin/plugins/{slug}/suspend",
    access: "operator",
    summary: "Suspend every version of a plugin",
    body: suspensionRequestSchema,
    response: servingSchema,
    handle: ({ params, body }) => suspend(params, body.reason),
  }),
  route({
    method: "post",
    path: "/v1/admin/plugins/{slug}/reinstate",
    access: "operator",
    summary: "Lift a plugin's suspension",
    body: reinstatementSchema,
    response: servingSchema,
    handle: ({ params }) => reinstate(params),
  }),
  route({
    method: "post",
    path: "/v1/admin/plugins/{slug}/versions/{version}/quarantine",
    access: "operator",
    summary: "Suspend one version, and reject it if it is not listed yet",
    body: suspensionRequestSchema,
    response: servingSchema,
    handle: ({ params, body }) => suspend(params, body.reason),
  }),
  route({
    method: "post",
    path: "/v1/admin/plugins/{slug}/versions/{version}/reinstate",
    access: "operator",
    summary: "Lift a version's quarantine",
    body: reinstatementSchema,
    response: servingSchema,
    handle: ({ params }) => reinstate(params),
  }),
];
