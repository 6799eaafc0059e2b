import { Hono } from "hono";
import type { AppContext, AppEnv } from "../route.ts";
import { PATHS } from "./oauth/discovery.ts";

const { resource, resourceMetadata, serverMetadata, token, register } = PATHS;

let serveMcp = async (c: AppContext): Promise<Response> => {
  ({ serveMcp } = await import("./endpoint.ts"));
  return serveMcp(c);
};

export const mcpApp = new Hono<AppEnv>();

// The libraries behind these routes are large, so they load on first use and not at start-up.
mcpApp.on("ALL", [resource, `${resource}/`], (c) => serveMcp(c));
mcpApp.on(
  "ALL",
  [resourceMetadata, resourceMetadata + resource, serverMetadata, token, register],
  async (c) => (await import("./oauth/endpoints.ts")).serveOAuth(c),
);
