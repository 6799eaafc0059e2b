import { globSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { describe, expect, it } from "vitest";
import { ownersOn } from "../../support/console.ts";
import { startJob } from "../../support/jobs.ts";
import { until } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";

const platform = await startPlatform();
const { account, publish, server } = platform;
const owner = ownersOn(platform);

function rowsAsText(path) {
  const database = new DatabaseSync(path, { readOnly: true, readBigInts: true });
  const tables = database.prepare("SELECT name FROM sqlite_master WHERE type = 'table'").all();
  const cells = tables
    .flatMap(({ name }) => database.prepare(`SELECT * FROM "${name}"`).all())
    .flatMap(Object.values);
  database.close();
  return cells.map((cell) => (cell instanceof Uint8Array ? Buffer.from(cell).toString() : cell)).join();
}

describe("an owner's data", () => {
  it("the CSV of calls holds no formula, in the console and the API", async () => {
    const [user, web] = await owner();
    await user.invoke("=SUM(A1)");
    const { html, headers } = await web.get("/activity.csv");
    expect(headers.get("content-disposition")).toContain("attachment");
    expect(html.split("\r\n")[1]).toMatch(/,'=SUM\(A1\),.*,refused,NOT_FOUND,/);
    expect((await user.get("/v1/calls.csv")).body).toBe(html);
  });

  it("a long call log is exported whole", async () => {
    const user = await account({ tier: "premium", limits: { calls_per_minute: 5000 } });
    const { slug } = await publish();
    for (let batch = 0; batch < 51; batch++)
      await Promise.all(Array.from({ length: 20 }, () => user.invoke(slug)));
    const { calls } = (await user.get("/v1/account/export")).body;
    expect(new Set(calls.map(({ id }) => id)).size).toBe(1020);
    expect((await user.get("/v1/calls.csv")).body.trim().split("\r\n")).toHaveLength(1021);
  });

  it("the export has everything but secrets, and deletion leaves other people's ledgers right", async () => {
    const [user, web] = await owner({ tier: "premium", credits: 20, chronicle: { "user.location": "Oslo" } });
    const paid = { credit_cost_per_call: 5, schedulable: true, headless: true };
    const { slug, publisher } = await publish({
      ...paid,
      auth_method: "api_key",
      network_domains: ["api.notes.test"],
    });
    const own = await publish({ publisher: user });
    await user.install(slug, { secrets: { api_key: "very-secret-value" } });
    await user.post("/v1/schedules", { plugin_id: slug, params: {}, every_seconds: 3600 });
    await user.invoke(slug);

    const { body: exported } = await user.get("/v1/account/export");
    expect(exported).toMatchObject({
      profile: { email: user.email },
      chronicle: { "user.location": "Oslo" },
      installs: [{ plugin_id: slug }],
      plugins: [{ slug: own.slug }],
      calls: [{ credits_charged: 5 }],
      ledger: [{ amount: -5 }, { amount: 20 }],
    });
    expect(exported.schedules).toHaveLength(1);
    expect((await web.get("/account/export")).html).not.toMatch(/very-secret-value|ss_[0-9a-f]{40}/);

    const agent = await user.key();
    expect((await agent.get("/v1/account/export")).status).toBe(403);
    expect((await agent.request("DELETE", "/v1/account", { email: user.email })).status).toBe(403);
    expect((await user.request("DELETE", "/v1/account", { email: "other@example.com" })).status).toBe(400);
    expect((await web.fillIn("/account", "delete", { email: user.email })).location).toBe("/");

    expect((await user.get("/v1/account")).status).toBe(401);
    expect((await publisher.invoke(own.slug)).status).toBe(404);
    await until(publisher.credits, ({ earnings }) => earnings === 4);
    const successor = await account({ email: user.email });
    expect(successor.id).not.toBe(user.id);
    expect((await successor.get("/v1/chronicle")).body).toEqual({});
    expect((await successor.request("DELETE", "/v1/account", { email: user.email })).status).toBe(204);
  });

  it("the export withholds a job's result as the job's route does", async () => {
    const user = await account({ chronicle: { "user.location": "Oslo" } });
    const { slug } = await publish({ privacy_data_required: ["user.location"] });
    await user.install(slug, { consent: ["user.location"] });
    await (await startJob(user, slug)).ended();
    const jobs = async () => (await user.get("/v1/account/export")).body.jobs;
    expect(JSON.stringify(await jobs())).toContain("Oslo");
    await user.patch("/v1/chronicle", { "user.location": null });
    expect(await jobs()).toMatchObject([
      { status: "succeeded", withheld: expect.stringContaining("erased") },
    ]);
    expect(JSON.stringify(await jobs())).not.toContain("Oslo");
  });

  it("deletion leaves nothing personal in any table", async () => {
    const mark = (what) => `PRIVATE-${what}`;
    const [user, web] = await owner({
      email: "private-address@example.com",
      tier: "premium",
      credits: 20,
      chronicle: { "user.location": mark("place") },
    });
    const { slug } = await publish({
      credit_cost_per_call: 1,
      schedulable: true,
      headless: true,
      privacy_data_required: ["user.location"],
      inputs: [{ type: "string", key: "team", label: "Team" }],
    });
    await user.install(slug, { consent: ["user.location"], inputs: { team: mark("input") } });
    const agent = await user.key({ name: mark("key") });
    await agent.invoke(mark("slug"));
    await agent.invoke(slug, { query: mark("params") }, {}, { "idempotency-key": mark("once") });
    const planned = { plugin_id: slug, params: { query: mark("schedule") }, every_seconds: 3600 };
    const { id } = (await user.post("/v1/schedules", planned)).body;
    await user.post(`/v1/schedules/${id}/run`);
    await until(async () => (await user.get(`/v1/schedules/${id}/runs`)).body.results[0]);
    await user.post(`/v1/plugins/${slug}/posts`, { body: mark("post") });
    await user.install("notes");
    await user.invoke("notes", { title: "A note", text: mark("note") }, { operation: "add" });
    await user.calls();

    const stored = async () => {
      await server.kill();
      const text = globSync(`${server.dataDir}/objects/*/*.sqlite`).map(rowsAsText).join();
      await server.restart();
      return [...new Set(text.match(/private-[a-z]+/gi))].sort();
    };
    const written = ["place", "input", "key", "slug", "once", "schedule", "post", "note"].map(mark);
    expect(await stored()).toEqual(expect.arrayContaining([...written, "private-address"]));
    await web.fillIn("/account", "delete", { email: user.email });
    expect(await stored()).toEqual([]);
  });
});
