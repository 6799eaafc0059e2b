// node test/support/make-data-fixture.ts NAME
// Writes test/fixtures/NAME.tar.gz, a backup of a small server, and NAME.json, what that server answered.

import { lasting, newFixture, saveFixture, startBareServer } from "./fixture-files.ts";
import { recordTools } from "./fixture-tools.ts";
import { done, ECHO, manifest, platformAt, until, worker } from "./platform.ts";
import { startUpstream } from "./upstream.ts";

const base = newFixture();

const env = { SWARMSPACE_PUBLIC_URL: "https://swarmspace.test" };
const upstream = await startUpstream();
const server = await startBareServer({ env, hostMap: { "*": upstream.url } });
const platform = platformAt((path, init) => fetch(server.url + path, init), server.adminToken);
const { account, publish, approve, admin } = platform;

const publisher = await account({ email: "publisher@example.com" });
const owner = await account({
  email: "owner@example.com",
  tier: "standard",
  credits: 1000,
  limits: { daily_calls: 77 },
  chronicle: { "user.location": "Tromsø", "chronicle.goals": ["学ぶ"] },
});
const agent = await owner.key({ daily_credit_cap: 9, plugins: ["paid", "keyed", "chain", "service"] });
const revoked = await owner.key();
await done(owner.delete(`/v1/keys/${revoked.id}`));

const personal = { privacy_data_required: ["user.location"] };
await publish({
  slug: "paid",
  publisher,
  ...personal,
  credit_cost_per_call: 1.5,
  schedulable: true,
  headless: true,
});
await publish({
  slug: "keyed",
  publisher,
  code: worker('await fetch("https://api.fixture.test/"); return body.inputs;'),
  network_domains: ["api.fixture.test"],
  auth_method: "api_key",
  connections: [
    { kind: "vault", key: "api_key", label: "Key" },
    { kind: "publisher", key: "own_key", inject: { host: "api.fixture.test", header: "X-Own" } },
  ],
  inputs: [{ key: "folder", label: "Folder", type: "string" }],
  pricing: { kind: "one_time", amount_cents: 100, currency: "USD" },
});
await publish({
  slug: "chain",
  publisher,
  code: null,
  ...personal,
  verified: true,
  workflow_steps: ["paid"],
});
const bundle = { main: "index.js", modules: { "index.js": ECHO } };
await done(
  publisher.post("/v1/plugins", { slug: "waiting", manifest: manifest(), bundle, accept_agreement: true }),
);
const service = {
  openapi: "3.0.3",
  info: {
    title: "Almanac",
    version: "1",
    description: "Looks up the times of sunrise and sunset for any day.",
  },
  paths: { "/sun": { get: { operationId: "sun", responses: {} } } },
};
const importing = {
  slug: "service",
  openapi: JSON.stringify(service),
  base_url: "https://service.fixture.test",
};
await approve(
  "service",
  (await done(publisher.post("/v1/imports/ai-plugin", { ...importing, accept_agreement: true }))).version,
);

await done(publisher.put("/v1/plugins/keyed/secrets/own_key", { value: "the publisher's secret" }));
await owner.install("paid", { consent: ["user.location"] });
await owner.install("chain", { consent: ["user.location"] });
await owner.install("keyed", { secrets: { api_key: "the owner's secret" }, inputs: { folder: "Notes" } });
const { price } = await done(owner.get("/v1/installs/keyed/setup"));
await done(owner.post("/v1/purchases", { plugin_id: "keyed", credits: price.credits }));
const calls = {};
for (const slug of ["paid", "keyed", "chain", "service"]) calls[slug] = await done(agent.invoke(slug));

const schedule = await done(
  owner.post("/v1/schedules", { plugin_id: "paid", params: {}, cron: "0 9 29 2 *" }),
);
const schedulePath = `/v1/schedules/${schedule.id}`;
await done(owner.post(`${schedulePath}/run`));
await until(
  () => done(owner.get(`${schedulePath}/runs`)),
  ({ results }) => results.length > 0,
);
await done(owner.post(`${schedulePath}/pause`));
await done(owner.post("/v1/plugins/paid/posts", { body: "Does it work **offline**?" }));
await done(owner.put("/v1/plugins/paid/vote", {}));
await until(
  () => done(admin.get("/v1/plugins/waiting/versions/1.0.0")),
  ({ status }) => status === "in_review",
);
const tools = await recordTools(platform, server, upstream);
await done(admin.get("/v1/admin/reconciliation"));

// Only answers that time does not change, and the call log, which the test expects for as long as it is kept.
const reads = {
  owner: [
    "account",
    "chronicle",
    "keys",
    "installs",
    "credits",
    "ledger",
    "calls",
    "purchases",
    "plugins/paid/vote",
  ]
    .map((name) => `/v1/${name}`)
    .concat(schedulePath, `${schedulePath}/runs`),
  publisher: [
    "credits",
    "ledger?book=earnings",
    "plugins/keyed/secrets",
    "plugins/paid/versions",
    "plugins/paid/posts",
  ]
    .map((name) => `/v1/${name}`)
    .concat("/v1/plugins/waiting/versions/1.0.0"),
  admin: ["/v1/admin/accounts"],
};
const answers = [];
for (const [who, client] of Object.entries({ owner, publisher, admin })) {
  for (const path of reads[who]) answers.push({ who, path, body: lasting(await done(client.get(path))) });
}

const tokens = { owner: owner.token, publisher: publisher.token, agent: agent.token, revoked: revoked.token };
const { authorization } = calls.paid.results[0].headers;
const pseudonym = JSON.parse(Buffer.from(authorization.split(".")[1], "base64url")).sub;
const record = { env, tokens, pseudonym, answers, tools };
await saveFixture(base, server, record);
upstream.stop();
await server.stop();
