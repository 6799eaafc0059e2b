import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { Client as Client2025 } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport as Transport2025 } from "@modelcontextprotocol/sdk/client/streamableHttp.js";

const INFO = { name: "test", version: "1.0.0" };

/** The official clients of both generations. */
export const GENERATIONS = {
  "2026-07-28": {
    Transport: StreamableHTTPClientTransport,
    client: (options) => new Client(INFO, { versionNegotiation: { mode: "auto" }, ...options }),
  },
  "2025-11-25": { Transport: Transport2025, client: (options) => new Client2025(INFO, options) },
};

export const REVISIONS = Object.keys(GENERATIONS);

const connected = [];

export const closeClients = () => Promise.all(connected.splice(0).map((client) => client.close()));

export async function connectClient(url, token, revision = "2026-07-28", options = {}) {
  const { Transport, client: create } = GENERATIONS[revision];
  const client = create(options);
  const requestInit = { headers: { authorization: `Bearer ${token}` } };
  await client.connect(new Transport(new URL(url), { requestInit }));
  connected.push(client);
  return Object.assign(client, { use: (name, args = {}) => client.callTool({ name, arguments: args }) });
}

/** The body and headers of one request, as a client of that revision sends it. */
export function rpc(revision, method, params = {}, capabilities = {}) {
  const headers = {
    "content-type": "application/json",
    accept: "application/json, text/event-stream",
    "mcp-protocol-version": revision,
  };
  if (revision < "2026") return [{ jsonrpc: "2.0", id: 1, method, params }, headers];
  const _meta = {
    "io.modelcontextprotocol/protocolVersion": revision,
    "io.modelcontextprotocol/clientCapabilities": capabilities,
  };
  return [
    { jsonrpc: "2.0", id: 1, method, params: { ...params, _meta } },
    { ...headers, "mcp-method": method, ...(params.name && { "mcp-name": params.name }) },
  ];
}
