// node test/support/make-killed-fixture.ts NAME
// Like make-data-fixture.ts, but of a server killed with a hold open and schedules about to fall due, and
// with the records that one lacks: sign-ins, OAuth grants, an MCP import, payments and a stored answer.
import { createHash } from "node:crypto";
import { signedInClient } from "./console.ts";
import { newFixture, saveFixture, startBareServer } from "./fixture-files.ts";
import { scriptedServer } from "./mcp-servers.ts";
import { done, platformAt, until, worker } from "./platform.ts";
import { STRIPE_ENV, sendEvent, stripeMock } from "./stripe.ts";
import { startUpstream } from "./upstream.ts";

const base = newFixture();

const provider = {
  client_id: "client",
  client_secret: "the operator's secret",
  label: "Mail",
  authorization_url: "https://id.fixture.test/auth",
  token_url: "https://id.fixture.test/token",
  hosts: ["mail.fixture.test"],
  scopes: { read: "mail.read" },
};
const env = {
  ...STRIPE_ENV,
  SWARMSPACE_PUBLIC_URL: "https://swarmspace.test",
  SWARMSPACE_OAUTH_PROVIDERS: JSON.stringify({ mail: provider }),
};
const [upstream, stripe] = [await startUpstream(), stripeMock()];
upstream.on("api.stripe.com", stripe.handle);
upstream.on("id.fixture.test", () => ({ access_token: "the-mail-token" }));
upstream.on("slow.fixture.test", () => new Promise(() => {}));
scriptedServer(upstream, "mcp.fixture.test");
const server = await startBareServer({ env, hostMap: { "*": upstream.url } });
const { account, publish, approve, admin, anonymous } = platformAt(
  (path, init) => fetch(server.url + path, init),
  server.adminToken,
);

const publisher = await account({ email: "publisher@example.com" });
const owner = await account({ email: "owner@example.com" });
for (const order of [{ credits: 500 }, { plan: "standard" }]) {
  const { url } = await done(owner.post("/v1/billing/checkout", order));
  await done(sendEvent(anonymous, stripe.pay(url).completed));
}

const fetching = (host) => ({
  publisher,
  code: worker(`await fetch("https://${host}/"); return 1;`),
  network_domains: [host],
});
await publish({ slug: "paid", publisher, credit_cost_per_call: 2, schedulable: true, headless: true });
await publish({ slug: "slow", ...fetching("slow.fixture.test"), credit_cost_per_call: 7 });
await publish({
  slug: "mail",
  ...fetching("mail.fixture.test"),
  connections: [{ kind: "oauth", provider: "mail", label: "Mail", scope: ["read"] }],
});
const importing = { slug: "remote", url: "https://mcp.fixture.test/mcp", accept_agreement: true };
await approve("remote", (await done(publisher.post("/v1/imports/mcp", importing))).version);

await owner.install("mail");
const { authorization_url } = await done(owner.post("/v1/installs/mail/connections/mail/authorize"));
const { redirect_uri, state } = Object.fromEntries(new URL(authorization_url).searchParams);
await done(owner.post("/v1/connections/callback", { url: `${redirect_uri}?code=a-code&state=${state}` }));

const web = await signedInClient({ server, admin }, owner);
const [redirect, code_verifier] = ["https://app.test/callback", "v".repeat(43)];
const client = { client_name: "App", redirect_uris: [redirect], token_endpoint_auth_method: "none" };
const { client_id } = await done(anonymous.post("/oauth/register", client));
const code_challenge = createHash("sha256").update(code_verifier).digest("base64url");
const query = new URLSearchParams({
  response_type: "code",
  client_id,
  redirect_uri: redirect,
  code_challenge,
  code_challenge_method: "S256",
});
const { html } = await web.submit(`/oauth/authorize?${query}`, "allow", { daily_credit_cap: "5" });
const code = decodeURIComponent(/callback\?code=([^&"]+)/.exec(html)[1]);
const redeeming = new URLSearchParams({ grant_type: "authorization_code", client_id, code, code_verifier });
const { refresh_token } = await done(
  anonymous.post("/oauth/token", String(redeeming), { "content-type": "application/x-www-form-urlencoded" }),
);

const stored = await done(owner.invoke("paid", {}, {}, { "idempotency-key": "order 1" }));
const scheduling = { plugin_id: "paid", params: {} };
const schedules = [
  await done(
    owner.post("/v1/schedules", {
      ...scheduling,
      at: new Date(Date.now() + 60_000).toISOString(),
      webhook_url: "https://hook.fixture.test/",
    }),
  ),
  await done(owner.post("/v1/schedules", { ...scheduling, every_seconds: 60 })),
].map(({ id }) => id);
owner.invoke("slow").catch(() => {});
await until(() => upstream.requestsTo("slow.fixture.test").length > 0);
const credits = await owner.credits();
await server.kill();

const record = {
  env,
  token: owner.token,
  cookies: [...web.cookies],
  refresh: { grant_type: "refresh_token", client_id, refresh_token },
  stored_call_id: stored.meta.call_id,
  schedules,
  credits,
};
await saveFixture(base, server, record);
upstream.stop();
await server.stop();
