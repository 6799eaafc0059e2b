import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { afterAll, expect, it } from "vitest";
import { SANDBOX_COMPATIBILITY } from "../../shared/plugins/bundle.ts";
import { startBareWorkerd } from "../bench/bare-workerd.ts";

// The bridge alone, on storage that a request can change as another isolate would.
const WORKER = `import { bridge } from "./bridge.ts";
  const program = async ({ process, require }) => process.stdin.on("data", (line) => {
    const { id, params } = JSON.parse(line);
    const result = params?.name === "list" ? { names: require("fs").readdirSync("/home/user") } : {};
    if (id) process.stdout.write(JSON.stringify({ jsonrpc: "2.0", id, result }) + "\\n");
  });
  const plugin = bridge({ program, path: "/app/index.js", image: "${gzipSync("{}").toString("base64")}" });
  export default {
    async fetch(request) {
      let reads = 0;
      const get = async (key) => (key === "index" ? (reads++, request.headers.get("index")) : null);
      const { results } = await (await plugin.fetch(request, { STORAGE: { get } })).json();
      return Response.json({ ...results[0], reads });
    },
  };`;

const { outputFiles } = await build({
  stdin: { contents: WORKER, resolveDir: fileURLToPath(new URL("../../kit/stdio", import.meta.url)) },
  banner: { js: "const require = process.getBuiltinModule;" },
  bundle: true,
  write: false,
  format: "esm",
  platform: "node",
});
const workerd = await startBareWorkerd(
  { "index.js": outputFiles[0].text },
  {
    flags: [...SANDBOX_COMPATIBILITY.compatibilityFlags, "no_handle_cross_request_promise_resolution"],
    settings: {},
  },
);
afterAll(() => workerd.stop());

async function call(name, headers = {}) {
  const limits = { call_ms: 60_000, start_ms: 60_000, files: 10 };
  const body = JSON.stringify({ method: "tools/call", params: { name }, args: [], env: {}, limits });
  return (await fetch(workerd.url, { method: "POST", headers, body })).json();
}

it("asks storage nothing until the server looks at its disk, and then passes on no answer from a stale one", async () => {
  await call("ping");
  expect(await call("ping")).toEqual({ result: {}, reads: 0 });

  const written = { index: JSON.stringify({ "/home/user/notes": { modifiedMs: 1 } }) };
  expect((await call("list", written)).failure.message).toContain("they were changed meanwhile; call again");
  expect((await call("list", written)).result).toEqual({ names: ["notes"] });
  expect((await call("list")).result).toEqual({ names: [] });
});
