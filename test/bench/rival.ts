import { spawn } from "node:child_process";
import { once } from "node:events";
import { get } from "node:http";
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { until } from "../support/platform.ts";
import { post } from "./load.ts";

const PACKAGE = "@ivotoby/openapi-mcp-server";

export async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

/** The other gateway, over the same document. It answers on its event stream, so `callTool` waits for that. */
export async function startRival(document, baseUrl) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}/mcp`;
  const env = {
    API_BASE_URL: baseUrl,
    OPENAPI_SPEC_INLINE: JSON.stringify(document),
    TRANSPORT_TYPE: "http",
    HTTP_HOST: "127.0.0.1",
    HTTP_PORT: String(port),
  };
  const command = fileURLToPath(new URL("../bin/mcp-server.js", import.meta.resolve(PACKAGE)));
  const child = spawn(process.execPath, [command], { env, stdio: "ignore" });
  process.once("exit", () => child.kill());

  const headers = { accept: "application/json, text/event-stream" };
  const send = (id, method, params) => post(url, headers, { jsonrpc: "2.0", id, method, params });
  const hello = {
    protocolVersion: "2025-03-26",
    capabilities: {},
    clientInfo: { name: "bench", version: "1" },
  };
  const opened = await until(() => send(-2, "initialize", hello).catch(() => {}));
  headers["mcp-session-id"] = opened.headers["mcp-session-id"];
  await send(undefined, "notifications/initialized");
  const [tool] = JSON.parse((await send(-1, "tools/list", {})).text).result.tools;

  const waiting = new Map();
  // It sends the stream's headers only with its first event.
  let stream = null;
  get(url, { headers }, (response) => {
    stream = response;
  });
  await until(() => send(-3, "ping").then(() => stream));
  createInterface({ input: stream })
    .on("error", () => {})
    .on("line", (line) => {
      const message = line.startsWith("data:") ? JSON.parse(line.slice(5)) : {};
      waiting.get(message.id)?.(message.result);
      waiting.delete(message.id);
    });

  return {
    async callTool(id, parameters) {
      const answered = new Promise((resolve) => waiting.set(id, resolve));
      await send(id, "tools/call", { name: tool.name, arguments: parameters });
      return answered;
    },
    stop: () => child.kill("SIGKILL"),
  };
}
