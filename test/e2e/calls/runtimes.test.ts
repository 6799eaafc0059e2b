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

describe("Response.json in the sandbox", async () => {
  const { slug } = await publish({
    code: worker(`const made = Response.json(body.data ?? { results: ["first"] }, body.init);
      if (body.how === "earlier") Response.json({ results: ["later"] });
      if (body.how === "copied") return new Response(made.body, made);
      if (body.how === "used") await made.text();
      if (body.how === "seen") return [made.status, [...made.headers], await made.text()];
      return made;`),
  });
  const resultsOf = async (params) => (await user.invoke(slug, params)).body.results;

  it.each(["earlier", "copied"])("answers with the Response that is returned: %s", async (how) => {
    expect(await resultsOf({ how })).toEqual(["first"]);
  });

  it.each([
    undefined,
    { status: 201, headers: { "x-one": "1" } },
    { headers: { "content-type": "application/problem+json" } },
  ])("makes what the standard one makes with %j", async (init) => {
    const data = { results: ["æ\ud800"] };
    const own = Response.json(data, init);
    expect(await resultsOf({ how: "seen", data, init })).toEqual([
      [own.status, [...own.headers], await own.text()],
    ]);
  });

  it("keeps its status, and any length of wide characters", async () => {
    const failed = await user.invoke(slug, { data: { error: "No" }, init: { status: 418 } });
    expect(failed.body).toMatchObject({ reason: "plugin_error", upstream_status: 418 });
    for (const length of [21_000, 22_000, 70_000]) {
      const results = ["€".repeat(length)];
      expect(await resultsOf({ data: { results } })).toEqual(results);
    }
  });

  it("cannot be answered with once it has been read", async () => {
    expect((await user.invoke(slug, { how: "used" })).body).toMatchObject({ reason: "crashed" });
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

describe("a destructive call", async () => {
  const { slug } = await publish({ is_destructive: true, is_read_only: false });

  it("runs once for each time the owner confirms that exact call", async () => {
    const owner = await account();
    const agent = await owner.key();
    const params = { delete: "日記", all: false };
    const { status, body } = await agent.invoke(slug, params);
    expect([status, body.code]).toEqual([403, "CONFIRMATION_REQUIRED"]);
    expect(body.url).toBe(`${server.url}/confirmations/${body.confirmation_id}`);

    const path = `/v1/confirmations/${body.confirmation_id}`;
    expect((await agent.post(path)).status).toBe(403);
    expect((await user.post(path)).status).toBe(404);
    expect((await owner.get(path)).body).toMatchObject({ plugin_id: slug, params });
    expect((await owner.post(path)).status).toBe(200);

    expect((await agent.invoke(slug, { ...params, all: true })).status).toBe(403);
    const retries = await Promise.all([1, 2, 3, 4].map(() => agent.invoke(slug, params)));
    expect(retries.map((retry) => retry.status).sort()).toEqual([200, 403, 403, 403]);
  });

  it("stays refused when the owner declines", async () => {
    const path = `/v1/confirmations/${(await user.invoke(slug)).body.confirmation_id}`;
    expect((await user.delete(path)).status).toBe(204);
    expect((await user.post(path)).status).toBe(404);
    expect((await user.invoke(slug)).body.code).toBe("CONFIRMATION_REQUIRED");
  });

  it("can be confirmed at any size that a call can have, and needs no confirming under allow_destructive", async () => {
    const owner = await account();
    const params = { text: "é".repeat(120_000), file: `data:image/png;base64,${"A".repeat(4_000_000)}` };
    const path = `/v1/confirmations/${(await owner.invoke(slug, params)).body.confirmation_id}`;
    expect((await owner.post(path)).body.params).toEqual({
      text: params.text,
      file: "data:image/png;base64,(a file of 3000000 bytes)",
    });
    expect((await owner.invoke(slug, { ...params, file: `${params.file}BBBB` })).status).toBe(403);
    expect((await owner.invoke(slug, params)).status).toBe(200);
    await owner.install(slug, { allow_destructive: true });
    expect((await owner.invoke(slug, params)).status).toBe(200);
  });
});

describe("the operator's log", () => {
  it("has one line a call, with no token, param or personal value, whatever the plugin prints", async () => {
    const code = worker(
      "console.log(body); console.error(JSON.stringify(body)); if (body.fail) throw new Error(JSON.stringify(body)); return 1;",
    );
    const { slug } = await publish({ code, privacy_data_required: ["user.location"] });
    const owner = await account({ chronicle: { "user.location": "Hammerfest" } });
    await owner.install(slug, { consent: ["user.location"] });
    await owner.invoke(slug, { query: "embarrassing", fail: true });
    await owner.invoke("embarrassing");
    const { call_id } = (await owner.invoke(slug, { query: "embarrassing" })).body.meta;

    const output = await until(server.output, (text) => text.includes(call_id));
    const lines = output.split("\n").filter((line) => line.includes(call_id));
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([
      { event: "call", plugin: slug, outcome: "succeeded", fields: ["user.location"] },
    ]);
    for (const secret of ["Hammerfest", "embarrassing", owner.token]) expect(output).not.toContain(secret);
  });
});
