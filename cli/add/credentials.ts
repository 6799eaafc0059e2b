import { unescape as percentDecoded } from "node:querystring";
import { namesSecret } from "../../shared/client-config/secrets.ts";
import type { JsonObject } from "../../shared/json.ts";
import { keyOfVariable } from "../../shared/local/manifest.ts";
import { headerConnections } from "../../shared/mcp/headers.ts";

/** X-Api-Key is a header's name. API_KEY is a variable's, and says nothing of where the secret goes. */
export function namesHeader(name: string): boolean {
  return /-|^(?:authorization|cookie)$/i.test(name);
}

/** The headers that secrets given by name stand for. A bare token goes as a bearer token. */
export function headersOf(secrets: Record<string, string>): Record<string, string> {
  const named = Object.entries(secrets).map(([name, value], _index, all) => {
    const isHeader = namesHeader(name) || /^x_/i.test(name) || all.length > 1;
    const header = isHeader ? name.replaceAll("_", "-") : "Authorization";
    const isBare = /^authorization$/i.test(header) && !value.trim().includes(" ");
    return [header, isBare ? `Bearer ${value}` : value];
  });
  return Object.fromEntries(named);
}

export type McpAccess = {
  url: string;
  secret_headers: Record<string, string>;
  /** A key that was in the query, and the connections that put it back there. */
  token?: string;
  connections?: JsonObject[];
  /** By their keys in the vault. */
  secrets: Record<string, string>;
};

/** Takes out of an MCP server's URL what belongs in the vault. */
export function mcpAccessOf(written: string, headers: Record<string, string>): McpAccess {
  const url = new URL(written);
  // Unlike decodeURIComponent, this takes a password with a bare "%".
  const pair = percentDecoded(`${url.username}:${url.password}`);
  const basic = pair !== ":" && { Authorization: `Basic ${Buffer.from(pair).toString("base64")}` };
  const secret_headers = { ...basic, ...headers };
  [url.username, url.password] = ["", ""];
  const { connections, secrets } = headerConnections(secret_headers);
  const [query, token] = [...url.searchParams].find(([name, value]) => value && namesSecret(name)) ?? [];
  if (!query || !token) return { url: url.href, secret_headers, secrets };
  url.searchParams.delete(query);
  const key = keyOfVariable(query);
  return {
    url: url.href,
    secret_headers,
    token,
    connections: [{ kind: "vault", key, label: query, inject: { query } }, ...connections],
    secrets: { ...secrets, [key]: token },
  };
}
