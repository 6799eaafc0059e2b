import { describe, expect, it } from "vitest";
import { LIMITS } from "../../../shared/limits.ts";
import { connectClient, REVISIONS, rpc } from "../../support/mcp-clients.ts";
import { until, worker } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";

const { account, publish, anonymous, admin, server } = await startPlatform({
  env: { SWARMSPACE_MCP_HOSTS: "inspector.test" },
});
const URL_OF_MCP = `${server.url}/mcp`;
const PIXEL = { type: "image", data: "iVBORw0KGgo=", mimeType: "image/png" };
const CAN_OPEN_URLS = { elicitation: { url: {} } };

await publish({
  slug: "tide-table",
  description: "Gives the times of high and low tide for a harbour, for sailors and beach walkers.",
  credit_cost_per_call: 2,
  input_schema: { type: "object", properties: { harbour: { type: "string" } }, required: ["harbour"] },
});
await publish({ slug: "digest", schedulable: true, headless: true });
await publish({ slug: "near-me", privacy_data_required: ["user.location"] });
await publish({ slug: "shredder", is_destructive: true });
await publish({ slug: "run-code" });
await publish({
  slug: "painter",
  code: worker(
    `return Response.json({ results: [${JSON.stringify(PIXEL)}, { type: "image", url: "a.png" }] });`,
  ),
});
await publish({
  slug: "odd-names",
  input_schema: { type: "object", properties: { "filter[tag]": { type: "array" } } },
});

const callOf = (plugin_id, params = {}) => ({ name: "call_plugin", arguments: { plugin_id, params } });

describe.each(REVISIONS)("the official client of %s", (revision) => {
  const connect = async (user, query = "") =>
    connectClient(URL_OF_MCP + query, (await user.key()).token, revision);

  it("finds, reads about and calls a plugin, and sees what that cost", async () => {
    const client = await connect(await account({ credits: 10 }));
    const found = await client.use("search_plugins", { query: "when is high tide" });
    expect(found.structuredContent.results.map((listing) => listing.slug)).toContain("tide-table");
    const searchFor = (limit) => client.use("search_plugins", { query: "tide", limit });
    expect((await searchFor(LIMITS.mcpSearchResults)).isError).toBeUndefined();
    expect((await searchFor(0)).isError).toBe(true);
    expect(await searchFor(LIMITS.mcpSearchResults + 1)).toEqual(await searchFor(LIMITS.mcpSearchResults));
    const described = await client.use("describe_plugin", { plugin_id: "tide-table" });
    expect(described.structuredContent.input_schema.required).toEqual(["harbour"]);

    const called = await client.callTool(callOf("tide-table", { harbour: "Bergen" }));
    expect(called.structuredContent.results[0].body).toEqual({ harbour: "Bergen" });
    expect(JSON.parse(called.content[0].text)).toEqual(called.structuredContent);
    expect((await client.use("get_balance")).structuredContent).toMatchObject({
      balance: 8,
      quota: { daily_remaining: 99 },
    });
  });

  it("schedules a plugin, reads its run, and deletes it", async () => {
    const client = await connect(await account({ tier: "premium" }));
    const use = async (name, args) => (await client.use(name, args)).structuredContent;
    const { id: schedule_id } = await use("create_schedule", {
      plugin_id: "digest",
      cron: "0 8 1 1 *",
      params: { a: 1 },
    });
    expect((await use("list_schedules")).results).toMatchObject([{ id: schedule_id, status: "active" }]);
    await use("manage_schedule", { schedule_id, action: "run_now" });
    const run = await until(async () => (await use("list_schedules", { schedule_id })).results[0]);
    expect(run.result.results[0].body).toEqual({ a: 1 });
    await use("manage_schedule", { schedule_id, action: "delete" });
    expect((await use("manage_schedule", { schedule_id, action: "pause" })).code).toBe("NOT_FOUND");
  });

  it("gets a refusal as a tool error with the next step and the user's link", async () => {
    const client = await connect(await account());
    const consent = await client.callTool(callOf("near-me"));
    expect(consent).toMatchObject({ isError: true, structuredContent: { code: "CONSENT_REQUIRED" } });
    expect(consent.content[0].text).toContain(`for them: ${server.url}/install/near-me`);
    expect((await client.callTool(callOf("tide-table"))).content[0].text).toMatch(
      /params.harbour: is required\nCorrect/,
    );
    expect((await client.callTool(callOf("tide-table", { harbour: "Oslo" }))).content[0].text).toMatch(
      /add credits/,
    );
    const claimed = await client.use("call_plugin", { plugin_id: "shredder", confirmed: true });
    expect(claimed.content[0].text).toContain("confirmed: is not a known field");
    await expect(client.use("install_plugin")).rejects.toThrow(/No tool has this name/);
  });

  it("receives an image as an image, and a look-alike as data", async () => {
    const { content, structuredContent } = await (await connect(await account())).callTool(callOf("painter"));
    expect(content.slice(1)).toEqual([PIXEL]);
    expect(structuredContent.results).toEqual([
      { type: "image", content_index: 1 },
      { type: "image", url: "a.png" },
    ]);
  });

  it("lists installed plugins as direct tools only when the URL asks", async () => {
    const user = await account({ credits: 2 });
    for (const slug of ["tide-table", "shredder", "odd-names"]) await user.install(slug);
    const fixed = (await (await connect(user)).listTools()).tools;
    // JSON takes more than three characters a token.
    expect(JSON.stringify(fixed).length).toBeLessThan(1500 * 3);

    const client = await connect(user, "?tools=installed");
    expect((await client.listTools()).tools.slice(fixed.length)).toMatchObject([
      {
        name: "tide_table",
        description: expect.stringMatching(/^Costs up to 2 credits. Gives the times/),
        annotations: { readOnlyHint: true, destructiveHint: false },
      },
      { name: "shredder", annotations: { readOnlyHint: false, destructiveHint: true } },
      { name: "odd_names", inputSchema: { required: ["params"] } },
    ]);
    expect((await client.use("tide_table", { harbour: "Oslo" })).structuredContent.meta.credits_charged).toBe(
      2,
    );
    expect((await client.use("shredder")).structuredContent.code).toBe("CONFIRMATION_REQUIRED");
    const params = { "filter[tag]": ["a"] };
    expect((await client.use("odd_names", { params })).structuredContent.results[0].body).toEqual(params);
  });

  it("does not rename a direct tool after one that only the compact view has", async () => {
    const user = await account();
    await user.install("run-code");
    const { tools } = await (await connect(user, "?tools=installed")).listTools();
    expect(tools.at(-1).name).toBe("run_code");
  });

  it("gets the same answer from the shortcut as from the SDK", async () => {
    const user = await account();
    const ask = async (params) => {
      const { body } = await user.post("/mcp", ...rpc(revision, "tools/call", params, CAN_OPEN_URLS));
      return JSON.parse(JSON.stringify(body).replaceAll(/call_[0-9a-f]{24}|(?<=remaining\\?":)\d+/g, "0"));
    };
    for (const call of ["painter", "near-me", "tide-table"].map((slug) => callOf(slug))) {
      const plain = await ask(call);
      expect(plain.result).toBeDefined();
      expect(plain).toEqual(await ask({ ...call, leavesTheShortcut: true }));
    }
  });
});

describe("URL elicitation", () => {
  async function eliciting(user, respond) {
    const { token } = await user.key();
    const client = await connectClient(URL_OF_MCP, token, "2026-07-28", { capabilities: CAN_OPEN_URLS });
    const opened = [];
    client.setRequestHandler("elicitation/create", ({ params }) => {
      opened.push(params.url);
      return respond(params.url);
    });
    return { client, opened };
  }

  it("holds a call until the owner has consented on the page", async () => {
    const user = await account({ chronicle: { "user.location": "Oslo" } });
    const { client, opened } = await eliciting(user, () => ({ action: "accept" }));
    const calling = client.callTool(callOf("near-me"));
    await until(() => opened.length);
    await user.install("near-me", { consent: ["user.location"] });
    expect((await calling).structuredContent.results[0].body.context.user.location).toBe("Oslo");
    expect(opened).toEqual([`${server.url}/install/near-me`]);
  });

  it("runs a destructive call on the owner's confirmation, never on the client's word", async () => {
    const user = await account();
    const answering = (method) => async (url) => {
      await user.request(method, `/v1${new URL(url).pathname}`);
      return { action: "accept" };
    };
    const declined = await (await eliciting(user, answering("DELETE"))).client.callTool(callOf("shredder"));
    expect(declined.structuredContent.code).toBe("CONFIRMATION_REQUIRED");
    const confirmed = await (await eliciting(user, answering("POST"))).client.callTool(callOf("shredder"));
    expect(confirmed.structuredContent.count).toBe(1);
  });

  it("falls back to the link when the user does not open it", async () => {
    const { client, opened } = await eliciting(await account(), () => ({ action: "decline" }));
    expect((await client.callTool(callOf("near-me"))).content[0].text).toContain(opened[0]);
    expect(opened).toHaveLength(1);
  });
});

describe("the endpoint", () => {
  const LIST = rpc("2025-11-25", "tools/list");
  const CALL = rpc("2025-11-25", "tools/call", callOf("painter"));

  it("admits only a live key with the invoke scope", async () => {
    const user = await account();
    const revoked = await user.key();
    await user.delete(`/v1/keys/${revoked.id}`);
    for (const who of [anonymous, admin, revoked]) {
      for (const request of [LIST, CALL]) expect((await who.post("/mcp", ...request)).status).toBe(401);
    }
    const publisher = await user.key({ scopes: ["publish"] });
    expect((await publisher.post("/mcp", ...LIST)).status).toBe(403);
    expect((await publisher.post("/mcp", ...CALL)).body.result.structuredContent.code).toBe("FORBIDDEN");
  });

  it("offers a key only the direct tools that it may call", async () => {
    const user = await account();
    for (const slug of ["painter", "shredder"]) await user.install(slug);
    const { body } = await (await user.key({ plugins: ["painter"] })).post("/mcp?tools=installed", ...LIST);
    expect(body.result.tools.filter((tool) => tool.title).map((tool) => tool.name)).toEqual(["painter"]);
  });

  it("keeps no session and no stream for a client that never says goodbye", async () => {
    const user = await account();
    const hello = {
      protocolVersion: "2025-03-26",
      capabilities: {},
      clientInfo: { name: "a", version: "1" },
    };
    const { body, headers } = await user.post("/mcp", ...rpc("2025-03-26", "initialize", hello));
    expect(body.result.protocolVersion).toBe("2025-03-26");
    expect(headers.has("mcp-session-id")).toBe(false);
    expect((await user.get("/mcp", { accept: "text/event-stream" })).status).toBe(405);
    const listen = rpc("2026-07-28", "subscriptions/listen", { notifications: { toolsListChanged: true } });
    expect((await user.post("/mcp", ...listen)).body).toContain('"result"');
  });

  it("serves pages of allowed origins only", async () => {
    const user = await account();
    const from = (origin) => user.post("/mcp", LIST[0], { ...LIST[1], origin });
    expect((await from("https://other.test")).body.error).toMatch(/other.test.*SWARMSPACE_MCP_HOSTS/);
    const allowed = await from("https://inspector.test");
    expect([allowed.status, allowed.headers.get("access-control-allow-origin")]).toEqual([
      200,
      "https://inspector.test",
    ]);
  });

  it("answers bad input with a protocol error", async () => {
    const user = await account();
    const send = async (body, path = "/mcp") => (await user.post(path, body, LIST[1])).status;
    const batch = (length) => Array.from({ length }, (_, id) => ({ ...LIST[0], id }));
    const padded = (bytes) => JSON.stringify(LIST[0]).padEnd(bytes);
    const cancel = { jsonrpc: "2.0", method: "notifications/cancelled", params: { requestId: 1 } };
    for (const body of [
      "{",
      "",
      "null",
      "[]",
      "7",
      { ...CALL[0], id: {} },
      [LIST[0], LIST[0]],
      [CALL[0], cancel],
    ]) {
      expect([body, await send(body)]).toEqual([body, 400]);
    }
    expect(await send(LIST[0], "/mcp?tools=all")).toBe(400);
    expect(await send(batch(LIMITS.mcpBatchMessages))).toBe(200);
    expect(await send(batch(LIMITS.mcpBatchMessages + 1))).toBe(413);
    expect(await send(padded(LIMITS.requestBytes))).toBe(200);
    expect(await send(padded(LIMITS.requestBytes + 1))).toBe(413);
  });
});
