import type { z } from "zod";
import { directory } from "../../durable-objects/directory/client.ts";
import { isJsonObject } from "../../shared/json.ts";
import { type Outcome, ok, type Refusal } from "../../shared/refusal.ts";
import { parseWith } from "../../shared/zod-issues.ts";
import { paramsFor } from "../services/private/paths.ts";
import { authenticate, checkKey, type Identity } from "./authenticate.ts";
import { readCallBody, readJsonBody } from "./body.ts";
import { refusalResponse } from "./respond.ts";
import { type AppContext, type Route, successStatus } from "./route.ts";

const NOTHING = ok(undefined);

function readBodyOf({ takesFiles, maxBodyBytes }: Route, request: Request): Promise<Outcome<unknown>> {
  return takesFiles ? readCallBody(request) : readJsonBody(request, maxBodyBytes);
}

function parseBody({ tooLargeAdvice }: Route, schema: z.ZodType, json: Outcome<unknown>): Outcome<unknown> {
  if (json.ok) return parseWith(schema, json.value);
  return json.code === "TOO_LARGE" && tooLargeAdvice
    ? { ...json, error: `${json.error}; ${tooLargeAdvice}` }
    : json;
}

/** A call's key is left to its admission, which bad input does not reach. */
async function refuseInput(
  route: Route,
  c: AppContext,
  { caller }: Identity,
  refusal: Refusal,
): Promise<Response> {
  const key = route.access === "call" && caller ? await checkKey(caller, ["invoke"]) : undefined;
  return refusalResponse(c, key && !key.ok ? key : refusal);
}

/** Authorize, parse, call the handler, answer. A change that the operator makes also goes in the audit log. */
export async function serveRoute(route: Route, c: AppContext): Promise<Response> {
  const authenticating = authenticate(c.req.raw, route.access);
  const identity = authenticating instanceof Promise ? await authenticating : authenticating;
  if (!identity.ok) return refusalResponse(c, identity);
  const { caller, isOperator } = identity.value;

  const query = route.query ? parseWith(route.query, c.req.query()) : NOTHING;
  if (!query.ok) return refuseInput(route, c, identity.value, query);
  const body = route.body ? parseBody(route, route.body, await readBodyOf(route, c.req.raw)) : NOTHING;
  if (!body.ok) return refuseInput(route, c, identity.value, body);
  const params = route.path.includes("{")
    ? await paramsFor(route.path, c.req.param(), caller?.accountId)
    : ok({});
  if (!params.ok) return refusalResponse(c, params);

  const answer = await route.handle({
    c,
    caller,
    isOperator,
    params: params.value,
    query: query.value,
    body: body.value,
  });
  if (isOperator && route.method !== "get" && answer.ok) {
    await directory().audit.record(
      `${route.method.toUpperCase()} ${c.req.path}`,
      isJsonObject(body.value) ? body.value : {},
    );
  }
  if (answer instanceof Response) return answer;
  if (!answer.ok) return refusalResponse(c, answer);
  const status = successStatus(route);
  return status === 204
    ? c.body(null, 204)
    : c.body(JSON.stringify(answer.value), status, { "content-type": "application/json" });
}
