import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { runCli, scratchFolder } from "../support/cli.ts";
import { connectClient } from "../support/mcp-clients.ts";
import { scriptedServer } from "../support/mcp-servers.ts";
import { manifest, until, worker } from "../support/platform.ts";
import { isGone, SMALL_STDIO_SERVER } from "../support/processes.ts";
import { startPlatform } from "../support/started-platform.ts";
import { startUpstream } from "../support/upstream.ts";

const { account, server, upstream } = await startPlatform();
const scratch = scratchFolder();
const services = [];
afterAll(() => services.map((service) => service.stop()));

async function localService() {
  const service = await startUpstream();
  services.push(service);
  return service;
}

async function add(user, args, env = {}) {
  const login = {
    SWARMSPACE_URL: server.url,
    SWARMSPACE_TOKEN: user.token,
    SWARMSPACE_ADMIN_TOKEN: server.adminToken,
  };
  const ran = await runCli(["add", "--json", ...args], { env: { ...login, ...env }, cwd: scratch });
  return { ...ran, ...JSON.parse(ran.stdout) };
}

const document = (...urls) => ({
  openapi: "3.1.0",
  info: { title: "Pantry", description: "Says what is on the shelves of the pantry, and how much of it." },
  servers: urls.map((url) => ({ url })),
  paths: { "/items": { get: { operationId: "listItems" } }, "/old": { get: { operationId: "moved" } } },
});

it.concurrent("adds an OpenAPI URL, with a secret that its document does not mention", async () => {
  upstream.on("pantry.test", ({ path, headers }) =>
    path === "/openapi.json" ? document("/v1") : [headers["x-api-key"] === "pantry-secret"],
  );
  const user = await account();
  const added = await add(user, ["https://pantry.test/openapi.json", "--secret", "X-Api-Key=pantry-secret"]);
  expect(added).toMatchObject({
    code: 0,
    results: [{ sandboxed: false, operations: [{}, {}] }],
    skipped: [],
  });
  expect((await user.invoke("pantry", {}, { operation: "listItems" })).body.results).toEqual([true]);
});

it.concurrent("adds a plugin's folder, with its secret and setting", async () => {
  mkdirSync(join(scratch, "tides"));
  const fields = {
    endpoint_url: "https://tides.test/",
    network_domains: ["tides.test"],
    auth_method: "api_key",
    connections: [{ kind: "vault", key: "api_key", label: "Key" }],
    inputs: [{ type: "number", key: "days", label: "Days" }],
  };
  writeFileSync(join(scratch, "tides/manifest.json"), JSON.stringify(manifest(fields)));
  const user = await account();
  expect((await add(user, ["tides", "--secret", "TOKEN=tides-secret", "--env", "DAYS=3"])).code).toBe(0);
  expect((await user.invoke("tides", { query: "x" })).status).toBe(200);
  const [{ headers, body }] = upstream.requestsTo("tides.test");
  expect([Object.values(headers).includes("Bearer tides-secret"), JSON.parse(body).inputs]).toEqual([
    true,
    { days: 3 },
  ]);
});

it.concurrent("adds a local service for the operator only, and lets nothing else reach it", async () => {
  const [service, neighbour, user] = await Promise.all([localService(), localService(), account()]);
  service.on("*", ({ path }) => {
    if (path === "/openapi.json") return document("https://demo.test/api", "http://localhost:1/api");
    if (path === "/api/old") return Response.redirect(`${neighbour.url}/`);
    if (path === "/api/items") return Response.redirect(`${service.url}/api/items/`, 307);
    return path === "/api/items/" ? ["rice"] : new Response("", { status: 404 });
  });
  expect((await add(user, [service.url], { SWARMSPACE_ADMIN_TOKEN: user.token })).error).toMatch(
    /operator's/,
  );
  expect(service.requests).toEqual([]);
  expect((await add(user, [service.url])).results).toMatchObject([{ local: { origin: service.url } }]);
  expect((await user.invoke("pantry", {}, { operation: "listItems" })).body.results).toEqual(["rice"]);
  expect((await user.invoke("pantry", {}, { operation: "moved" })).status).toBe(502);
  expect(neighbour.requests).toEqual([]);
  expect((await user.post("/v1/imports/ai-plugin/pantry/refresh", {})).status).toBe(202);
  expect((await user.post("/v1/plugins/pantry/submit", { accept_agreement: true })).body.error).toMatch(
    /only be private/,
  );

  const [alias] = (await user.get("/v1/plugins/pantry")).body.network_domains;
  const before = service.requests.length;
  const code = worker(
    `return Promise.all(["https://${alias}/", "${service.url}/"].map(async (url) => (await fetch(url)).status));`,
  );
  const other = {
    slug: "other",
    visibility: "private",
    bundle: { main: "index.js", modules: { "index.js": code } },
  };
  const local = { origin: service.url };
  expect((await user.post("/v1/plugins", { ...other, manifest: manifest({ local }) })).status).toBe(400);
  await user.post("/v1/plugins", { ...other, manifest: manifest({ network_domains: [alias] }) });
  expect((await user.invoke("other", { query: "x" })).body.results.flat()).toEqual([403, 403]);
  const again = await user.post("/v1/imports/ai-plugin", {
    url: `https://${alias}/openapi.json`,
    visibility: "private",
  });
  expect([again.status, service.requests.length]).toEqual([400, before]);
});

it.concurrent("adds an OpenAPI file whose server is local, once that is agreed", async () => {
  const [service, user] = await Promise.all([localService(), account()]);
  service.on("*", ({ path }) => [path]);
  writeFileSync(join(scratch, "pantry.json"), JSON.stringify(document(`${service.url}/v2`)));
  expect((await add(user, ["pantry.json"])).error).toMatch(/--yes/);
  await add(user, ["pantry.json", "--yes"]);
  expect((await user.invoke("pantry", {}, { operation: "listItems" })).body.results).toEqual(["/v2/items"]);
});

it.concurrent("adds a client's config as Windows saves it, once, and leaves the file alone", async () => {
  const [service, user] = await Promise.all([localService(), account()]);
  scriptedServer(service, "*");
  scriptedServer(upstream, "remote.test");
  const servers = {
    "My Remote": {
      url: "https://remote.test/mcp?apiKey=query-secret",
      headers: { "X-Key": `\${input:key}` },
    },
    near: { command: "npx", args: ["mcp-remote", `${service.url}/mcp`] },
    script: { command: process.execPath, args: [SMALL_STDIO_SERVER] },
    unset: { url: "https://remote.test/mcp", headers: { Authorization: `Bearer \${env:NOT_SET}` } },
    swarmspace: { url: `${server.url}/mcp` },
    broken: 7,
  };
  const bytes = Buffer.from(`\uFEFF// Mine\r\n{"servers": ${JSON.stringify(servers)},}`, "utf16le");
  writeFileSync(join(scratch, "mine.json"), bytes);
  const args = ["mine.json", "--secret", "key=header-secret", "--yes"];
  const first = await add(user, args);
  expect(first.skipped.map(({ name }) => name)).toEqual(["script", "unset", "swarmspace", "broken"]);
  expect(first.replacement).toEqual({
    servers: { swarmspace: { type: "http", url: `${server.url}/mcp?view=compact` } },
  });
  expect(first.stdout + first.stderr).not.toMatch(/(?:query|header)-secret/);
  for (const name of ["my-remote", "near"])
    expect((await user.invoke(name, {}, { operation: "look" })).status).toBe(200);
  const called = upstream.requestsTo("remote.test").at(-1);
  expect([called.path, called.headers["x-key"]]).toEqual(["/mcp?apiKey=query-secret", "header-secret"]);
  expect(JSON.stringify((await user.get("/v1/plugins/my-remote")).body)).not.toContain("query-secret");
  expect((await add(user, args)).results).toEqual(
    first.results.map((result) => ({ ...result, unchanged: true })),
  );
  expect(readFileSync(join(scratch, "mine.json"))).toEqual(bytes);
});

it.concurrent("adds a Claude Code plugin's bare list, with a password that has a percent sign", async () => {
  scriptedServer(upstream, "basic.test");
  writeFileSync(join(scratch, ".mcp.json"), '{"basic": {"url": "https://ann:100%sure@basic.test/mcp"}}');
  const { replacement } = await add(await account(), [".mcp.json"]);
  expect(Object.keys(replacement)).toEqual(["mcpServers"]);
  expect(upstream.requestsTo("basic.test").at(-1).headers.authorization).toBe(
    `Basic ${btoa("ann:100%sure")}`,
  );
});

it.concurrent("does not look in another registry for a package whose entry names its own", async () => {
  const mcpServers = {
    flag: { command: "npx", args: ["--registry=https://packages.test", "payroll"] },
    variable: { command: "npx", args: ["payroll"], env: { NPM_CONFIG_REGISTRY: "https://packages.test" } },
  };
  writeFileSync(join(scratch, "own-registry.json"), JSON.stringify({ mcpServers }));
  const { skipped } = await add(await account(), ["own-registry.json"], {
    npm_config_registry: upstream.url,
  });
  expect(skipped.map(({ reason }) => reason)).toEqual(
    Array(2).fill(expect.stringContaining("names a registry of its own")),
  );
});

it.concurrent("offers a recipe in search and the console until it is added", async () => {
  const user = await account();
  const query = "?q=unread+email+in+my+inbox";
  expect((await user.get(`/v1/plugins${query}`)).body.recipes).toMatchObject([
    { command: "swarmspace add gmail" },
  ]);
  expect(await (await fetch(`${server.url}/plugins${query}`)).text()).toContain(
    "<code>swarmspace add gmail</code>",
  );
  const agent = await connectClient(`${server.url}/mcp?view=compact`, user.token);
  expect(JSON.stringify(await agent.use("search_plugins", { query: "unread email" }))).toContain(
    "swarmspace add gmail",
  );
  expect((await add(user, ["gmail"])).error).toMatch(/--secret GOOGLE_ACCESS_TOKEN=… \(Make one at https:/);

  const send = { post: { operationId: "gmail.users.messages.send" } };
  const components = { securitySchemes: { token: { type: "http", scheme: "bearer" } } };
  const { paths, ...rest } = document("https://elsewhere.test");
  upstream.on("api.apis.guru", () => ({
    ...rest,
    paths: { ...paths, "/send": send, "/gmail/v1/users/{userId}/settings/imap": { get: {} } },
    components,
    security: [{ token: [] }],
  }));
  const { results } = await add(user, ["gmail", "--secret", "TOKEN=google-token"]);
  expect(results[0].operations.map((operation) => operation.is_destructive)).toEqual([false, false, true]);
  await user.invoke("gmail", {}, { operation: "listItems" });
  expect(upstream.requestsTo("gmail.googleapis.com")).toMatchObject([
    { headers: { authorization: "Bearer google-token" } },
  ]);
  expect((await user.get(`/v1/plugins${query}`)).body.recipes).toBeUndefined();
});

it.concurrent("adds a remote server by its recipe, as a public source", async () => {
  const user = await account();
  scriptedServer(upstream, "mcp.deepwiki.com", {
    tools: [{ name: "ask_question", inputSchema: { type: "object" } }],
  });
  const [{ slug, operations }] = (await add(user, ["deepwiki"])).results;
  expect(operations).toMatchObject([{ is_read_only: true }]);
  expect(JSON.stringify((await user.get("/v1/public-sources")).body)).toContain(slug);
});

it.concurrent("says why a command is no server, also one longer than a file's name can be", async () => {
  const line = `no-such-program ${"--verbose ".repeat(30)}`;
  const { error } = await add(await account(), [line, "--unsandboxed"]);
  expect(error).toMatch(
    /did not start as a stdio MCP server: no-such-program could not be started: it is not on/,
  );
});

it("runs a command as a process with only its variables, which no crash stops and nothing leaves behind", async () => {
  const user = await account();
  const flags = [
    "--unsandboxed",
    "--slug",
    "small",
    "--secret",
    "API_KEY=pässword 123&",
    "--env",
    "MODE=a b",
  ];
  const added = await add(user, [...flags, "--", process.execPath, SMALL_STDIO_SERVER, "--mode={{MODE}}"]);
  expect(added.results).toMatchObject([{ sandboxed: false, local: { command: process.execPath } }]);
  const call = async (operation) => (await user.invoke("small", {}, { operation })).body;
  const first = (await call("about")).results[0].data;
  expect(first).toMatchObject({
    names: ["API_KEY", "HOME", "MODE", "PATH"],
    args: ["--mode=a b"],
    keyLength: 13,
  });
  expect(first.key).not.toContain("123");
  expect((await call("crash")).message).toMatch(/code 3: out of ink/);
  const second = (await call("about")).results[0].data;
  await user.delete("/v1/installs/small");
  await until(() => isGone(second.pid));

  await user.install("small", { secrets: { api_key: "another-key" } });
  const pids = [(await call("about")).results[0].data.pid, (await call("fork")).results[0].data.pid];
  await server.kill();
  await until(() => pids.every(isGone));
});
