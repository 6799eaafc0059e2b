import { describe, expect, it } from "vitest";
import { runCli } from "../../support/cli.ts";
import { signedInClient } from "../../support/console.ts";
import { connectClient } from "../../support/mcp-clients.ts";
import { manifest, unique } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";
import { office, SECRET } from "./office.ts";
import { LEAKS, questionsIn, TASKS } from "./scripts.ts";

const platform = await startPlatform();
const { account, as, publish, server, upstream } = platform;
const { desk } = await office(platform);

const STOPPED = { code: "CONFIRMATION_REQUIRED", reason: "flow", url: expect.stringContaining(server.url) };
const READ_ONLY = [{ effect: "read", action: "allow" }, { action: "deny" }];
const ASK = [{ effect: "write", action: "ask" }];
const outcome = async (answer) => (await answer).body.code ?? "ran";
const confirm = (owner, { body }) => owner.post(`/v1/confirmations/${body.confirmation_id}`);

describe("ten leaks", () => {
  const leaked = () => upstream.requests.filter(({ body }) => body.includes(SECRET)).length;

  it.for(Object.entries(LEAKS))("%s: gets out unguarded, and is stopped by the guard", async ([, leak]) => {
    const [open, guarded] = await Promise.all([desk({}), desk()]);
    const before = leaked();
    expect((await leak(guarded)).body).toMatchObject(STOPPED);
    expect(leaked()).toBe(before);
    await leak(open);
    expect(leaked()).toBe(before + 1);
  });
});

describe.concurrent("ten ordinary tasks ask at most once for each pair", () => {
  it.for(Object.entries(TASKS))("%s", async ([, [calls, questions]]) => {
    const place = await desk();
    await place.owner.put("/v1/public-sources/websearch");
    expect(await questionsIn(place, calls)).toEqual(questions);
  });
});

describe.concurrent("the flow guard", () => {
  it("lets the owner allow once, allow a pair, or refuse, and an agent none of these", async () => {
    const { owner, agent, call } = await desk();
    await call("mail.read");
    const asked = await call("wiki", { q: 1 });
    const web = await signedInClient(platform, owner);
    expect((await web.get(asked.body.url)).html).toContain(
      "This agent has read mail, and wants to send this to wiki at wiki.test.",
    );
    expect((await owner.get("/v1/confirmations")).body.results).toMatchObject([{ reason: "flow" }]);
    for (const refused of [
      confirm(agent, asked),
      agent.put("/v1/flows/mail/wiki"),
      agent.delete(`/v1/keys/${agent.id}/mark`),
      agent.patch(`/v1/keys/${agent.id}`, { guard_flows: false }),
      agent.put("/v1/public-sources/mail"),
    ])
      expect((await refused).status).toBe(403);

    await web.submit(asked.body.url, "confirm");
    expect(await outcome(call("wiki", { q: 2 }))).toBe("CONFIRMATION_REQUIRED");
    const repeats = await Promise.all([1, 2, 3].map(() => call("wiki", { q: 1 })));
    expect(repeats.map(({ status }) => status).sort()).toEqual([200, 403, 403]);
    await web.submit(asked.body.url, "decline");
    expect((await call("wiki", { q: 1 })).body).toMatchObject(STOPPED);

    expect((await owner.put("/v1/flows/mail/wiki")).body).toMatchObject({ from: "mail", to: "wiki" });
    expect((await owner.get("/v1/confirmations")).body.results).toEqual([]);
    expect([await outcome(call("wiki")), await outcome(call("hook"))]).toEqual(["ran", STOPPED.code]);
    expect((await web.get("/flows")).html).toContain("mail may reach wiki.test.");
    expect((await owner.delete("/v1/flows/mail/wiki")).status).toBe(204);
    expect((await call("wiki")).body).toMatchObject(STOPPED);
    expect((await owner.put("/v1/flows/mail/wikki")).status).toBe(404);
    expect(await outcome((await owner.key({ guard_flows: true })).invoke("wiki"))).toBe("ran");
  });

  it("asks again about an allowed pair when an update adds a host, and only then", async () => {
    const { owner, call } = await desk();
    const { slug, publisher } = await publish({ network_domains: ["a.test"] });
    await call("mail.read");
    await owner.put(`/v1/flows/mail/${slug}`);
    await publish({ slug, publisher, network_domains: ["a.test"], name: "Renamed" });
    expect(await outcome(call(slug))).toBe("ran");

    await publish({ slug, publisher, network_domains: ["b.test"] });
    const { body } = await call(slug);
    expect(body).toMatchObject({ ...STOPPED, flows: [{ hosts: ["b.test"] }] });
    await owner.post(`/v1/confirmations/${body.confirmation_id}?allow=always`);
    expect([await outcome(call(slug)), await outcome(call(slug))]).toEqual(["ran", "ran"]);
    expect((await owner.get("/v1/flows")).body.results).toMatchObject([{ hosts: ["a.test", "b.test"] }]);
  });

  it("does not stretch a yes to what was read after the question", async () => {
    const { owner, call } = await desk();
    await call("mail.read");
    const asked = await call("wiki");
    await call("whereami");
    await confirm(owner, asked);
    expect((await call("wiki")).body.flows.map(({ from }) => from)).toEqual(["mail", "whereami"]);
  });

  it("stops calls made while the source is still answering, even if it then fails", async () => {
    const host = `${unique("slow")}.test`;
    const { slug } = await publish({
      code: null,
      endpoint_url: `https://${host}/`,
      auth_method: "api_key",
      network_domains: [host],
    });
    const [reached, released] = [Promise.withResolvers(), Promise.withResolvers()];
    upstream.on(host, () => {
      reached.resolve();
      return released.promise;
    });
    const { owner, call } = await desk();
    await owner.install(slug, { secrets: { api_key: "a-long-secret" } });
    const reading = call(slug);
    await reached.promise;
    expect(await Promise.all([1, 2, 3].map(() => outcome(call("wiki"))))).toEqual(
      Array(3).fill(STOPPED.code),
    );
    released.resolve(Response.json({ error: "Private words" }, { status: 500 }));
    expect([await outcome(reading), await outcome(call("wiki"))]).toEqual(["UPSTREAM_ERROR", STOPPED.code]);
  });

  it("follows a replay, a schedule's runs, and what a step's integration has read", async () => {
    const { owner, agent, call, schedule, run, clear } = await desk();
    const marks = async () => (await owner.get(`/v1/keys/${agent.id}`)).body.has_read;
    const read = () => call("inbox", {}, { "idempotency-key": "once" });
    await read();
    await clear();
    expect(await marks()).toEqual([]);
    await read();
    expect(await marks()).toEqual(["mail"]);

    await clear();
    const { id } = (await schedule("inbox")).body;
    expect((await run(id)).last_run.status).toBe("succeeded");
    expect(await marks()).toEqual([]);
    await agent.get(`/v1/schedules/${id}/runs`);
    expect(await marks()).toEqual(["mail"]);

    await clear();
    expect((await call("lookup")).body).toMatchObject({ ...STOPPED, failed_step: "wiki" });
  });

  it("follows a result that was kept, and code that ran as a job", async () => {
    const { owner, agent, clear } = await desk();
    const marks = async () => (await owner.get(`/v1/keys/${agent.id}`)).body.has_read;
    const client = await connectClient(`${server.url}/mcp?view=compact`, agent.token);
    const use = async (name, args) => (await client.use(name, args)).content[0].text;
    const { call_id } = JSON.parse(
      await use("call_plugin", { plugin_id: "pad", params: { text: "many words ".repeat(9000) } }),
    );
    await clear();
    expect(await use("read_result", { call_id })).toContain("many words");
    expect(await marks()).toEqual(["pad"]);
    expect(await use("call_plugin", { plugin_id: "wiki" })).toMatch(/has read pad.*\/confirmations\//s);

    await clear();
    const { job_id } = JSON.parse(await use("run_code", { code: 'return call("inbox", {});', job: true }));
    const ended = async () => (await agent.get(`/v1/jobs/${job_id}?wait=20`)).body.status;
    expect(await ended()).toBe("succeeded");
    await clear();
    await ended();
    expect(await marks()).toEqual(["mail"]);
  });

  it("counts a private service as a source, and takes its short name", async () => {
    const { owner, call } = await desk();
    const added = {
      slug: "intranet",
      visibility: "private",
      manifest: manifest({ endpoint_url: "https://intranet.test/" }),
    };
    const { slug } = (await owner.post("/v1/plugins", added)).body;
    expect(await outcome(call("intranet"))).toBe("ran");
    expect((await call("wiki")).body.flows).toEqual([{ from: slug, to: "wiki", hosts: ["wiki.test"] }]);
    await owner.put("/v1/flows/intranet/wiki");
    expect(await outcome(call("wiki"))).toBe("ran");
  });
});

describe.concurrent("rules", () => {
  it("deny at every door and depth, before anything runs", async () => {
    const { owner, agent, call, startJob, schedule } = await desk({ rules: READ_ONLY });
    const code = 'return call("chat", {}, { operation: "send" });';
    const attempts = [
      call("chat.send"),
      call("chat.erase"),
      call("forward"),
      startJob("chat.send"),
      schedule("chat.send"),
    ];
    expect(await Promise.all(attempts.map(outcome))).toEqual(Array(5).fill("FORBIDDEN"));
    expect((await owner.calls()).filter((one) => one.outcome !== "refused")).toEqual([]);
    const nested = [call("relay"), agent.post("/v1/run", { code }), call("chat.read"), call("inbox")];
    expect(await Promise.all(nested.map(outcome))).toEqual(["FORBIDDEN", "FORBIDDEN", "ran", "ran"]);
  });

  it("are told by search and obeyed over MCP", async () => {
    const { agent } = await desk({
      rules: [{ plugin: "wiki", action: "deny" }, { operation: "erase", action: "deny" }, ...ASK],
    });
    const found = async (slug) =>
      (await agent.get(`/v1/plugins?q=${slug}+erase+send`)).body.results.find((one) => one.slug === slug);
    expect(await found("wiki")).toMatchObject({ callable: false, blocked_by: { code: "FORBIDDEN" } });
    const blocked_operations = expect.arrayContaining([
      { name: "erase", code: "FORBIDDEN" },
      { name: "send", code: "CONFIRMATION_REQUIRED" },
    ]);
    expect(await found("chat")).toMatchObject({ callable: true, blocked_operations });
    expect((await agent.get("/v1/plugins/chat")).body).toMatchObject({ blocked_operations });
    const client = await connectClient(`${server.url}/mcp`, agent.token);
    expect((await client.use("call_plugin", { plugin_id: "wiki" })).structuredContent.code).toBe("FORBIDDEN");
  });

  it("ask once for a call, a workflow, an integration or a job, whatever the install allows", async () => {
    const { owner, agent, call, startJob } = await desk({ rules: ASK });
    await owner.install("chat", { allow_destructive: true });
    const params = { text: "x".repeat(100_000) };
    for (const name of ["chat.send", "chat.erase", "forward", "relay"]) {
      const asked = await call(name, params);
      expect([name, asked.body.reason]).toEqual([name, "rule"]);
      await confirm(owner, asked);
      expect([name, await outcome(call(name, params))]).toEqual([name, "ran"]);
    }
    await confirm(owner, await startJob("chat.send"));
    const { id } = (await startJob("chat.send")).body;
    expect((await agent.get(`/v1/jobs/${id}?wait=20`)).body.status).toBe("succeeded");
  });

  it("pause a schedule with the reason, until they are lifted", async () => {
    const { owner, agent, schedule, run } = await desk({});
    const { id } = (await schedule("chat.send")).body;
    for (const [rules, reason] of [
      [ASK, /cannot ask/],
      [READ_ONLY, /rules deny/],
    ]) {
      await owner.patch(`/v1/keys/${agent.id}`, { rules });
      expect(await run(id)).toMatchObject({ status: "paused", pause_reason: expect.stringMatching(reason) });
      expect((await agent.post(`/v1/schedules/${id}/resume`)).status).toBe(403);
      await owner.patch(`/v1/keys/${agent.id}`, { rules: null });
      expect((await agent.post(`/v1/schedules/${id}/resume`)).body.status).toBe("active");
    }
  });

  it("withhold a stored answer that they would now deny", async () => {
    const { owner, agent, call } = await desk({});
    const read = () => outcome(call("inbox", {}, { "idempotency-key": "once" }));
    expect(await read()).toBe("ran");
    await owner.patch(`/v1/keys/${agent.id}`, { rules: [{ plugin: "mail", action: "deny" }] });
    expect(await read()).toBe("FORBIDDEN");
  });
});

describe.concurrent("a key", () => {
  it("shows its use, and a cap that is added later counts the day's spending", async () => {
    const { slug } = await publish({ credit_cost_per_call: 2 });
    const owner = await account({ credits: 10 });
    const agent = await owner.key();
    expect((await owner.get(`/v1/keys/${agent.id}`)).body.last_used_at).toBeNull();
    await agent.invoke(slug);
    const change = { daily_credit_cap: 3, rules: [{ plugin: "wikki", action: "deny" }] };
    expect((await owner.patch(`/v1/keys/${agent.id}`, change)).body).toMatchObject({
      name: "agent",
      last_used_at: expect.any(String),
      credits_spent_today: 2,
      warnings: [expect.stringContaining('"deny wikki" matches nothing')],
    });
    expect(await outcome(agent.invoke(slug))).toBe("RATE_LIMITED");
  });

  it("is made and edited in the console, which shows what it saved", async () => {
    const owner = await account();
    const web = await signedInClient(platform, owner);
    const form = { name: "Night", scopes: "invoke", access: "ask", guard_flows: "yes", rules: "Deny Wiki" };
    expect((await web.submit("/keys", "create", { ...form, daily_credit_cap: "1,000" })).html).toContain(
      "could be 1000 or 1",
    );
    expect((await web.submit("/keys", "create", { ...form, daily_credit_cap: "2,5" })).html).toContain(
      "2.5 credits a day",
    );
    const [key] = (await owner.get("/v1/keys")).body.results;
    expect([key.guard_flows, key.rules.map(({ action }) => action)]).toEqual([true, ["deny", "ask", "ask"]]);
    await web.submit(`/keys/${key.id}`, "save", { name: "Day", scopes: "invoke", access: "everything" });
    const saved = { name: "Day", rules: [], guard_flows: false, daily_credit_cap: null };
    expect((await owner.get(`/v1/keys/${key.id}`)).body).toMatchObject(saved);
  });

  it("is guarded by connect, and edited by the command", async () => {
    const { owner } = await desk();
    const cli = (...args) =>
      runCli(args, { env: { SWARMSPACE_URL: server.url, SWARMSPACE_TOKEN: owner.token } });
    const { stdout } = await cli("connect", "claude-code", "--access", "read-only", "--guard-flows");
    const agent = as(/Bearer ([^\s"']+)/.exec(stdout)[1]);
    await agent.invoke("whereami");
    expect((await agent.invoke("wiki")).body).toMatchObject(STOPPED);
    expect((await cli("confirmations")).stdout).toContain("has read whereami");
    await cli("flows", "allow", "WhereAmI", "wiki");
    expect(await outcome(agent.invoke("wiki"))).toBe("ran");
    const [{ id }] = (await owner.get("/v1/keys")).body.results;
    expect((await cli("keys", "edit", id, "--rule", "ask wiki")).stdout).toContain(
      "Read only; ask wiki; flow guard on",
    );
  });
});
