import { statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { scratchFolder } from "../../support/cli.ts";
import { drive, interleave } from "../load.ts";
import { check } from "../market.ts";
import { startGateway, startProcess, startProxy } from "../npm/ways.ts";
import { judge, report } from "./report.ts";
import { startService } from "./start-service.ts";
import { cpuMsOf, megabytesOf } from "./usage.ts";

const USERS = 50;
/** A proxy is started beside every so many users. */
const PROXY_EVERY = 10;
const TURNS = { rounds: 6, turnMs: 400 };
const TOOLS = { get_number: "that asks its API with the secret", echo_number: "that asks nobody" };

const holderOf = (user) => String(user).padStart(4, "0");
const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** One file with the SDK and zod in it, which Node starts faster than it would an installed package. */
export async function buildServer() {
  const outfile = join(scratchFolder(), "server.mjs");
  const entryPoints = [fileURLToPath(new URL("../npm/numbers-server.ts", import.meta.url))];
  await build({ entryPoints, outfile, bundle: true, format: "esm", platform: "node" });
  return outfile;
}

/** The reply is right only if the API was sent this user's secret. */
function callOf(client, user, tool = "get_number") {
  return async (n) => {
    const reply = await client.callTool(tool, { n });
    check(reply.n === n && (tool === "echo_number" || reply.holder === holderOf(user)), reply);
  };
}

function reportMemory(before, after, processes) {
  const growth = { RSS: after.RSS - before.RSS, PSS: after.PSS - before.PSS };
  console.log(`\nMegabytes for ${USERS} users of one server, each with their own secret`);
  console.table({
    "all our processes, before the first": before,
    "after each has called": after,
    growth,
    [`${USERS} stdio processes`]: processes,
  });
  for (const kind of ["RSS", "PSS"])
    judge(`Our growth to the processes, in ${kind}`, growth[kind] / processes[kind], { atMost: 0.333 });
}

function reportFirstCalls(times) {
  console.log("\nA new user's first call, from nothing of theirs running, with the MCP handshake");
  const rows = Object.entries(times).map(([name, ms]) => [
    name,
    {
      users: ms.length,
      "first ms": Math.round(ms[0]),
      "median ms": Math.round(median(ms)),
      "slowest ms": Math.round(Math.max(...ms)),
    },
  ]);
  console.table(Object.fromEntries(rows));
  console.log("Our very first also starts the process for private plugins.");
  judge("Median first call to mcp-proxy's", median(times.ours) / median(times["mcp-proxy"]), { atMost: 1 });
}

async function admitUsers(gateway, file, envOf) {
  const times = {};
  async function firstCall(name, user, open) {
    const startedAt = performance.now();
    const client = await open();
    await callOf(client, user)(user);
    times[name] = [...(times[name] ?? []), performance.now() - startedAt];
    return client;
  }
  const before = megabytesOf(gateway.pid);
  const processes = [];
  for (let user = 0; user < USERS; user++) {
    await firstCall("ours", user, () => gateway.open(user));
    processes.push(await firstCall("a stdio process", user, () => startProcess(file, envOf(user))));
    if (user % PROXY_EVERY !== 0) continue;
    const proxy = await firstCall("mcp-proxy", user, () => startProxy(file, envOf(user)));
    await firstCall("mcp-proxy, running, with another's secret", user, proxy.open);
    await proxy.stop();
  }
  reportMemory(before, megabytesOf(gateway.pid), megabytesOf(...processes.map(({ pid }) => pid)));
  reportFirstCalls(times);
  await Promise.all(processes.map(({ stop }) => stop()));
}

async function compareWarm(sides, tool) {
  const counts = {};
  const cases = {};
  for (const [name, client] of Object.entries(sides)) {
    const call = callOf(client, 0, tool);
    cases[name] = (n) => call(n).then(() => counts[name]++);
    await drive(call, 16, { calls: 1000 });
  }
  for (const connections of [1, 16]) {
    const starts = Object.entries(sides).map(([name, { pid }]) => [name, pid, cpuMsOf(pid)]);
    for (const name of Object.keys(sides)) counts[name] = 0;
    const figures = await interleave(cases, connections, TURNS);
    report(`One user's warm calls of a tool ${TOOLS[tool]}, ${connections} at once`, figures);
    const costs = starts.map(
      ([name, pid, ms]) => `${name} ${((cpuMsOf(pid) - ms) / counts[name]).toFixed(2)}`,
    );
    console.log(`CPU ms a call, over all its processes: ${costs.join(", ")}`);
    judge("Calls a second to mcp-proxy's", figures.ours.perSecond / figures["mcp-proxy"].perSecond, {
      atLeast: 1,
    });
  }
}

export async function npm() {
  const [file, service] = [await buildServer(), await startService()];
  console.log(
    `\nA server of 12 tools on the official SDK, ${Math.round(statSync(file).size / 1024)} KiB bundled`,
  );
  const secrets = Array.from({ length: USERS }, (_, user) => `${crypto.randomUUID()}-${holderOf(user)}`);
  const envOf = (user) => ({ NUMBERS_URL: service.url, NUMBERS_TOKEN: secrets[user] });
  const gateway = await startGateway(file, service.url, secrets);
  await admitUsers(gateway, file, envOf);

  const proxy = await startProxy(file, envOf(0));
  const sides = { ours: { ...(await gateway.open(0)), pid: gateway.pid }, "mcp-proxy": proxy };
  for (const tool of Object.keys(TOOLS)) await compareWarm(sides, tool);
  service.stop();
  await Promise.all([proxy.stop(), gateway.stop()]);
}
