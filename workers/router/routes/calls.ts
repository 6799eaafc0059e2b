import {
  callQuerySchema,
  callRecordSchema,
  callRequestSchema,
  callResultSchema,
} from "../../../shared/calls/calls.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { pageSchema } from "../../../shared/page.ts";
import { invalid, type Outcome, ok } from "../../../shared/refusal.ts";
import { type InvokeOptions, invoke } from "../../invocation/invoke.ts";
import { listCalls } from "../../services/calls.ts";
import { withNearestPlugin } from "../../services/installed.ts";
import { type AppContext, type Route, route } from "../route.ts";

/** What a request's headers say about the call in its body. */
export function callOptions(c: AppContext): Outcome<InvokeOptions> {
  const key = c.req.header("idempotency-key");
  if (key !== undefined && (key === "" || key.length > LIMITS.idempotencyKeyChars)) {
    return invalid([
      { path: "Idempotency-Key", message: `must be 1 to ${LIMITS.idempotencyKeyChars} characters` },
    ]);
  }
  return ok({
    requestId: c.env.requestId,
    // The prefix keeps a client from claiming a key that a schedule will use.
    idempotencyKey: key && `client:${key}`,
    onReplay: () => c.header("idempotent-replayed", "true"),
  });
}

export const callsRoutes: Route[] = [
  route({
    method: "post",
    path: "/v1/invoke",
    access: "call",
    summary: "Call a plugin",
    headers: { "Idempotency-Key": "The same key and body get the first answer again for 24 hours" },
    body: callRequestSchema,
    takesFiles: true,
    response: callResultSchema,
    handle: async ({ c, caller, body }) => {
      const options = callOptions(c);
      if (!options.ok) return options;
      const answer = await invoke(caller, body, options.value);
      return answer.ok ? answer : withNearestPlugin(caller, body.plugin_id, answer);
    },
  }),
  route({
    method: "get",
    path: "/v1/calls",
    access: ["manage"],
    summary: "List calls, refusals included, newest first",
    query: callQuerySchema,
    response: pageSchema(callRecordSchema),
    handle: async ({ caller, query }) => ok(await listCalls(caller.accountId, query)),
  }),
];
