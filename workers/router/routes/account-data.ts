import { z } from "zod";
import { callQuerySchema } from "../../../shared/calls/calls.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { ok } from "../../../shared/refusal.ts";
import { toIso } from "../../../shared/time.ts";
import { callsAsCsv, exportAccount } from "../../services/account-data.ts";
import { deleteAccount } from "../../services/account-deletion.ts";
import { withAccount } from "../../services/accounts.ts";
import { operatorProof } from "../../services/operator-proof.ts";
import { issueSignInLink } from "../../services/sign-in-links.ts";
import { type Route, route } from "../route.ts";

export const accountDataRoutes: Route[] = [
  route({
    method: "get",
    path: "/v1/calls.csv",
    access: ["manage"],
    summary: "Download the call log for a spreadsheet",
    query: callQuerySchema.pick({ plugin_id: true, only: true }),
    produces: "text/csv",
    handle: ({ caller, query }) => callsAsCsv(caller.accountId, query),
  }),
  route({
    method: "get",
    path: "/v1/account/export",
    access: ["manage"],
    summary: "Download everything kept about the account, except secrets",
    produces: "application/json",
    handle: ({ caller }) => exportAccount(caller.accountId),
  }),
  route({
    method: "delete",
    path: "/v1/account",
    access: ["manage"],
    summary: "Delete the account for good",
    body: z.strictObject({ email: z.string().max(254).describe("The account's address, as confirmation") }),
    handle: ({ caller, body }) => deleteAccount(caller.accountId, body.email),
  }),
  route({
    method: "post",
    path: "/v1/admin/accounts/{id}/sign-in-link",
    access: "operator",
    summary: "Issue a link that signs an account in to the console, once",
    body: z.strictObject({
      operator: z.boolean().default(false).describe("The session may also use the operator's pages"),
    }),
    status: 201,
    response: z.object({ url: z.string(), expires_at: z.string() }),
    handle: ({ params, body }) =>
      withAccount(params.id, async ({ email }) => {
        const link = { email, next: "/", operatorProof: body.operator ? operatorProof() : null };
        const url = await issueSignInLink(link, LIMITS.operatorLinkMs);
        return ok({ url, expires_at: toIso(Date.now() + LIMITS.operatorLinkMs) });
      }),
  }),
];
