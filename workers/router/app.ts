import { Hono } from "hono";
import { connectionSettingsProblem } from "../../platform/connections/settings.ts";
import { noteTraceparent } from "../../platform/log.ts";
import { noteRequestUrl, settingsProblem } from "../../platform/settings.ts";
import { newId } from "../../shared/ids.ts";
import { refuse } from "../../shared/refusal.ts";
import { discardBody } from "./body.ts";
import { refusalForBug, refusalResponse } from "./respond.ts";
import type { AppEnv, Route } from "./route.ts";
import { serveRoute } from "./serve-route.ts";

/** It has no middleware, which would put every request through Hono's slower path. */
export function appServing(routes: readonly Route[]): Hono<AppEnv> {
  const app = new Hono<AppEnv>();
  for (const route of routes) {
    app.on(route.method.toUpperCase(), route.path.replaceAll(/{(\w+)}/g, ":$1"), (c) => serveRoute(route, c));
  }
  app.notFound((c) => refusalResponse(c, refuse("NOT_FOUND", "No such route; /openapi.json lists them")));
  app.onError((error, c) => refusalResponse(c, refusalForBug(error, c.env.requestId)));
  return app;
}

/** What is done once for every request, whichever app has its route. */
export async function serveRequest(
  app: Hono<AppEnv>,
  request: Request,
  context: ExecutionContext,
): Promise<Response> {
  const requestId = newId("req");
  noteTraceparent(requestId, request.headers.get("traceparent"));
  noteRequestUrl(request.url);
  const problem = settingsProblem() ?? connectionSettingsProblem();
  const serving = problem
    ? appServing([]).notFound((c) => refusalResponse(c, refuse("UNAVAILABLE", problem)))
    : app;
  const response = await serving.fetch(request, { requestId }, context);
  if (response.status >= 400) await discardBody(request);
  return response;
}
