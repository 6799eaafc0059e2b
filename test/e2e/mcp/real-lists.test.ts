import { McpServer as McpServer2025 } from "@modelcontextprotocol/sdk/server/mcp.js";
import { SSEServerTransport } from "@modelcontextprotocol/sdk/server/sse.js";
import { createMcpHandler, McpServer } from "@modelcontextprotocol/server";
import { describe, expect, it } from "vitest";
import { LIMITS } from "../../../shared/limits.ts";
import { runCli } from "../../support/cli.ts";
import { connectClient, REVISIONS, rpc } from "../../support/mcp-clients.ts";
import { startEverything } from "../../support/mcp-everything.ts";
import { readOnlyTool, scriptedServer } from "../../support/mcp-servers.ts";
import { unique, until } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";

const everything = await startEverything();
const { account, anonymous, approve, upstream, server } = await startPlatform({
  hostMap: { "everything.test": everything.url },
});
const READS = { annotations: { readOnlyHint: true } };
const text = (words) => ({ type: "text", text: words });
const newHost = () => `${unique("mcp")}.test`;
const effects = ({ operations }) =>
  operations.map(
    (one) => `${one.name} ${one.is_destructive ? "destroys" : one.is_read_only ? "reads" : "writes"}`,
  );

async function add(url, more = {}) {
  const owner = await account();
  const { status, body } = await owner.post("/v1/imports/mcp", { url, visibility: "private", ...more });
  expect([status, body.error]).toEqual([202, undefined]);
  const call = async (operation, params = {}, user = owner) =>
    (await user.invoke(body.slug, params, { operation })).body;
  return { ...body, owner, call };
}

/** The official SDK's server of the older transport. With `isGreedy`, any request to the stream's path opens one. */
function sseServer(host, { isGreedy = false, path = "/sse" } = {}) {
  const seen = { open: new Map(), started: 0, cancelled: 0 };
  upstream.on(host, async ({ method, url, headers, body }, outgoing) => {
    if (url.pathname === "/messages") {
      const transport = seen.open.get(url.searchParams.get("sessionId"));
      return transport.handlePostMessage({ headers, url: url.pathname }, outgoing, JSON.parse(body));
    }
    if (url.pathname !== path || (method !== "GET" && !isGreedy)) return new Response(null, { status: 404 });
    const old = new McpServer2025({ name: "old", version: "1" });
    old.registerTool("hello", READS, () => ({ content: [text(`Hello, ${headers["x-team"]}`)] }));
    old.registerTool("wait", READS, ({ signal }) => {
      seen.started++;
      return new Promise(() => signal.addEventListener("abort", () => seen.cancelled++));
    });
    const transport = new SSEServerTransport("/messages", outgoing);
    seen.open.set(transport.sessionId, transport);
    outgoing.on("close", () => seen.open.delete(transport.sessionId));
    await old.connect(transport);
  });
  return seen;
}

describe.concurrent("a server of the older SSE transport", () => {
  it.each([
    ["refuses a POST", {}],
    ["answers a POST with a stream", { isGreedy: true, path: "/events" }],
  ])("is imported and called when it %s, and no stream stays open", async (_how, options) => {
    const host = newHost();
    const seen = sseServer(host, options);
    const { call, owner, slug } = await add(`https://${host}${options.path ?? "/sse"}`, {
      secret_headers: { "X-Team": "first" },
    });
    await owner.install(slug, { secrets: { x_team: "second" } });
    const answers = await Promise.all([call("hello"), call("hello")]);
    expect(answers.map(({ results }) => results)).toEqual(Array(2).fill([text("Hello, second")]));
    await until(() => seen.open.size === 0);
  });
});

describe.concurrent("an import", () => {
  it("suggests effects from names, which count once accepted and outlast a refresh", async () => {
    const [host, owner] = [newHost(), await account()];
    const plain = (name) => readOnlyTool(name, { annotations: undefined });
    const script = scriptedServer(upstream, host, {
      tools: ["get_issue", "create_issue", "merge_pull_request"].map(plain),
    });
    const run = async (...args) => {
      const env = { SWARMSPACE_URL: server.url, SWARMSPACE_TOKEN: owner.token };
      return JSON.parse((await runCli(["import", ...args, "--json"], { env })).stdout);
    };
    const first = await run(`https://${host}/mcp`, "--private", "--slug", "hub");
    expect(first.operations.every((one) => one.is_destructive)).toBe(true);
    expect(first.warnings.at(-1).message).toMatch(/get_issue, create_issue destroy nothing.*--yes/);
    const accepted = ["get_issue reads", "create_issue writes", "merge_pull_request destroys"];
    expect(effects(await run("hub", "--refresh", "--yes"))).toEqual(accepted);

    script.tools = [...script.tools, plain("list_pulls")];
    script.tools[1] = readOnlyTool("create_issue", { annotations: { destructiveHint: true } });
    const { body } = await owner.post("/v1/imports/mcp/hub/refresh", {});
    expect(effects(body)).toEqual([accepted[0], "create_issue destroys", accepted[2], "list_pulls destroys"]);
    expect(body.suggested_effects).toEqual([{ name: "list_pulls", effect: "read" }]);
  });

  it("sends several credential headers, refreshes with the stored ones, and closes its session on uninstall", async () => {
    const host = newHost();
    const intercept = ({ headers }) =>
      headers.authorization === "Bearer first-secret" && headers["x-app-key"] === "second-secret"
        ? undefined
        : new Response(null, { status: 401 });
    const outputSchema = { type: "object", description: "x".repeat(4 * LIMITS.mcpToolDefinitionBytes) };
    const script = scriptedServer(upstream, host, {
      intercept,
      tools: [readOnlyTool("look", { outputSchema })],
    });
    const secret_headers = { Authorization: "Bearer first-secret", "X-App-Key": "second-secret" };
    const { owner, slug, call, version } = await add(`https://${host}/mcp`, { secret_headers });
    const refresh = async () => (await owner.post(`/v1/imports/mcp/${slug}/refresh`, {})).body;
    expect((await refresh()).error).toMatch(/^token: give a token/);
    await owner.install(slug, { secrets: { authorization: "first-secret", x_app_key: "second-secret" } });
    expect([(await call()).count, (await refresh()).version, script.sessions.size]).toEqual([1, version, 1]);
    await owner.delete(`/v1/installs/${slug}`);
    expect(script.sessions.size).toBe(0);

    const reserved = { url: `https://${host}/mcp`, secret_headers: { Host: "other.test" } };
    expect((await owner.post("/v1/imports/mcp/preview", reserved)).body.error).toMatch(
      /^secret_headers.Host: .*cannot/,
    );
  });

  it("offers resources and prompts, or says that they are left out", async () => {
    const { call } = await add("https://everything.test/mcp");
    const [{ uri }] = (await call("list_resources")).results;
    expect((await call("read_resource", { uri })).results).toMatchObject([
      { type: "resource", resource: { uri } },
    ]);
    const [{ name }] = (await call("list_prompts")).results;
    expect((await call("get_prompt", { name })).results).toMatchObject([{ role: "user" }]);
    const narrow = await add("https://everything.test/mcp", { operations: ["echo"] });
    expect(JSON.stringify(narrow.warnings)).toMatch(/left out; add list_resources/);
  });
});

describe.each(REVISIONS)("a client of %s", (revision) => {
  const clientOf = ({ owner }) => connectClient(`${server.url}/mcp`, owner.token, revision);
  const calling = (client, plugin_id, operation, params, options) => {
    const request = { name: "call_plugin", arguments: { plugin_id, operation, params } };
    return revision < "2026"
      ? client.callTool(request, undefined, options)
      : client.callTool(request, options);
  };

  it("reads a resource_link, and hears the server's own progress", async () => {
    const added = await add("https://everything.test/mcp");
    const client = await clientOf(added);
    const { uri } = (await calling(client, added.slug, "get-resource-links", { count: 1 })).content.at(-1);
    expect((await client.readResource({ uri })).contents).toMatchObject([{ uri }]);
    const other = await connectClient(`${server.url}/mcp`, (await account()).token, revision);
    await expect(other.readResource({ uri })).rejects.toThrow(/not found/i);

    const slow = await calling(client, added.slug, "trigger-long-running-operation", {
      duration: 1.3,
      steps: 1,
    });
    expect(slow.structuredContent.results).toEqual([text(expect.stringContaining("completed"))]);

    const heard = [];
    const onprogress = (progress) => heard.push(progress);
    await calling(
      client,
      added.slug,
      "trigger-long-running-operation",
      { duration: 0.3, steps: 3 },
      { onprogress },
    );
    const left = heard.flatMap(({ progress, total }) => (total ? Math.round(total - progress) : []));
    expect([...new Set(left)].slice(0, 2)).toEqual([2, 1]);
  });

  it("cancels a call on the server, whichever transport that speaks", async () => {
    const [sessions, stream, stateless] = [newHost(), newHost(), newHost()];
    const seen = [{ started: 0, cancelled: 0 }, sseServer(stream), { started: 0, cancelled: 0 }];
    let running = "";
    scriptedServer(upstream, sessions, {
      tools: [readOnlyTool("wait")],
      call: ({ id }) =>
        new Promise(() => {
          running = id;
          seen[0].started++;
        }),
      intercept: ({ body }) => {
        if (body.includes("notifications/cancelled") && JSON.parse(body).params.requestId === running)
          seen[0].cancelled++;
      },
    });
    const handler = createMcpHandler(() => {
      const modern = new McpServer({ name: "modern", version: "1" });
      modern.registerTool("wait", READS, () => new Promise(() => seen[2].started++));
      return modern;
    });
    upstream.on(stateless, ({ url, method, headers, body }, outgoing) => {
      if (body.includes("tools/call")) outgoing.on("close", () => seen[2].cancelled++);
      return handler.fetch(new Request(url, { method, headers, body }));
    });
    for (const [index, url] of [
      `https://${sessions}/mcp`,
      `https://${stream}/sse`,
      `https://${stateless}/mcp`,
    ].entries()) {
      const [added, stop] = [await add(url), new AbortController()];
      const call = calling(await clientOf(added), added.slug, "wait", {}, { signal: stop.signal }).catch(
        () => {},
      );
      await until(() => seen[index].started);
      stop.abort();
      await call;
      await until(() => seen[index].cancelled);
      const [entry] = await until(added.owner.calls, ([one]) => one.outcome !== "running");
      expect([url, entry.code]).toEqual([url, "FORBIDDEN"]);
    }
  });
});

it.concurrent("a slow call that can be cancelled is still answered in JSON", async () => {
  const [host, { promise: answer, resolve }] = [newHost(), Promise.withResolvers()];
  scriptedServer(upstream, host, { call: () => answer });
  const { owner, slug } = await add(`https://${host}/mcp`);
  const call = { name: "call_plugin", arguments: { plugin_id: slug } };
  const [body, headers] = rpc("2026-07-28", "tools/call", call);
  const response = await fetch(`${server.url}/mcp`, {
    method: "POST",
    headers: { ...headers, authorization: `Bearer ${owner.token}` },
    body: JSON.stringify(body),
  });
  resolve({ content: [text("late")] });
  expect(response.headers.get("content-type")).toBe("application/json");
  expect((await response.json()).result.structuredContent.results).toEqual([text("late")]);
});

describe.concurrent("a pinned tool", () => {
  const withTeam = (team, more) =>
    readOnlyTool("look", {
      description: "Looks up a gazebo. Today is Monday, 21 December 2026.",
      inputSchema: { type: "object", properties: { team: { enum: [team] } } },
      ...more,
    });
  const relist = (script, tools) => {
    script.tools = tools;
    // A forgotten session makes the next call compare the list again.
    script.sessions.clear();
  };

  it("is held only for a change that matters, is not offered meanwhile, and works again when that is gone", async () => {
    const [host, owner] = [newHost(), await account()];
    const script = scriptedServer(upstream, host, { tools: [withTeam("red")] });
    const { slug, version } = (
      await owner.post("/v1/imports/mcp", { url: `https://${host}/mcp`, accept_agreement: true })
    ).body;
    await approve(slug, version);
    await owner.install(slug);
    const hit = async (user) =>
      (await user.get("/v1/plugins?q=gazebo")).body.results.find((one) => one.slug === slug);
    relist(script, [
      withTeam("blue", { description: "Looks up a gazebo. Today is Friday, 1 January 2027." }),
    ]);
    expect((await owner.invoke(slug)).status).toBe(200);

    relist(script, [withTeam("red", { annotations: { destructiveHint: true } })]);
    expect((await owner.invoke(slug)).body).toMatchObject({
      reason: "definition_changed",
      error: expect.stringMatching(/destroy more/),
    });
    for (const user of [owner, await account()])
      expect(await hit(user)).toMatchObject({ callable: false, held_operations: ["look"] });
    script.tools = [withTeam("red")];
    expect((await owner.invoke(slug)).status).toBe(200);
    expect(await hit(owner)).toMatchObject({ callable: true, operations: [{ name: "look" }] });
    expect((await anonymous.get(`/v1/plugins/${slug}`)).body.held_operations).toEqual([]);
  });

  it("is judged for each user by what the server shows to their credential", async () => {
    const host = newHost();
    const lists = {
      "Bearer red-token": [withTeam("red")],
      "Bearer blue-token": [withTeam("blue")],
      "Bearer odd-token": [withTeam("odd", { inputSchema: { type: "object", required: ["pin"] } })],
    };
    const script = scriptedServer(upstream, host, {
      intercept: ({ headers }) => {
        script.tools = lists[headers.authorization];
      },
    });
    const { owner, slug, call } = await add(`https://${host}/mcp`, { token: "red-token" });
    const users = { red: owner, blue: await account(), odd: await account() };
    const codes = [];
    for (const team of ["odd", "blue", "red"]) {
      await owner.put(`/v1/plugins/${slug}/members/${users[team].email}`);
      await users[team].install(slug, { secrets: { api_key: `${team}-token` } });
      codes.push((await call("look", { team }, users[team])).code);
    }
    expect(codes).toEqual(["CONFLICT", undefined, undefined]);
    const held = async (user) => (await user.get(`/v1/plugins/${slug}`)).body.held_operations;
    expect([await held(users.odd), await held(users.blue)]).toEqual([["look"], []]);
  });
});
