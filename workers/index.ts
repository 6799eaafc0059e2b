import type { Hono } from "hono";
import { appServing, serveRequest } from "./router/app.ts";
import { mcpApp } from "./router/mcp/app.ts";
import type { AppEnv } from "./router/route.ts";
import { callsRoutes } from "./router/routes/calls.ts";
import { serviceRoutes } from "./router/routes/service.ts";

export { Account } from "../durable-objects/account/account.ts";
export { Activity } from "../durable-objects/activity/activity.ts";
export { Directory } from "../durable-objects/directory/directory.ts";
export { Metrics } from "../durable-objects/metrics/metrics.ts";
export { OAuthStore } from "../durable-objects/oauth-store/oauth-store.ts";
export { Registry } from "../durable-objects/registry/registry.ts";
export { Search } from "../durable-objects/search/search.ts";
export { Ticket } from "../durable-objects/ticket/ticket.ts";
export { Treasury } from "../durable-objects/treasury/treasury.ts";
export { Inspector, Job, Schedule } from "./invocation/calling-objects.ts";

type App = Hono<AppEnv>;

/** Passes what `app` has no route for to another, which is loaded the first time that this happens. */
function orElse(app: App, load: () => Promise<App>): App {
  let next: App | undefined;
  return app.notFound(async (c) => {
    next ??= await load();
    return next.fetch(c.req.raw, c.env, c.executionCtx);
  });
}

async function loadConsole(): Promise<App> {
  return appServing([]).route("/", (await import("./console/app.ts")).consoleApp);
}

async function loadApi(): Promise<App> {
  return orElse(appServing((await import("./router/routes.ts")).ROUTES), loadConsole);
}

/** Cloudflare gives a Worker one second to start, so only what a call needs is loaded with it. */
const app = orElse(appServing([...callsRoutes, ...serviceRoutes]).route("/", mcpApp), loadApi);

export default {
  fetch: (request, _env, context) => serveRequest(app, request, context),
} satisfies ExportedHandler<Cloudflare.Env>;
