import { env } from "cloudflare:workers";
import {
  localhostAllowedHostnames,
  validateHostHeader,
  validateOriginHeader,
} from "@modelcontextprotocol/server";
import { ownHost } from "../../../platform/settings.ts";

/** The last that were let in. Nearly every request has the same, and judging them parses two addresses. */
let allowed = "";

/** Why a request may come from a web page that is not ours, as after DNS rebinding. */
export function originProblem({ headers, url }: Request): string | undefined {
  const [host, origin] = [headers.get("host") ?? new URL(url).host, headers.get("origin")];
  const [own, others] = [ownHost(), env.SWARMSPACE_MCP_HOSTS];
  const facts = JSON.stringify([host, origin, own, others]);
  if (facts === allowed) return undefined;

  const hosts = [own, ...localhostAllowedHostnames(), ...(others?.split(",").map((one) => one.trim()) ?? [])];
  const ofHost = validateHostHeader(host, hosts);
  const verdict = ofHost.ok ? validateOriginHeader(origin, hosts) : ofHost;
  if (verdict.ok) allowed = facts;
  return verdict.ok
    ? undefined
    : `${verdict.message}. The operator can allow it in SWARMSPACE_PUBLIC_URL or SWARMSPACE_MCP_HOSTS.`;
}

/** For a client that runs in a page of an allowed origin. No cookie counts at /mcp, so none is allowed. */
export function corsHeaders(request: Request, origin: string): Record<string, string> {
  return {
    "access-control-allow-origin": origin,
    "access-control-allow-methods": "POST",
    "access-control-allow-headers": request.headers.get("access-control-request-headers") ?? "",
    "access-control-expose-headers": "www-authenticate",
    vary: "origin",
  };
}
