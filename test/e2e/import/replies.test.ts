import { randomBytes } from "node:crypto";
import { describe, expect, it } from "vitest";
import { LIMITS } from "../../../shared/limits.ts";
import { document } from "../../shared/openapi/support.ts";
import { connectClient } from "../../support/mcp-clients.ts";
import { unique, until, worker } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";

const { account, publish, server, upstream } = await startPlatform();
const user = await account({ tier: "premium" });
const SECRET = "orchard-key-5512-9034";
const COMPACT = "?view=compact";
const ELSEWHERE = "https://files.orchard.test/r/41?signature=abc";
const redirect = (status, location) => new Response(null, { status, headers: { location } });

/** One operation behind an API key, whose service answers with `answer`. */
async function service(method, answer, fields = {}) {
  const [host, slug] = [`${unique("api")}.test`, unique("service")];
  upstream.on(host, answer);
  const openapi = document(
    { "/trees": { [method]: { operationId: "run", ...fields } } },
    {
      servers: [{ url: `https://${host}` }],
      security: [{ key: [] }],
      components: { securitySchemes: { key: { type: "apiKey", in: "query", name: "key" } } },
    },
  );
  await user.post("/v1/imports/ai-plugin", {
    openapi: JSON.stringify(openapi),
    slug,
    accept_agreement: true,
  });
  await user.install(slug, { secrets: { api_key: SECRET } });
  const call = async (params, headers) =>
    (await user.invoke(slug, params, { operation: "run" }, headers)).body;
  return { slug, host, call };
}

async function overMcp(slug, query = "") {
  const client = await connectClient(`${server.url}/mcp${query}`, user.token);
  return client.use("call_plugin", { plugin_id: slug, operation: "run" });
}

describe("meta", () => {
  it("has the status, the headers that an agent needs and the next page, without cookies or the key", async () => {
    const parameters = [{ name: "page", in: "query", schema: { type: "integer" } }];
    const answer = ({ url }) =>
      Response.json([1], {
        headers: {
          link: `<${url}&page=0>; title="a, rel=next"; rel=prev, <${url}&page=2&after=a%2Cb>; rel="next last"`,
          etag: '"v7"',
          "x-ratelimit-remaining": "59",
          "set-cookie": "session=1",
          "x-session-token": "2",
        },
      });
    const { results, meta } = await (await service("get", answer, { parameters })).call({ kind: "plum" });
    expect([results, meta.status]).toEqual([[1], 200]);
    expect(meta.headers).toEqual({ link: expect.any(String), etag: '"v7"', "x-ratelimit-remaining": "59" });
    expect(meta.next_page.params).toEqual({ kind: "plum", page: 2, after: "a,b" });
    expect(JSON.stringify(meta)).not.toContain(SECRET);
  });

  it("says where a thing was made, and how long a refusal asks to wait", async () => {
    const made = await (await service("post", () => redirect(201, "/trees/77"))).call();
    expect(made).toMatchObject({ results: [], meta: { status: 201, headers: { location: "/trees/77" } } });
    const limited = await service(
      "post",
      () => new Response("Slow down", { status: 429, headers: { "retry-after": "7" } }),
    );
    const refusal = await limited.call();
    expect(refusal).toMatchObject({
      upstream_status: 429,
      retry_after_seconds: 7,
      meta: { headers: { "retry-after": "7" } },
    });
    expect(refusal.may_have_acted).toBeUndefined();
  });
});

it("a documented redirect to another host answers with its address, which is not contacted", async () => {
  const { call } = await service("get", () => redirect(302, ELSEWHERE), { responses: { 302: {} } });
  expect(await call()).toMatchObject({ results: [{ location: ELSEWHERE }], meta: { status: 302 } });
  expect(upstream.requestsTo("files.orchard.test")).toEqual([]);
});

describe("a write", () => {
  const brokenOff = (_request, outgoing) => {
    outgoing.writeHead(201, { "content-length": "100" });
    outgoing.write("{", () => outgoing.socket.end());
  };

  it.each([
    ["is too long", () => new Response("x".repeat(LIMITS.responseBytes + 1), { status: 201 })],
    ["breaks off", brokenOff],
  ])("has succeeded though its reply %s", async (_name, answer) => {
    expect(await (await service("post", answer)).call()).toMatchObject({
      results: [],
      meta: { status: 201, truncated: true, notice: expect.stringContaining("do not repeat") },
    });
  });

  it.each(["/trees/77", ELSEWHERE])(
    "has succeeded though %s, where it points, cannot be read",
    async (location) => {
      const answer = ({ method }) =>
        method === "POST" ? redirect(303, location) : new Response(null, { status: 500 });
      expect((await (await service("post", answer)).call()).meta).toMatchObject({
        status: 303,
        headers: { location },
      });
    },
  );

  it("of a sandbox has succeeded though its answer is too long", async () => {
    const { slug } = await publish({
      is_read_only: false,
      code: worker(`return "x".repeat(${LIMITS.responseBytes})`),
    });
    expect((await user.invoke(slug)).body).toMatchObject({ results: [], meta: { truncated: true } });
  });

  it("of unknown outcome is not offered for repeating", async () => {
    const { slug } = await service("post", () => new Response(null, { status: 502 }));
    const { content, structuredContent } = await overMcp(slug);
    expect([structuredContent.may_have_acted, content[0].text]).toEqual([
      true,
      expect.stringContaining("Check whether"),
    ]);
  });
});

it("a reply larger than a row is redacted, and replayed whole without a second write", async () => {
  const noise = randomBytes(3_000_000).toString("base64");
  const { call, host } = await service("post", () => ({ noise, echo: SECRET }));
  const [first, second] = [
    await call({}, { "idempotency-key": host }),
    await call({}, { "idempotency-key": host }),
  ];
  expect([first.results[0].noise === noise, first.results[0].echo]).toEqual([true, "[redacted]"]);
  expect(JSON.stringify(second) === JSON.stringify(first)).toBe(true);
  expect(upstream.requestsTo(host)).toHaveLength(1);
});

it("a large reply passes through a workflow, and a schedule keeps its first results", async () => {
  const code = worker('return Response.json({ results: Array(6).fill("x".repeat(900_000)) })');
  const { slug } = await publish({ code, schedulable: true, headless: true });
  const flow = await publish({ code: null, workflow_steps: [slug] });
  expect((await user.invoke(flow.slug)).body.count).toBe(6);
  const { id } = (await user.post("/v1/schedules", { plugin_id: slug, params: {}, every_seconds: 3600 }))
    .body;
  await user.post(`/v1/schedules/${id}/run`);
  const run = await until(async () => (await user.get(`/v1/schedules/${id}/runs`)).body.results[0]);
  expect([run.status, run.truncated, run.result.count]).toEqual(["succeeded", true, 1]);
});

it.each([
  ["image/png", "iVBORw0KGgoAAA==", { type: "image", mimeType: "image/png", data: "iVBORw0KGgoAAA==" }],
  ["application/octet-stream", "/9j/4AAQ", { type: "image", mimeType: "image/jpeg" }],
  ["audio/mpeg", "SUQzAP8=", { type: "audio", mimeType: "audio/mpeg" }],
  ["application/pdf", "JVBERgD/", { type: "resource", resource: { blob: "JVBERgD/" } }],
])("a file of %s reaches an MCP client as its own block", async (type, base64, block) => {
  const answer = () => new Response(Buffer.from(base64, "base64"), { headers: { "content-type": type } });
  const { slug } = await service("get", answer);
  const [plain, compact] = [await overMcp(slug), await overMcp(slug, COMPACT)];
  expect(compact.content).toMatchObject([{ type: "text", text: expect.not.stringContaining(base64) }, block]);
  expect(plain.content).toMatchObject([{ type: "text" }, block]);
  expect(plain.structuredContent.results).toEqual([{ content_type: type, base64 }]);
  expect(JSON.parse(plain.content[0].text)).toEqual(plain.structuredContent);
});

it("a large file is not repeated in the text", async () => {
  const bytes = Buffer.alloc(LIMITS.mcpTextFileChars, 255);
  const answer = () => new Response(bytes, { headers: { "content-type": "image/png" } });
  const { content, structuredContent } = await overMcp((await service("get", answer)).slug);
  expect(JSON.parse(content[0].text).results).toEqual([{ content_type: "image/png", content_index: 1 }]);
  expect(structuredContent.results[0].base64).toBe(bytes.toString("base64"));
});

it("a 304 is told by its upstream_status, and is an answer only in the compact view", async () => {
  const { slug, call } = await service("get", () => new Response(null, { status: 304 }));
  expect(await call()).toMatchObject({ code: "UPSTREAM_ERROR", upstream_status: 304 });
  const { content, isError } = await overMcp(slug, COMPACT);
  expect([content[0].text, isError]).toEqual(['{"not_modified":true}', undefined]);
});
