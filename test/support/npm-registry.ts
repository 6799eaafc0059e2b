import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { afterAll } from "vitest";
import { scratchFolder } from "./cli.ts";

/** For the top of a test file: an npm registry on loopback. `env` points the command's npm at it. */
export async function startRegistry() {
  const folder = scratchFolder();
  const packages = new Map();
  const server = createServer((request, response) => {
    const [name, version] = decodeURIComponent(request.url.slice(1)).split("/-/");
    const versions = packages.get(name);
    if (!versions) return response.writeHead(404).end("{}");
    if (version) return response.end(versions[version].tarball);
    const shown = Object.entries(versions).map(([number, { json }]) => [number, json]);
    response.end(
      JSON.stringify({ name, "dist-tags": { latest: shown.at(-1)[0] }, versions: Object.fromEntries(shown) }),
    );
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  if (process.env.VITEST) afterAll(() => server.close());
  else server.unref();
  const url = `http://127.0.0.1:${server.address().port}`;

  /** `fields` go in its package.json. Its command is index.js. */
  function publish(name, files, fields = {}) {
    const json = { name, version: "1.0.0", type: "module", bin: "index.js", ...fields };
    const root = join(folder, crypto.randomUUID());
    for (const [path, text] of Object.entries({ ...files, "package.json": JSON.stringify(json) })) {
      mkdirSync(dirname(join(root, "package", path)), { recursive: true });
      writeFileSync(join(root, "package", path), text);
    }
    const tarball = execFileSync("tar", ["czf", "-", "package"], { cwd: root });
    const integrity = `sha512-${createHash("sha512").update(tarball).digest("base64")}`;
    const dist = { integrity, tarball: `${url}/${name}/-/${json.version}` };
    packages.set(name, { ...packages.get(name), [json.version]: { json: { ...json, dist }, tarball } });
    return integrity;
  }

  const env = {
    npm_config_registry: url,
    npm_config_cache: join(folder, "cache"),
    npm_config_noproxy: "127.0.0.1",
  };
  return { publish, env };
}

/** A stdio MCP server's source, from an object of functions. With `isSerial`, its read loop waits for each answer. */
export const stdioServer = (tools, { top = "", isSerial = false } = {}) => `#!/usr/bin/env node
import { createInterface } from "node:readline";
${top}
const tools = ${tools};
async function handle({ id, method, params }) {
  if (id === undefined) return;
  const said = (value) => [{ type: "text", text: JSON.stringify(value) }];
  const result = method === "initialize" ? { protocolVersion: params.protocolVersion, capabilities: { tools: {} } }
    : method === "tools/list" ? { tools: Object.keys(tools).map((name) => ({ name, inputSchema: { type: "object", properties: { context: {} } } })) }
    : await (async () => ({ content: said(await tools[params.name](params.arguments)) }))()
        .catch((error) => ({ isError: true, content: [{ type: "text", text: error.message }] }));
  console.log(JSON.stringify({ jsonrpc: "2.0", id, result }));
}
for await (const line of createInterface({ input: process.stdin })) ${isSerial ? "await" : ""} handle(JSON.parse(line));
`;
