import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { LIMITS } from "../../../shared/limits.ts";
import { DAY_MS } from "../../../shared/time.ts";
import { consoleClient } from "../../support/console.ts";
import { FIXTURES } from "../../support/fixture-files.ts";
import { scriptedServer } from "../../support/mcp-servers.ts";
import { until } from "../../support/platform.ts";
import { surfaceOf } from "../../support/surface.ts";
import { openFixture } from "./open-fixture.ts";

const openedAtMs = Date.now();
const { record: killed, server, upstream, as, admin, anonymous } = await openFixture("killed-1");
scriptedServer(upstream, "mcp.fixture.test");
const owner = as(killed.token);
const isYoungerThan = (ms) => Date.now() - Date.parse(killed.made_at) < ms * 0.9;

it("runs the schedules that fell due and releases the hold that was open when a release was killed", async () => {
  expect(killed.credits).toMatchObject({ balance: 498, held: 7 });
  await until(() => upstream.requestsTo("hook.fixture.test").length > 0);
  const runsOf = async (id) => (await owner.get(`/v1/schedules/${id}/runs`)).body.results;
  for (const id of killed.schedules) {
    await until(
      () => runsOf(id),
      (runs) => runs.length > 0,
    );
    await owner.post(`/v1/schedules/${id}/pause`);
  }
  // One runs every minute, and may have fallen due again before it was paused.
  const [histories] = await until(
    async () => [await Promise.all(killed.schedules.map(runsOf)), await owner.credits()],
    ([lists, { held, balance }]) => held === 0 && balance === 498 - 2 * lists.flat().length,
  );
  for (const runs of histories) {
    const overdue = runs.filter(({ due_at }) => Date.parse(due_at) < openedAtMs);
    expect(overdue).toMatchObject([{ status: "succeeded", credits_charged: 2 }]);
  }
  expect((await admin.get("/v1/admin/reconciliation")).body.balanced).toBe(true);
});

it("keeps its connections, imports and payments", async () => {
  expect((await owner.invoke("mail")).status).toBe(200);
  expect(upstream.requestsTo("mail.fixture.test")).toMatchObject([
    { headers: { authorization: "Bearer the-mail-token" } },
  ]);
  expect((await owner.invoke("remote", {}, { operation: "look" })).status).toBe(200);
  expect((await owner.get("/v1/billing/top-ups")).body.results).toMatchObject([
    { credits: 500, status: "paid" },
  ]);
});

it("keeps its sign-ins and stored answers for as long as they last", async () => {
  const web = consoleClient(server.url);
  for (const [name, value] of killed.cookies) web.cookies.set(name, value);
  const form = { "content-type": "application/x-www-form-urlencoded" };
  const [page, refreshed, repeated] = [
    await web.get("/keys"),
    await anonymous.post("/oauth/token", String(new URLSearchParams(killed.refresh)), form),
    await owner.invoke("paid", {}, {}, { "idempotency-key": "order 1" }),
  ];
  expect(repeated.body.meta.call_id).toBe(killed.stored_call_id);
  if (isYoungerThan(LIMITS.sessionDays * DAY_MS)) expect(page.status).toBe(200);
  if (isYoungerThan(LIMITS.oauthIdleGrantMs)) expect(refreshed.status).toBe(200);
});

it.each(globSync("surface-*.txt", { cwd: FIXTURES }))(
  "still has every route, field, flag and export of %s",
  async (name) => {
    const now = new Set(await surfaceOf(server.url));
    const released = readFileSync(join(FIXTURES, name), "utf8").trim().split("\n");
    expect(released.length).toBeGreaterThan(1000);
    expect(released.filter((line) => !now.has(line) && !now.has(`${line} optional`))).toEqual([]);
  },
);
