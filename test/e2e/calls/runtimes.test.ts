import { createRemoteJWKSet, jwtVerify } from "jose";
import { describe, expect, it } from "vitest";
import { LIMITS } from "../../../shared/limits.ts";
import { unique, until, worker } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";

const { account, publish, upstream, server } = await startPlatform();

// Both runtimes answer with the status and text that the call asks for, padded to `size` bytes.
const SCRIPTED = worker(`if (!body.text) return 1;
  return new Response(body.text.padEnd(body.size ?? 0), { status: body.status ?? 200 });`);

function scripted({ body }) {
  const { text, size = 0, status = 200 } = JSON.parse(body);
  return text ? new Response(text.padEnd(size), { status }) : { results: [1], source: "test", count: 1 };
}

async function endpointPlugin(handler, fields = {}) {
  const host = `${unique("endpoint")}.test`;
  upstream.on(host, (request, response) =>
    JSON.parse(request.body || "{}").go ? handler(request, response) : scripted(request),
  );
  return { ...(await publish({ code: null, endpoint_url: `https://${host}/run`, ...fields })), host };
}

const user = await account({ tier: "premium" });
const plugins = {
  sandbox: (await publish({ code: SCRIPTED })).slug,
  endpoint: (await endpointPlugin(scripted)).slug,
};

describe.each(Object.entries(plugins))("the envelope of a plugin in the %s runtime", (_runtime, slug) => {
  const answer = (text, more) => user.invoke(slug, { text, ...more });

  it("passes on results, and nothing that could pose as the platform's", async () => {
    const { body } = await answer(
      '{"results":["æ"],"source":"s","count":7,"meta":{"credits_charged":9},"x":1}',
    );
    expect(body).toEqual({
      results: ["æ"],
      source: "s",
      count: 7,
      meta: expect.objectContaining({ credits_charged: 0 }),
    });
    expect((await answer('{"results":[1,2]}')).body).toMatchObject({ source: slug, count: 2 });
  });

  it("passes on the plugin's own error and status", async () => {
    const { status, body } = await answer('{"error":"Slow down"}', { status: 429 });
    expect(status).toBe(502);
    expect(body).toMatchObject({
      code: "UPSTREAM_ERROR",
      error: "Plugin invocation failed: Slow down",
      upstream_status: 429,
    });
  });

  it("cuts a long error message at the limit", async () => {
    const message = "x".repeat(LIMITS.upstreamMessageChars);
    const { body } = await answer(JSON.stringify({ error: `${message}y` }), { status: 500 });
    expect(body.message).toBe(message);
  });

  it.each([
    ["<html>", "not a JSON object"],
    ['{"answer":1}', '"results"'],
    ['{"results":[],"count":"1"}', '"count"'],
    [`{"results":${"[".repeat(5000)}${"]".repeat(5000)}}`, "nests deeper"],
  ])("says what is wrong with malformed answer %#", async (text, cause) => {
    expect((await answer(text)).body).toMatchObject({
      reason: "malformed",
      error: expect.stringContaining(cause),
    });
  });

  it("takes an answer at the size limit and refuses one past it", async () => {
    const limit = LIMITS.responseBytes;
    expect((await answer('{"results":[]}', { size: limit })).status).toBe(200);
    expect((await answer('{"results":[]}', { size: limit + 1 })).body).toMatchObject({
      reason: "too_large",
      limit,
    });
  });
});

describe("an endpoint", () => {
  it("gets a token that verifies against the published keys", async () => {
    const { slug, host } = await endpointPlugin(() => ({ results: [] }));
    await user.invoke(slug, { go: true });
    const { method, path, headers } = upstream.requestsTo(host).at(-1);
    const keys = createRemoteJWKSet(new URL("/.well-known/jwks.json", server.url));
    const { payload } = await jwtVerify(headers.authorization.slice(7), keys, {
      audience: slug,
      issuer: server.url,
    });
    expect([method, path, headers["content-type"]]).toEqual(["POST", "/run", "application/json"]);
    expect(payload.exp - payload.iat).toBe(300);
  });

  it("is followed to another path, never to another host, and not for ever", async () => {
    const { slug, host } = await endpointPlugin(
      ({ path, body }) =>
        path === "/moved"
          ? { results: ["moved"] }
          : new Response(null, { status: 307, headers: { location: JSON.parse(body).go } }),
      { network_domains: ["elsewhere.test"] },
    );
    expect((await user.invoke(slug, { go: "/moved" })).body.results).toEqual(["moved"]);
    expect((await user.invoke(slug, { go: "/run" })).body.error).toContain(
      `more than ${LIMITS.redirects} times`,
    );
    expect((await user.invoke(slug, { go: "https://elsewhere.test/" })).status).toBe(502);
    expect(upstream.requestsTo("elsewhere.test")).toEqual([]);
    expect((await user.calls())[0]).toMatchObject({
      hosts_contacted: [host],
      hosts_blocked: ["elsewhere.test"],
    });
  });

  it("that drops the connection is an upstream error", async () => {
    const { slug } = await endpointPlugin((_request, response) => void response.destroy());
    expect((await user.invoke(slug, { go: true })).body).toMatchObject({
      code: "UPSTREAM_ERROR",
      reason: "unreachable",
    });
  });
});

describe("a call", () => {
  it("is checked against input_schema before anything is sent, with every problem at once", async () => {
    const input_schema = {
      type: "object",
      required: ["query"],
      properties: { query: { type: "string" }, limit: { type: "integer" } },
    };
    const { slug, host } = await endpointPlugin(scripted, { input_schema });
    const sentBefore = upstream.requestsTo(host).length;
    const { status, body } = await user.invoke(slug, { limit: "many" });
    expect(status).toBe(400);
    expect(body.issues.map((issue) => issue.path).sort()).toEqual(["params.limit", "params.query"]);
    expect(upstream.requestsTo(host)).toHaveLength(sentBefore);
  });

  it("to an unknown plugin or version is not found", async () => {
    expect((await user.invoke("No Such/Plugin")).body).toMatchObject({
      error: "Plugin not found",
      code: "NOT_FOUND",
    });
    expect((await user.invoke(plugins.sandbox, {}, { version: "9.9.9" })).status).toBe(404);
  });

  it("is not fooled by a sandbox that understates its answer's length", async () => {
    const code = worker(`const chunk = new TextEncoder().encode(" ".repeat(65536));
      const endless = new ReadableStream({ pull: (controller) => controller.enqueue(chunk) });
      return new Response(endless, { headers: { "content-length": "2" } });`);
    expect((await user.invoke((await publish({ code })).slug)).body).toMatchObject({ reason: "too_large" });
  });

  it("to one plugin is not held up by calls that another leaves hanging", async () => {
    const released = Promise.withResolvers();
    const { slug, host } = await endpointPlugin(() => released.promise);
    const hanging = Array.from({ length: 50 }, () => user.invoke(slug, { go: true }));
    await until(() => upstream.requestsTo(host).length === 50);
    for (const other of Object.values(plugins)) expect((await user.invoke(other)).status).toBe(200);
    released.resolve({ results: [] });
    await Promise.all(hanging);
  });

  it("can be nested to the limit and no deeper", async () => {
    const chain = [(await publish()).slug];
    while (chain.length <= LIMITS.callDepth + 1) {
      const inner = chain.at(-1);
      await user.install(inner);
      const code = worker(`return env.INTEGRATIONS.call("${inner}", {});`);
      const connections = [{ kind: "integration", integration_id: inner, label: "The next" }];
      chain.push((await publish({ code, connections })).slug);
    }
    await user.install(chain.at(-1));
    expect((await user.invoke(chain.at(-2))).status).toBe(200);
    expect((await user.invoke(chain.at(-1))).body.error).toContain(`nested ${LIMITS.callDepth} deep`);
  });

  it("reports a plugin's exception as the plugin's failure", async () => {
    const { slug } = await publish({ code: worker('if (body.go) throw new Error("Broken"); return 1;') });
    expect((await user.invoke(slug, { go: true })).body).toMatchObject({
      code: "UPSTREAM_ERROR",
      reason: "crashed",
    });
  });

  it("waits its turn, across users, when the plugin is not concurrency-safe", async () => {
    const code = worker(
      "const seen = ++running; await scheduler.wait(20); running--; return seen;",
      "let running = 0;",
    );
    const { slug } = await publish({ code, is_concurrency_safe: false });
    const users = [user, await account(), await account()];
    const responses = await Promise.all([...users, ...users, ...users].map((one) => one.invoke(slug)));
    expect(responses.map(({ body }) => body.results[0])).toEqual(Array(9).fill(1));
  });

  it("is settled even if the caller hangs up", async () => {
    const answered = Promise.withResolvers();
    const { slug } = await endpointPlugin(() => answered.promise, { credit_cost_per_call: 1 });
    const payer = await account({ credits: 1 });
    const hangUp = new AbortController();
    const body = JSON.stringify({ plugin_id: slug, params: { go: true } });
    const headers = { authorization: `Bearer ${payer.token}` };
    const call = fetch(`${server.url}/v1/invoke`, {
      method: "POST",
      headers,
      body,
      signal: hangUp.signal,
    }).catch(() => {});
    expect(await until(payer.credits, ({ held }) => held === 1)).toMatchObject({ balance: 1, available: 0 });
    hangUp.abort();
    await call;
    answered.resolve({ results: [] });
    expect(await until(payer.credits, ({ held }) => held === 0)).toMatchObject({ balance: 0 });
  });

  it("times out at 25 s for nothing, also when the body stalls, and a retried write runs once", async () => {
    const paid = { credit_cost_per_call: 1, is_read_only: false };
    const silent = await publish({
      code: worker("if (body.go) await scheduler.wait(60000); return 1;"),
      ...paid,
    });
    const stalling = await endpointPlugin(
      (_request, response) => void response.writeHead(200).write('{"results":['),
      paid,
    );
    const payer = await account({ credits: 2 });
    const write = () => payer.invoke(stalling.slug, { go: true }, {}, { "idempotency-key": "write" });

    const responses = await Promise.all([payer.invoke(silent.slug, { go: true }), write()]);

    for (const { status, body } of [...responses, await write()]) {
      expect([status, body.error, body.message]).toEqual([
        504,
        "Request timeout",
        expect.stringContaining("25 s"),
      ]);
    }
    expect(upstream.requestsTo(stalling.host).filter(({ body }) => body.includes('"go"'))).toHaveLength(1);
    expect(await payer.credits()).toMatchObject({ balance: 2, held: 0 });
  });
});
