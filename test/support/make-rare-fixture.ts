// node test/support/make-rare-fixture.ts NAME
// Like make-data-fixture.ts, with the records that are seldom written: a payout, a merit review, a probe,
// a held tool, the results that a schedule has seen, and the operator's settings.
import { signedInClient } from "./console.ts";
import { eachTable, newFixture, saveFixture, startBareServer } from "./fixture-files.ts";
import { readOnlyTool, scriptedServer } from "./mcp-servers.ts";
import { done, platformAt, until, worker } from "./platform.ts";
import { STRIPE_ENV, sendEvent, stripeMock } from "./stripe.ts";
import { startUpstream } from "./upstream.ts";

const base = newFixture();
const env = {
  ...STRIPE_ENV,
  SWARMSPACE_PUBLIC_URL: "https://swarmspace.test",
  SWARMSPACE_PRICES: JSON.stringify({ payout_minimum_cents: 40, payout_hold_days: 0 }),
};
const [upstream, stripe] = [await startUpstream(), stripeMock()];
upstream.on("api.stripe.com", stripe.handle);
const remote = scriptedServer(upstream, "mcp.fixture.test", {
  tools: ["look", "stay"].map((name) => readOnlyTool(name)),
});
const server = await startBareServer({ env, hostMap: { "*": upstream.url } });
const { account, publish, approve, admin, anonymous } = platformAt(
  (path, init) => fetch(server.url + path, init),
  server.adminToken,
);
const firstOf = (client, path) => until(async () => (await done(client.get(path))).results[0]);

const publisher = await account({ email: "publisher@example.com" });
const owner = await account({ email: "owner@example.com", tier: "standard" });
const { url } = await done(owner.post("/v1/billing/checkout", { credits: 500 }));
await done(sendEvent(anonymous, stripe.pay(url).completed));
await publish({ slug: "dear", publisher, credit_cost_per_call: 50 });
stripe.onboard((await done(publisher.post("/v1/payouts/setup"))).url);
await done(owner.invoke("dear"));
await until(publisher.credits, ({ earnings }) => earnings === 40);

const news = {
  slug: "news",
  publisher,
  code: worker('return "A headline";'),
  schedulable: true,
  headless: true,
  is_read_only: true,
};
await publish(news);
const yearly = { plugin_id: "news", params: {}, cron: "0 9 29 2 *", only_new: true };
const schedule = `/v1/schedules/${(await done(owner.post("/v1/schedules", yearly))).id}`;
await done(owner.post(`${schedule}/run`));
await firstOf(owner, `${schedule}/runs`);
await done(owner.post(`${schedule}/pause`));

const importing = { slug: "remote", url: "https://mcp.fixture.test/mcp", accept_agreement: true };
await approve("remote", (await done(publisher.post("/v1/imports/mcp", importing))).version);
remote.tools[0] = readOnlyTool("look", { annotations: { destructiveHint: true } });
await owner.invoke("remote", {}, { operation: "look" });

await done(admin.patch("/v1/admin/tiers/free", { daily_calls: 42 }));
const operator = await signedInClient({ server, admin }, owner, { operator: true });
await operator.submit("/operator/accounts", "setSignUp", { subject: "closed" });

// Only the due times are moved, so that the server itself writes the probe and the review when it is woken.
await server.stop();
eachTable(server.dataDir, (table, database) => {
  if (table !== "state") return;
  database.exec(`UPDATE state SET value = '1' WHERE key = 'probe_due_ms';
    UPDATE state SET value = json_set(value, '$.month', '2000-01') WHERE key = 'merit_review'`);
});
await server.restart();
await publish({ ...news, name: "News" });
await until(async () => (await done(admin.get("/v1/plugins/news"))).uptime);
await done(admin.post("/v1/admin/payouts"));
await until(async () => (await firstOf(publisher, "/v1/payouts")).status === "paid");
await until(async () => (await done(admin.get("/v1/admin/merit/reviews"))).results.length === 3);

const { results: reviews } = await done(admin.get("/v1/admin/merit/reviews"));
const { results: payouts } = await done(publisher.get("/v1/payouts"));
const tokens = { owner: owner.token, publisher: publisher.token };
await server.stop();
await saveFixture(base, server, { env, tokens, schedule, reviews, payouts });
upstream.stop();
