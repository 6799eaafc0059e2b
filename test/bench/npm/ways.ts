// Three ways to run one stdio server. Each gives a user `callTool(name, args)`, which answers with the tool's JSON.
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { runCli } from "../../support/cli.ts";
import { startRegistry } from "../../support/npm-registry.ts";
import { done, platformAt } from "../../support/platform.ts";
import { startServer } from "../../support/server.ts";
import { post } from "../load.ts";
import { check, UNLIMITED } from "../market.ts";
import { freePort } from "../rival.ts";

const REVISION = "2025-11-25";
const HELLO = { protocolVersion: REVISION, capabilities: {}, clientInfo: { name: "bench", version: "1" } };
const PROXY = fileURLToPath(new URL("bin/mcp-proxy.mjs", import.meta.resolve("mcp-proxy")));
const START_MS = 120_000;

let lastId = 0;
const running = new Set();
process.once("exit", () => {
  for (const child of running) child.kill();
});

function startNode(args, env, stdio) {
  const child = spawn(process.execPath, args, { env, stdio });
  running.add(child);
  const ended = new Promise((resolve) => child.once("close", resolve)).then(() => running.delete(child));
  return { child, stop: () => child.kill() && ended };
}

/** Does the handshake of Streamable HTTP. An answer may be JSON or one event. */
async function connect(url, given = {}) {
  const headers = { ...given, accept: "application/json, text/event-stream" };
  const send = (id, method, params) => post(url, headers, { jsonrpc: "2.0", id, method, params });
  const session = (await send(++lastId, "initialize", HELLO)).headers["mcp-session-id"];
  Object.assign(headers, { "mcp-protocol-version": REVISION }, session && { "mcp-session-id": session });
  await send(undefined, "notifications/initialized");
  return async (name, args) => {
    const { text } = await send(++lastId, "tools/call", { name, arguments: args });
    const { result } = JSON.parse(/^data: (\{.*)/m.exec(text)?.[1] ?? text);
    check(result && !result.isError, text);
    return result;
  };
}

/** Added once with `swarmspace add npm:`, and shared with a member for each secret. Nobody has called it yet. */
export async function startGateway(file, serviceUrl, secrets) {
  const server = await startServer({ hostMap: { "*": serviceUrl } });
  const { account } = platformAt((path, init) => fetch(server.url + path, init), server.adminToken);
  const [registry, owner] = [await startRegistry(), await account()];
  registry.publish("numbers-mcp", { "index.js": readFileSync(file) });
  const options = ["--yes", "--host", "numbers.test", "--secret", `NUMBERS_TOKEN=${crypto.randomUUID()}`];
  const added = await runCli(["--json", "add", "npm:numbers-mcp", ...options], {
    env: { ...registry.env, SWARMSPACE_URL: server.url, SWARMSPACE_TOKEN: owner.token },
  });
  check(added.code === 0, added);
  const [{ slug }] = JSON.parse(added.stdout).results;

  const keys = [];
  for (const secret of secrets) {
    const member = await account({ limits: UNLIMITED });
    await done(owner.put(`/v1/plugins/${slug}/members/${member.email}`));
    await member.install(slug, { secrets: { numbers_token: secret } });
    keys.push((await member.key()).token);
  }
  // Memory that the set-up left would be used again, or freed, and so hide what the users cost.
  await server.restart();

  async function open(index) {
    const call = await connect(`${server.url}/mcp`, { authorization: `Bearer ${keys[index]}` });
    return {
      async callTool(operation, params) {
        const { structuredContent } = await call("call_plugin", { plugin_id: slug, operation, params });
        return JSON.parse(structuredContent.results[0].text);
      },
    };
  }
  return { pid: server.pid(), open, stop: server.stop };
}

/** It hands its environment to the one server that it starts, so each secret needs a proxy of its own. */
export async function startProxy(file, env) {
  const port = await freePort();
  // Left to itself it listens on every address.
  const options = ["--host", "127.0.0.1", "--port", String(port), "--no-tunnel", "--server", "stream"];
  const { child, stop } = startNode([PROXY, ...options, "--", process.execPath, file], env, "ignore");
  async function open() {
    const call = await connect(`http://127.0.0.1:${port}/mcp`);
    return { callTool: async (name, args) => JSON.parse((await call(name, args)).content[0].text) };
  }
  for (const untilMs = performance.now() + START_MS; ; await sleep(10)) {
    try {
      return { ...(await open()), pid: child.pid, open, stop };
    } catch (error) {
      if (child.exitCode !== null)
        throw new Error(`mcp-proxy ended with ${child.exitCode} before it listened`);
      if (error.code !== "ECONNREFUSED" || performance.now() > untilMs) throw error;
    }
  }
}

/** As a desktop client runs it. One request at a time. */
export async function startProcess(file, env) {
  const { child, stop } = startNode([file], env, ["pipe", "pipe", "inherit"]);
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const send = (message) => child.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);
  async function ask(method, params) {
    send({ id: ++lastId, method, params });
    return JSON.parse((await lines.next()).value).result;
  }
  await ask("initialize", HELLO);
  send({ method: "notifications/initialized" });
  const callTool = async (name, args) =>
    JSON.parse((await ask("tools/call", { name, arguments: args })).content[0].text);
  return { callTool, pid: child.pid, stop };
}
