import { describe, expect, it } from "vitest";
import { runCli } from "../../support/cli.ts";
import { signedInClient } from "../../support/console.ts";
import { until } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";
import { versionsOn } from "./versions.ts";

const platform = await startPlatform();
const { account, admin, publish, server } = platform;

const { update, installed } = versionsOn(platform);
const served = async (user, { slug }, more) => {
  const { body } = await user.invoke(slug, {}, more);
  return body.meta?.version ?? body.code;
};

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

it.concurrent("keeps user.timezone out of an agent's schedule", async () => {
  const { plugin, user, agent } = await installed({ schedulable: true, headless: true });
  await user.patch("/v1/chronicle", { "user.timezone": "Asia/Tokyo" });
  const zoneFor = async (key) =>
    (await key.post("/v1/schedules", { plugin_id: plugin.slug, cron: "0 9 * * *" })).body.timezone;
  expect([await zoneFor(agent), await zoneFor(user)]).toEqual(["UTC", "Asia/Tokyo"]);
});
