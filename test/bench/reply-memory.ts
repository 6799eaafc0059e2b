// node test/bench/reply-memory.ts [CALLS] [HEAP_MB] [SHAPES] [WAYS]
// Makes parallel calls that are each answered with nearly 10 MiB, on a workerd whose JavaScript heap is
// capped. Buffers lie outside the heap, so the growth of the whole process is shown too (Linux only).
import { randomBytes } from "node:crypto";
import { mkdtempDisposableSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { currentServerBuild } from "../../selfhost/build/server-build.ts";
import { DataFolder } from "../../selfhost/data/data-folder.ts";
import { writeWorkerdConfig } from "../../selfhost/workerd/config.ts";
import { holdSocket } from "../../selfhost/workerd/listener.ts";
import { startWorkerd, stopWorkerd } from "../../selfhost/workerd/process.ts";
import { document } from "../shared/openapi/support.ts";
import { rpc } from "../support/mcp-clients.ts";
import { platformAt } from "../support/platform.ts";
import { startUpstream } from "../support/upstream.ts";

const [calls = 8, heapMb = 100] = process.argv.slice(2, 4).map(Number);
const BYTES = 10_400_000;
const row = (id) => ({
  id,
  title: `Frost – ${id}`,
  user: { login: `ada${id}` },
  body: randomBytes(90).toString("hex"),
});
const listOf = (item) => `[${Array(Math.floor(BYTES / (item.length + 1))).fill(item)}]`;
const BODIES = {
  records: () => JSON.stringify(Array.from({ length: 40_000 }, (_, id) => row(id))),
  image: () => Buffer.concat([Buffer.from([0x89]), randomBytes(BYTES)]),
  tiny: () => listOf('{"id":1234}'),
  ids: () => listOf('{"id":12345678901234567890,"at":0.100000000000000006}'),
};
const WAYS = {
  REST: (user) => user.invoke("large", {}, { operation: "read" }),
  replayed: (user, index) =>
    user.invoke("large", {}, { operation: "read" }, { "idempotency-key": `${index % 3}` }),
  MCP: (user) => {
    const call = { name: "call_plugin", arguments: { plugin_id: "large", operation: "read" } };

    return user.post("/mcp", ...rpc("2026-07-28", "tools/call", call));
  },
};
const OPENAPI = document(
  { "/": { get: { operationId: "read" } } },
  { security: [{ key: [] }], components: { securitySchemes: { key: { type: "http", scheme: "bearer" } } } },
);

const upstream = await startUpstream();
const build = await currentServerBuild();
const { fd } = await holdSocket("127.0.0.1", 0);
const settings = {
  SWARMSPACE_SECRET: crypto.randomUUID(),
  SWARMSPACE_ADMIN_TOKEN: crypto.randomUUID(),
  SWARMSPACE_HOST_MAP: JSON.stringify({ "*": upstream.url }),
};

/** An answer that is whole has none. */
function faultOf({ body }) {
  const { results, error = "its results were left out" } = body.result?.structuredContent ?? body;
  return JSON.stringify(results ?? []).length > BYTES / 2 ? [] : [error];
}

async function measure(way) {
  using temporary = mkdtempDisposableSync(join(tmpdir(), "swarmspace-memory-"));
  const folder = new DataFolder(temporary.path);
  const configPath = writeWorkerdConfig(folder, build, Object.keys(settings));
  writeFileSync(
    configPath,
    readFileSync(configPath, "utf8").replace("v8Flags = [", `$&"--max-old-space-size=${heapMb}", `),
  );
  const quiet = { onOutput() {}, onComplaint() {} };
  const workerd = await startWorkerd({ configPath, folder: folder.path, socketFd: fd, settings, ...quiet });
  const read = (file) => readFileSync(`/proc/${workerd.process.pid}/${file}`, "utf8");
  const megabytes = (field) => Math.round(new RegExp(`${field}:\\s*(\\d+)`).exec(read("status"))[1] / 1024);
  const cpuMs = () => read("schedstat").split(" ")[0] / 1e6;
  try {
    const send = (path, init) => fetch(workerd.supervisorUrl + path, init);
    const user = await platformAt(send, settings.SWARMSPACE_ADMIN_TOKEN).account();
    await user.post("/v1/imports/ai-plugin", {
      openapi: JSON.stringify(OPENAPI),
      slug: "large",
      accept_agreement: true,
    });
    await user.install("large", { secrets: { api_key: crypto.randomUUID() } });
    // Starts the peak again from here.
    writeFileSync(`/proc/${workerd.process.pid}/clear_refs`, "5");
    const [startMb, startMs, startedAt] = [megabytes("VmRSS"), cpuMs(), performance.now()];
    const faults = (
      await Promise.all(Array.from({ length: calls }, (_, index) => way(user, index).then(faultOf)))
    ).flat();
    const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
    const cost = `process +${megabytes("VmHWM") - startMb} MB, ${Math.round((cpuMs() - startMs) / calls)} ms of CPU a call`;
    if (faults.length > 0) process.exitCode = 1;
    return [`${calls - faults.length} of ${calls} whole in ${seconds} s`, cost, ...new Set(faults)].join(
      "; ",
    );
  } catch (error) {
    process.exitCode = 1;
    return `failed: ${error.message}`;
  } finally {
    await stopWorkerd(workerd, 0);
  }
}

for (const shape of process.argv[4]?.split(",") ?? Object.keys(BODIES)) {
  const body = Buffer.from(BODIES[shape]());
  upstream.on("*", (_request, outgoing) => outgoing.writeHead(200).end(body));
  for (const name of process.argv[5]?.split(",") ?? Object.keys(WAYS))
    console.log(`${shape}, ${body.length} bytes, ${name}: ${await measure(WAYS[name])}`);
}
upstream.stop();
process.exit();
