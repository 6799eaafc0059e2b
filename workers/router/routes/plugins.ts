import { z } from "zod";
import { LIMITS } from "../../../shared/limits.ts";
import { logEntrySchema, logQuerySchema } from "../../../shared/logs/entries.ts";
import { pageQuerySchema, pageSchema } from "../../../shared/page.ts";
import { ok } from "../../../shared/refusal.ts";
import { describePlugin, descriptionSchema } from "../../services/descriptions.ts";
import { listLogs } from "../../services/logs.ts";
import { agreementCheck, agreementShape } from "../../services/private/drafts.ts";
import { submittedSchema } from "../../services/publishing.ts";
import { recipeOffersSchema } from "../../services/recipes.ts";
import { reasonSchema } from "../../services/review.ts";
import { searchPlugins, searchQuerySchema, searchResultSchema } from "../../services/search.ts";
import { submissionSchema, submit } from "../../services/submissions.ts";
import {
  listOwnPlugins,
  listVersions,
  pluginSummarySchema,
  rollBack,
  servingSchema,
  showVersion,
  versionSummarySchema,
  versionViewSchema,
  withdraw,
} from "../../services/versions.ts";
import { type Route, route } from "../route.ts";

const withdrawalSchema = z.strictObject({ reason: reasonSchema.optional() });

export const pluginsRoutes: Route[] = [
  route({
    method: "get",
    path: "/v1/plugins",
    access: "optional",
    summary: "Search or list plugins",
    query: searchQuerySchema,
    response: pageSchema(searchResultSchema).extend({ recipes: recipeOffersSchema }),
    handle: async ({ caller, query }) => ok(await searchPlugins(query, caller)),
  }),
  route({
    method: "get",
    path: "/v1/plugins/{slug}",
    access: "optional",
    summary: "Describe a plugin",
    query: z.object({ version: z.string().max(64).optional(), operation: z.string().max(200).optional() }),
    response: descriptionSchema,
    handle: ({ caller, params, query }) => describePlugin(params.slug, query, caller),
  }),
  route({
    method: "post",
    path: "/v1/plugins",
    access: ["publish"],
    summary: "Submit a version of a plugin",
    body: submissionSchema.extend(agreementShape).check(agreementCheck),
    maxBodyBytes: LIMITS.submissionBytes,
    status: 202,
    response: submittedSchema,
    handle: ({ caller, body }) => submit(caller.accountId, body),
  }),
  route({
    method: "get",
    path: "/v1/publisher/plugins",
    access: ["publish"],
    summary: "List your own plugins, in any state",
    query: pageQuerySchema,
    response: pageSchema(pluginSummarySchema),
    handle: async ({ caller, query }) => ok(await listOwnPlugins(caller.accountId, query)),
  }),
  route({
    method: "get",
    path: "/v1/plugins/{slug}/versions",
    access: "optional",
    summary: "List a plugin's versions, with release notes",
    query: pageQuerySchema,
    response: pageSchema(versionSummarySchema),
    handle: ({ caller, isOperator, params, query }) =>
      listVersions(params.slug, query, { accountId: caller?.accountId, isOperator }),
  }),
  route({
    method: "get",
    path: "/v1/plugins/{slug}/versions/{version}",
    access: "optional",
    summary: "Show a version's status and checks",
    response: versionViewSchema,
    handle: ({ caller, isOperator, params }) =>
      showVersion(params.slug, params.version, { accountId: caller?.accountId, isOperator }),
  }),
  route({
    method: "get",
    path: "/v1/plugins/{slug}/logs",
    access: ["publish"],
    summary: "List your plugin's failures, and what your own calls printed, newest first",
    query: logQuerySchema,
    response: pageSchema(logEntrySchema),
    handle: ({ caller, params, query }) => listLogs(caller.accountId, params.slug, query),
  }),
  route({
    method: "post",
    path: "/v1/plugins/{slug}/versions/{version}/withdraw",
    access: ["publish"],
    summary: "Withdraw one version for good",
    body: withdrawalSchema,
    response: servingSchema,
    handle: ({ caller, params, body }) => withdraw(caller.accountId, params, body.reason),
  }),
  route({
    method: "post",
    path: "/v1/plugins/{slug}/withdraw",
    access: ["publish"],
    summary: "Withdraw every version of a plugin for good",
    body: withdrawalSchema,
    response: servingSchema,
    handle: ({ caller, params, body }) => withdraw(caller.accountId, params, body.reason),
  }),
  route({
    method: "post",
    path: "/v1/plugins/{slug}/rollback",
    access: ["publish"],
    summary: "Make another listed version the default",
    body: z.strictObject({ version: z.string().max(64) }),
    response: servingSchema,
    handle: ({ caller, params, body }) => rollBack(caller.accountId, params.slug, body.version),
  }),
];
