import { describe, expect, it } from "vitest";
import { LIMITS } from "../../../shared/limits.ts";
import { runCli } from "../../support/cli.ts";
import { signedInClient } from "../../support/console.ts";
import { unique, until, worker } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";

const platform = await startPlatform();
const { account, admin, anonymous, publish, server } = platform;

const update = ({ slug, publisher }, fields) => publish({ slug, publisher, ...fields });
const served = async (user, { slug }, more) => {
  const { body } = await user.invoke(slug, {}, more);
  return body.meta?.version ?? body.code;
};
async function installed(fields) {
  const [plugin, user] = await Promise.all([
    publish({ version: "1.0.0", verified: true, ...fields }),
    account({ credits: 200 }),
  ]);
  await user.install(plugin.slug, { consent: fields?.privacy_data_required ?? [] });
  return { plugin, user, agent: await user.key() };
}

describe.concurrent("an install", () => {
  it.each([
    { credit_cost_per_call: 50 },
    { is_read_only: false },
    { is_destructive: true },
    { access_tier: "premium" },
    { pricing: { kind: "one_time", amount_cents: 100, currency: "USD" } },
  ])("does not take an update to %j unasked, and no call can name it", async (worse) => {
    const { plugin, user, agent } = await installed();
    await update(plugin, { version: "1.0.1" });
    await update(plugin, { version: "1.0.2", ...worse });
    const { meta } = (await agent.invoke(plugin.slug)).body;
    expect(meta).toMatchObject({
      version: "1.0.1",
      credits_charged: 0,
      waiting_update: { version: "1.0.2" },
    });
    expect(meta.waiting_update.changes).toHaveLength(1);
    for (const caller of [agent, user])
      expect(await served(caller, plugin, { version: "1.0.2" })).toBe("CONSENT_REQUIRED");
  });

  it("takes it once the owner accepts, which changing a setting is not", async () => {
    const { plugin, user, agent } = await installed();
    await update(plugin, { credit_cost_per_call: 50, is_read_only: false });
    const saved = await user.install(plugin.slug, { allow_destructive: true });
    expect(saved.waiting_update).toMatchObject({
      version: "1.0.1",
      url: expect.stringContaining(server.url),
    });
    expect(await served(agent, plugin)).toBe("1.0.0");
    await user.install(plugin.slug, { consent: [] });
    const { meta } = (await agent.invoke(plugin.slug)).body;
    expect([meta.version, meta.credits_charged, meta.waiting_update]).toEqual(["1.0.1", 50, undefined]);
  });

  it("is not made dearer by a rollback, and asks for consent once its version is withdrawn", async () => {
    const plugin = await publish({ version: "1.0.0", credit_cost_per_call: 5 });
    await update(plugin, { version: "1.1.0" });
    const user = await account({ credits: 10 });
    await user.install(plugin.slug);
    await plugin.publisher.post(`/v1/plugins/${plugin.slug}/rollback`, { version: "1.0.0" });
    expect(await served(user, plugin)).toBe("1.1.0");
    await plugin.publisher.post(`/v1/plugins/${plugin.slug}/versions/1.1.0/withdraw`);
    expect((await user.invoke(plugin.slug)).body).toMatchObject({
      code: "CONSENT_REQUIRED",
      consent_url: `${server.url}/install/${plugin.slug}`,
    });
    expect((await user.credits()).balance).toBe(10);
  });

  it.for(["API", "console", "command"])(
    "asks for consent once its pinned version is withdrawn, which the %s gives",
    async (door) => {
      const { plugin, user, agent } = await installed();
      const { slug, publisher } = plugin;
      await user.install(slug, { version: "1.0.0" });
      await update(plugin, { credit_cost_per_call: 5 });
      await publisher.post(`/v1/plugins/${slug}/versions/1.0.0/withdraw`);
      await user.put(`/v1/installs/${slug}`, { allow_destructive: true });
      expect((await agent.invoke(slug)).body).toMatchObject({
        code: "CONSENT_REQUIRED",
        message: expect.stringMatching(/1\.0\.0 was withdrawn.*5 credits/),
        consent_url: `${server.url}/install/${slug}`,
      });
      expect(await served(agent, plugin, { version: "1.0.1" })).toBe("FORBIDDEN");

      const env = { SWARMSPACE_URL: server.url, SWARMSPACE_TOKEN: user.token };
      if (door === "API") await user.install(slug);
      else if (door === "command") await runCli(["install", slug, "--yes"], { env });
      else await (await signedInClient(platform, user)).fillIn(`/install/${slug}`, "allow");
      expect(await served(agent, plugin)).toBe("1.0.1");
    },
  );

  it("is not made dearer by a promotion", async () => {
    const plugin = await publish({ credit_cost_per_call: 5 });
    const trust = (tier) => admin.post(`/v1/admin/plugins/${plugin.slug}/trust`, { tier, reason: "A test" });
    await trust("community");
    const user = await account({ credits: 10 });
    await user.install(plugin.slug);
    await trust("verified");
    expect(await served(user, plugin)).toBe("CONSENT_REQUIRED");
  });

  it("holds back an operation that starts to write, though another always did", async () => {
    const operations = (isReading) =>
      [
        ["get", isReading],
        ["put", false],
      ].map(([name, is_read_only]) => ({
        name,
        is_read_only,
        description: name,
        input_schema: { type: "object" },
      }));
    const { plugin, agent } = await installed({ operations: operations(true) });
    await update(plugin, { operations: operations(false) });
    expect((await agent.invoke(plugin.slug, {}, { operation: "get" })).body.meta).toMatchObject({
      version: "1.0.0",
      waiting_update: { changes: ["get can make changes, where it could only read."] },
    });
  });

  it("shows the waiting update in the console, where saving does not accept it and allowing does", async () => {
    const { plugin, user } = await installed();
    const [web, path] = [await signedInClient(platform, user), `/install/${plugin.slug}`];
    await update(plugin, { credit_cost_per_call: 50 });
    expect((await web.get("/installs")).html).toContain("Update waiting: 1.0.1");
    expect((await web.get(path)).html).toMatch(/An update is waiting: 1\.0\.1.*up to 50 credits/s);
    expect((await web.fillIn(path, "allow")).status).toBe(303);
    expect(await served(user, plugin)).toBe("1.0.0");
    expect((await web.get(`${path}?version=latest`)).html).toMatch(/What changed.*up to 50 credits/s);
    await web.fillIn(`${path}?version=latest`, "allow");
    expect(await served(user, plugin)).toBe("1.0.1");
  });

  it("describes the version that it runs, and the command asks before it accepts another", async () => {
    const { plugin, user } = await installed();
    await update(plugin, { credit_cost_per_call: 50 });
    expect((await user.get(`/v1/plugins/${plugin.slug}`)).body).toMatchObject({
      version: "1.0.0",
      waiting_update: { version: "1.0.1" },
    });
    const env = { SWARMSPACE_URL: server.url, SWARMSPACE_TOKEN: user.token };
    expect((await runCli(["install", plugin.slug], { env })).stderr).toContain("--yes");
    expect((await runCli(["install", plugin.slug, "--yes"], { env })).stdout).toContain("up to 50 credits");
    expect(await served(user, plugin)).toBe("1.0.1");
  });

  it("takes an update that is sold once the owner has bought it", async () => {
    const { plugin, user } = await installed();
    await update(plugin, { pricing: { kind: "one_time", amount_cents: 100, currency: "USD" } });
    const { price } = (await user.get(`/v1/installs/${plugin.slug}/setup?version=1.0.1`)).body;
    await user.post("/v1/purchases", { plugin_id: plugin.slug, credits: price.credits });
    expect(await served(user, plugin)).toBe("1.0.1");
  });

  it("keeps an agent to the owner's pin", async () => {
    const { plugin, user, agent } = await installed();
    await user.install(plugin.slug, { version: "1.0.0" });
    await update(plugin);
    expect(await served(agent, plugin, { version: "1.0.1" })).toBe("FORBIDDEN");
    expect(await served(agent, plugin, { version: "1.0.0" })).toBe("1.0.0");
  });

  it("holds the steps of a workflow, by its own terms or by the step's install", async () => {
    const { plugin: step, user } = await installed();
    const inner = await publish({ code: null, verified: true, workflow_steps: [step.slug] });
    const flow = await publish({ code: null, verified: true, workflow_steps: [inner.slug] });
    const other = await account({ credits: 100 });
    await other.install(flow.slug);
    await update(step, { credit_cost_per_call: 50, is_read_only: false });
    for (const caller of [user, other]) {
      const { meta } = (await caller.invoke(flow.slug)).body;
      expect([meta.credits_charged, meta.waiting_update.changes[0]]).toEqual([
        0,
        expect.stringContaining(step.slug),
      ]);
    }
    await other.install(flow.slug);
    expect((await other.invoke(flow.slug)).body.meta.credits_charged).toBe(50);
  });

  it("holds its schedules, and a schedule with no install does not start to write", async () => {
    const flags = { schedulable: true, headless: true };
    const { plugin, user } = await installed(flags);
    const owners = [user, await account()];
    const create = (owner) => owner.post("/v1/schedules", { plugin_id: plugin.slug, every_seconds: 86_400 });
    const ids = (await Promise.all(owners.map(create))).map(({ body }) => body.id);
    await update(plugin, { ...flags, is_read_only: false });
    const runs = owners.map(async (owner, index) => {
      await owner.post(`/v1/schedules/${ids[index]}/run`);
      return until(async () => (await owner.get(`/v1/schedules/${ids[index]}/runs`)).body.results[0]);
    });
    expect(await Promise.all(runs)).toMatchObject([
      { result: { meta: { version: "1.0.0" } } },
      { status: "skipped", error: { code: "CONSENT_REQUIRED" } },
    ]);
  });
});

it.concurrent("lets no agent without an install name a version dearer than the listed one", async () => {
  const plugin = await publish({ version: "1.0.0", credit_cost_per_call: 5 });
  await update(plugin, { version: "1.1.0" });
  const agent = await (await account({ credits: 10 })).key();
  expect(await served(agent, plugin, { version: "1.0.0" })).toBe("CONSENT_REQUIRED");
  expect(await served(agent, plugin, { version: "0.0.1" })).toBe("0.0.1");
});

describe.concurrent("a paid integration", () => {
  const SPENDER = worker(`
    const calls = Array.from({ length: body.times ?? 1 }, () => env.INTEGRATIONS.call(body.slug, {}));
    return (await Promise.all(calls)).length;`);
  async function pair(credits, fields = { credit_cost_per_call: 2 }) {
    const inner = await publish(fields);
    const tag = unique("tag");
    const outer = await publish({
      code: SPENDER,
      semantic_tags: [tag, "fixture"],
      connections: [{ kind: "integration", integration_id: inner.slug, label: "It" }],
    });
    const user = await account({ credits });
    for (const { slug } of [inner, outer]) await user.install(slug);
    const spend = async (caller, times) =>
      (await caller.invoke(outer.slug, { slug: inner.slug, times })).body;
    return { inner, outer, tag, user, spend };
  }
  const most = 2 * LIMITS.integrationCalls;

  it("is in the listed price, the filter and the hold", async () => {
    const { outer, tag, user, spend } = await pair(most + 1);
    expect((await anonymous.get(`/v1/plugins/${outer.slug}`)).body.credit_cost_per_call).toBe(most);
    const found = async (price) =>
      (await anonymous.get(`/v1/plugins?tag=${tag}&max_price=${price}`)).body.results;
    expect([(await found(0)).length, (await found(most)).length]).toEqual([0, 1]);
    expect((await spend(await user.key({ daily_credit_cap: most - 1 }), 1)).code).toBe("RATE_LIMITED");
    expect((await spend(user, LIMITS.integrationCalls)).meta.credits_charged).toBe(most);
    expect(await spend(user, 1)).toMatchObject({ code: "INSUFFICIENT_CREDITS", required: most });
    expect(await user.credits()).toMatchObject({ balance: 1, held: 0 });
  });

  it("counts only as often as max_calls allows", async () => {
    const { inner, outer, user, spend } = await pair(4);
    const connections = [{ kind: "integration", integration_id: inner.slug, label: "It", max_calls: 2 }];
    await update(outer, { code: SPENDER, connections });
    expect((await anonymous.get(`/v1/plugins/${outer.slug}`)).body.credit_cost_per_call).toBe(4);
    expect(await spend(user, 3)).toMatchObject({
      code: "UPSTREAM_ERROR",
      message: expect.stringContaining("max_calls"),
    });
  });

  it("must be in the key's allowlist", async () => {
    const { inner, outer, user, spend } = await pair(100);
    expect(await spend(await user.key({ plugins: [outer.slug] }), 1)).toMatchObject({
      code: "FORBIDDEN",
      credits_charged: 0,
    });
    expect((await spend(await user.key({ plugins: [outer.slug, inner.slug] }), 1)).meta.credits_charged).toBe(
      2,
    );
  });

  it("that was free does not raise the price of the plugin that calls it", async () => {
    const { inner, user, spend } = await pair(0, { verified: true });
    await update(inner, { credit_cost_per_call: 5 });
    expect((await spend(user, 1)).meta).toMatchObject({ credits_charged: 0, waiting_update: {} });
  });
});

describe.concurrent("a stored answer", () => {
  const once = { "idempotency-key": "once" };
  const fields = { privacy_data_required: ["user.location"], schedulable: true, headless: true };
  async function located() {
    const scene = await installed(fields);
    await scene.user.patch("/v1/chronicle", { "user.location": "Oslo" });
    return scene;
  }

  it("is one key's own, and its replay is logged", async () => {
    const { plugin, user, agent } = await located();
    const callId = async (key) => (await key.invoke(plugin.slug, {}, {}, once)).body.meta.call_id;
    const first = await callId(agent);
    expect(await callId(await user.key())).not.toBe(first);
    await update(plugin, fields);
    expect(await callId(agent)).toBe(first);
    expect((await user.calls())[0]).toMatchObject({
      outcome: "replayed",
      key_id: agent.id,
      version: "1.0.0",
    });
  });

  it.each([
    ["revocation", "CONSENT_REQUIRED", ({ user, plugin }) => user.delete(`/v1/installs/${plugin.slug}`)],
    [
      "suspension",
      "NOT_FOUND",
      ({ plugin }) => admin.post(`/v1/admin/plugins/${plugin.slug}/suspend`, { reason: "A test" }),
    ],
    [
      "erasure",
      "FORBIDDEN",
      async ({ user }) => {
        for (const place of [null, "Bergen"]) await user.patch("/v1/chronicle", { "user.location": place });
      },
    ],
  ])("is withheld after %s, as a replay and as a run's result", async (_, code, end) => {
    const scene = await located();
    const { plugin, user, agent } = scene;
    const call = async () => (await agent.invoke(plugin.slug, {}, {}, once)).body;
    const { meta } = await call();
    const { id } = (await agent.post("/v1/schedules", { plugin_id: plugin.slug, every_seconds: 86_400 }))
      .body;
    const lastRun = async (key) => (await key.get(`/v1/schedules/${id}/runs`)).body.results[0];
    await agent.post(`/v1/schedules/${id}/run`);
    expect(JSON.stringify(await until(() => lastRun(agent)))).toContain("Oslo");

    await end(scene);
    expect(await call()).toMatchObject({ code, call_id: meta.call_id });
    expect((await user.calls())[0]).toMatchObject({ outcome: "refused", code });
    expect(await lastRun(agent)).toMatchObject({ result: null, error: { code } });
    expect(JSON.stringify(await lastRun(user))).toContain("Oslo");
  });

  it("is withheld once an integration that it came from is uninstalled", async () => {
    const { plugin: inner, user, agent } = await located();
    const { slug } = await publish({
      code: worker(`return env.INTEGRATIONS.call("${inner.slug}")`),
      connections: [{ kind: "integration", integration_id: inner.slug, label: "It", required: false }],
    });
    await user.install(slug);
    const call = async () => JSON.stringify((await agent.invoke(slug, {}, {}, once)).body);
    expect([await call(), await call()]).toEqual(Array(2).fill(expect.stringContaining("Oslo")));
    await user.delete(`/v1/installs/${inner.slug}`);
    expect(await call()).toContain("CONSENT_REQUIRED");
  });
});

it.concurrent("keeps user.timezone out of an agent's schedule", async () => {
  const { plugin, user, agent } = await installed({ schedulable: true, headless: true });
  await user.patch("/v1/chronicle", { "user.timezone": "Asia/Tokyo" });
  const zoneFor = async (key) =>
    (await key.post("/v1/schedules", { plugin_id: plugin.slug, cron: "0 9 * * *" })).body.timezone;
  expect([await zoneFor(agent), await zoneFor(user)]).toEqual(["UTC", "Asia/Tokyo"]);
});
