import { INVALID_REQUEST, PARSE_ERROR } from "@modelcontextprotocol/server";
import { readToken } from "../../../platform/keys/tokens.ts";
import type { Caller } from "../../../shared/accounts/keys.ts";
import { isJsonObject } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { type Outcome, ok, type Refusal, refuse, STATUS_OF, tooLarge } from "../../../shared/refusal.ts";
import { bearerToken, checkKey } from "../authenticate.ts";
import { readCallBody } from "../body.ts";
import { refusalResponse } from "../respond.ts";
import type { AppContext } from "../route.ts";
import { Cancellation, hearCancellation } from "./cancellation.ts";
import { challenge } from "./oauth/discovery.ts";
import { corsHeaders, originProblem } from "./origins.ts";
import { serveWithSdk } from "./server.ts";
import { plainCallIn } from "./shortcut.ts";
import type { Agent } from "./tool.ts";
import { COMPACT, PLAIN } from "./views.ts";

const OPTIONS = { tools: "installed", view: "compact" };

/** For a request without an account's key. */
async function identify(token: string | undefined): Promise<Outcome<Caller>> {
  if (token === undefined)
    return refuse("UNAUTHORIZED", 'Sign in with OAuth, or send a key as "Authorization: Bearer <key>"');
  const caller = await (await import("./oauth/provider.ts")).callerOfAccessToken(token);
  return caller
    ? ok(caller)
    : refuse("UNAUTHORIZED", "This is not an account's key or a current access token");
}

function turnAway(c: AppContext, refusal: Refusal): Response {
  const response = refusalResponse(c, refusal);
  if (refusal.code === "UNAUTHORIZED")
    response.headers.set("www-authenticate", challenge(!!bearerToken(c.req.raw)));
  return response;
}

function protocolError(c: AppContext, code: number, refusal: Refusal): Response {
  return c.json(
    { jsonrpc: "2.0", id: null, error: { code, message: refusal.error } },
    STATUS_OF[refusal.code],
  );
}

function batchRefusal(batch: unknown[]): Refusal | undefined {
  if (batch.length > LIMITS.mcpBatchMessages)
    return tooLarge("The batch", LIMITS.mcpBatchMessages, "messages");
  const messages = batch.filter(isJsonObject);
  const ids = messages.flatMap(({ id }) => id ?? []);
  // The SDK would wait for ever for the answer that either of these suppresses.
  return new Set(ids).size < ids.length || messages.some(({ method }) => method === "notifications/cancelled")
    ? refuse("INVALID_REQUEST", "A batch cannot repeat an id or cancel a request")
    : undefined;
}

async function answerMessage(c: AppContext, agent: Agent, body: Outcome<unknown>): Promise<Response> {
  const request = c.req.raw;
  const call = body.ok ? plainCallIn(request, body.value, agent.view) : undefined;
  if (call) {
    // Admission checks the key, which saves a round trip to the account.
    const result = await agent.view.call(agent, call.request);
    if (!result.ok && result.code === "UNAUTHORIZED") return turnAway(c, result);
    return c.body(call.responseTo(result), 200, { "content-type": "application/json" });
  }

  const key = await checkKey(agent.caller, ["invoke"]);
  if (!key.ok) return turnAway(c, key);
  if (!body.ok) return protocolError(c, PARSE_ERROR, body);
  hearCancellation(agent.caller, body.value);
  const badBatch = Array.isArray(body.value) && batchRefusal(body.value);
  if (badBatch) return protocolError(c, INVALID_REQUEST, badBatch);
  const response = await serveWithSdk(agent, request, body.value);
  return c.newResponse(response.body, response);
}

/** Streamable HTTP without sessions: nothing outlives a request, so a client need never say goodbye. */
export async function serveMcp(c: AppContext): Promise<Response> {
  const request = c.req.raw;
  const problem = originProblem(request);
  if (problem) return refusalResponse(c, refuse("FORBIDDEN", problem));
  const origin = request.headers.get("origin");
  if (origin) for (const [name, value] of Object.entries(corsHeaders(request, origin))) c.header(name, value);
  if (request.method === "OPTIONS") return c.body(null, 204);

  const token = bearerToken(request);
  const holder = token && readToken(token);
  // Whether the caller's key is still live, only its account knows.
  const caller = holder ? ok(holder) : await identify(token);
  if (!caller.ok) return turnAway(c, caller);
  const query = c.req.query();
  for (const [name, value] of Object.entries(OPTIONS)) {
    if ((query[name] ?? value) !== value)
      return protocolError(
        c,
        INVALID_REQUEST,
        refuse("INVALID_REQUEST", `Write ?${name}=${value}, or leave it out`),
      );
  }
  const body = request.method === "POST" ? await readCallBody(request) : ok(undefined);
  const cancellation = new Cancellation(caller.value, request, body.ok && body.value);
  const agent: Agent = {
    caller: caller.value,
    requestId: c.env.requestId,
    view: query.view ? COMPACT : PLAIN,
    hasDirectTools: !!query.tools,
    cancellation,
  };
  return await cancellation.respond(answerMessage(c, agent, body), (json) =>
    c.body(json, 200, { "content-type": "application/json" }),
  );
}
