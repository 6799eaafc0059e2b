import { decodeJwt } from "jose";
import { describe, expect, it } from "vitest";
import { LIMITS } from "../../../shared/limits.ts";
import { DAY_MS } from "../../../shared/time.ts";
import { eachTable } from "../../support/fixture-files.ts";
import { LINK, LONG_CHARS, linkingServer, useTool } from "../../support/fixture-tools.ts";
import { rpc } from "../../support/mcp-clients.ts";
import { done, until } from "../../support/platform.ts";
import { openFixture } from "./open-fixture.ts";

const [first, second, rare] = await Promise.all(["data-1", "data-2", "rare-1"].map(openFixture));

it.concurrent.for([first, second])(
  "opens the data of $name whole",
  async ({ record, upstream, as, admin, publish }) => {
    const { made_at, tokens, pseudonym, answers } = record;
    const clients = { admin, owner: as(tokens.owner), publisher: as(tokens.publisher) };

    const isLogKept = Date.now() - Date.parse(made_at) < (LIMITS.callLogDays - 1) * DAY_MS;
    for (const { who, path, body } of answers.filter((answer) => isLogKept || answer.path !== "/v1/calls")) {
      expect((await clients[who].get(path)).body, path).toMatchObject(body);
    }
    expect((await admin.get("/v1/plugins?q=sunrise")).body.results[0]).toMatchObject({
      slug: "service",
      operations: [{ name: "sun" }],
    });

    // Its installs agree to the terms in force at the upgrade, whatever is listed before their first call.
    const agent = as(tokens.agent);
    const publisher = (await clients.publisher.get("/v1/account")).body;
    const dearer = { credit_cost_per_call: 5, privacy_data_required: ["user.location"] };
    const update = await publish({ slug: "paid", publisher, ...dearer });
    for (const slug of ["paid", "chain"]) {
      const { meta } = (await agent.invoke(slug)).body;
      expect([meta.credits_charged, meta.waiting_update.changes[0]]).toEqual([
        1.5,
        expect.stringContaining("5 credits"),
      ]);
      expect(meta.version).not.toBe(update.version);
    }
    const [echo] = (await agent.invoke("paid")).body.results;
    expect(echo.body.context).toEqual({ user: { location: "Tromsø" } });
    expect(decodeJwt(echo.headers.authorization.slice("Bearer ".length)).sub).toBe(pseudonym);
    expect((await agent.invoke("keyed")).body.results).toEqual([{ folder: "Notes" }]);
    expect(upstream.requestsTo("api.fixture.test")).toMatchObject([
      { headers: { authorization: "Bearer the owner's secret", "x-own": "the publisher's secret" } },
    ]);
    for (const slug of ["chain", "service"]) expect((await agent.invoke(slug)).status).toBe(200);
    expect((await as(tokens.revoked).invoke("service")).status).toBe(401);
    expect((await admin.get("/v1/admin/reconciliation")).body.balanced).toBe(true);
  },
);

it.concurrent("keeps the seldom written records of rare-1", async () => {
  const { record, as, admin, anonymous } = rare;
  const [owner, publisher] = [as(record.tokens.owner), as(record.tokens.publisher)];
  expect((await done(publisher.get("/v1/payouts"))).results).toMatchObject(record.payouts);
  expect((await done(publisher.get("/v1/earnings"))).payouts.onboarding).toBe("complete");
  expect(await done(admin.post("/v1/admin/payouts"))).toEqual({ publishers: 1 });
  const reviews = await done(admin.get(`/v1/admin/merit/reviews?month=${record.made_at.slice(0, 7)}`));
  expect(reviews.results).toMatchObject(record.reviews);
  expect((await done(owner.get("/v1/plugins/news"))).uptime).toBe(1);
  expect((await done(owner.get("/v1/plugins/remote"))).held_operations).toEqual(["look"]);
  expect((await done(admin.get("/v1/admin/tiers"))).free.daily_calls).toBe(42);
  expect((await anonymous.get("/sign-in")).body).toContain("Sign-up is closed");

  const { current_run_id } = await done(owner.post(`${record.schedule}/run`));
  const runs = await until(
    async () => (await done(owner.get(`${record.schedule}/runs`))).results,
    ([newest]) => newest.id === current_run_id,
  );
  expect(runs.map(({ result }) => result.results)).toEqual([[], ["A headline"]]);
});

describe("the tools of data-2", () => {
  const { record, server, upstream, as, admin } = second;
  const { tokens, answers, ...made } = record.tools;
  const [tinker, member, guarded] = [as(tokens.tinker), as(tokens.member), as(tokens.guarded)];
  const long = { plugin_id: "diary", params: { chars: LONG_CHARS } };
  const firstResult = async (...call) => (await done(tinker.invoke(...call))).results[0];

  it("are answered for as they were", async () => {
    for (const { path, body } of answers) expect(await done(tinker.get(path)), path).toMatchObject(body);
    expect((await done(admin.get("/metrics"))).split("\n")).toContain(made.metric);
    expect((await done(tinker.get("/v1/plugins/remote"))).held_operations).toEqual(["look"]);
    expect((await done(member.get("/v1/plugins/remote"))).held_operations).toEqual([]);
  });

  it("are all in the account's export", async () => {
    const exported = await done(tinker.get("/v1/account/export"));
    expect(exported).toMatchObject({
      members: [{ email: "later@example.com" }, { email: "member@example.com" }],
      jobs: [
        { status: "failed", error: { code: "UPSTREAM_ERROR" } },
        { id: made.jobs.long, result: { count: 1 } },
        { result: { results: ["Kjære dagbok"] } },
      ],
      kept_results: [{ call_id: made.kept_call_id, results: [expect.stringMatching(/^ink ink/)] }],
      confirmations: [{ params: { text: "Hello" } }],
      flow_marks: [{ has_read: [made.diary] }],
      flows: { allowed: [{ to: "post" }], public_sources: expect.arrayContaining(["remote"]) },
      keys: [{ guard_flows: true, rules: [{ action: "deny" }] }, {}],
      storage: expect.arrayContaining([expect.objectContaining({ value: "Kjære dagbok" })]),
    });
    expect(exported.plugins).toHaveLength(4);
    expect(JSON.stringify(exported.plugin_logs)).toContain("Out of ink");
    expect(JSON.stringify(exported)).not.toMatch(/the-acme-token|the-tinker's-token|A member's day/);
    expect((await done(member.get("/v1/account/export"))).members).toEqual([
      { plugin_id: made.diary, email: "member@example.com" },
    ]);
  });

  it("keep large answers, and finish the job that was running", async () => {
    const job = await done(guarded.get(`/v1/jobs/${made.jobs.long}`));
    const replay = await done(guarded.post("/v1/invoke", long, { "idempotency-key": "long" }));
    expect([job.result.results[0].length, replay.results[0].length]).toEqual([LONG_CHARS, LONG_CHARS]);
    expect(replay.meta.call_id).toBe(made.replayed_call_id);
    const reading = { call_id: made.kept_call_id, select: "length([0])" };
    const { content } = await useTool(guarded, "read_result", reading, "?view=compact");
    expect(content[0].text).toContain(String(LONG_CHARS));
    const running = () => done(member.get(`/v1/jobs/${made.jobs.running}?wait=5`));
    expect(await until(running, ({ status }) => status !== "running")).toMatchObject({
      result: { results: [200] },
    });
  });

  it("hold a guarded key to its rules, marks, flows and agreed terms", async () => {
    expect((await guarded.invoke("acme")).body.reason).toBe("rule");
    expect((await guarded.invoke("wall")).body.reason).toBe("flow");
    await done(tinker.post(`/v1/confirmations/${made.confirmation_id}`));
    await done(guarded.invoke("wall", { text: "Hello" }));
    expect(await done(guarded.invoke("post"))).toMatchObject({
      meta: {
        credits_charged: 0,
        fields_shared: ["user.location"],
        waiting_update: { changes: [expect.stringContaining("3 credits")] },
      },
    });
  });

  it("run, with their storage, secrets and sessions", async () => {
    expect(await firstResult("diary")).toBe("Kjære dagbok");
    expect((await done(member.invoke(made.diary))).results).toEqual(["A member's day"]);
    expect([(await firstResult("acme")).text, (await firstResult("stdio")).text]).toEqual([
      '"calm"',
      '"loose"',
    ]);
    expect(upstream.requestsTo("npm.fixture.test")).toMatchObject([{ path: "/?key=the-acme-token" }]);

    linkingServer(upstream);
    const read = await done(tinker.post("/mcp", ...rpc("2025-11-25", "resources/read", { uri: LINK.uri })));
    expect(read.result.contents).toMatchObject([{ text: "A page" }]);
  });

  it("leave nothing behind when the account is deleted", async () => {
    const { id, email } = await done(tinker.get("/v1/account"));
    await done(tinker.request("DELETE", "/v1/account", { email }));
    expect(upstream.requestsTo("mcp.fixture.test").filter(({ method }) => method === "DELETE")).toHaveLength(
      2,
    );
    await server.stop();

    const left = new Set();
    eachTable(server.dataDir, (table, database) => {
      const rows = database.prepare(`SELECT * FROM ${table}`).all();
      const text = rows
        .flatMap(Object.values)
        .map((cell) => (cell instanceof Uint8Array ? Buffer.from(cell) : cell))
        .join();
      const [personal] =
        /tinker@|later@|Bodø|Kjære|Out of ink|The lamp's name|"MODE":"loose"/.exec(text) ?? [];
      const isOwn = database.prepare("SELECT 1 FROM state WHERE value = json_quote(?)").get(id);
      if (personal) left.add(`${table}: ${personal}`);
      if (rows.length > 0 && (isOwn || ["holds", "mcp_sessions", "members"].includes(table))) left.add(table);
    });
    expect([...left].sort()).toEqual(["migrations", "state"]);
  });
});
