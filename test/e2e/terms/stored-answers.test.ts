import { describe, expect, it } from "vitest";
import { until, worker } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";
import { versionsOn } from "./versions.ts";

const platform = await startPlatform();
const { admin, publish } = platform;
const { update, installed } = versionsOn(platform);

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
