import { runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { createHash } from "node:crypto";
import { afterEach, expect, it, vi } from "vitest";
import { LIMITS } from "../../shared/limits.ts";
import { MINUTE_MS, SECOND_MS } from "../../shared/time.ts";
import { findOperation, findRelease } from "../../workers/invocation/catalogue.ts";
import { Lifetime } from "../../workers/invocation/lifetime.ts";
import { callTool } from "../../workers/invocation/runtimes/mcp/call.ts";
import { waitForOwner } from "../../workers/router/mcp/elicitation.ts";
import { readApplicant } from "../../workers/router/mcp/oauth/authorization.ts";
import { rpc } from "../support/mcp-clients.ts";
import { readOnlyTool, scriptedServer } from "../support/mcp-servers.ts";
import { platform } from "../support/workerd-platform.ts";

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

function advance(ms) {
  const atMs = Date.now() + ms;
  vi.useFakeTimers({ toFake: ["Date"] });
  vi.setSystemTime(atMs);
}

/** In place of the loopback mock, whose handlers live in another process. */
const upstream = {
  on: (_host, handler) =>
    vi.stubGlobal("fetch", async (url, init) => {
      const request = new Request(url, init);
      const { method, headers } = request;
      return handler({ method, headers: Object.fromEntries(headers), body: await request.text() });
    }),
};

it("revokes a grant's key when the grant expires, and not before", async () => {
  const user = await platform.account();
  const key = await user.key();
  const store = env.OAUTH_STORE.getByName(user.id);
  advance(0);
  await runInDurableObject(store, ({ concerns: { records } }) => {
    records.put("grant", "{}", Date.now() + MINUTE_MS);
    records.attachKey("grant", key.id);
    records.put("grant", "{}", Date.now() + LIMITS.oauthIdleGrantMs);
  });
  const statusAfter = async (ms) => {
    advance(ms);
    await runDurableObjectAlarm(store);
    return (await key.get("/v1/credits")).status;
  };
  expect(await statusAfter(LIMITS.oauthIdleGrantMs - 1)).toBe(200);
  expect(await statusAfter(1)).toBe(401);
});

it("limits registrations a minute, and makes room among unused clients only", async () => {
  advance(0);
  await runInDurableObject(env.OAUTH_STORE.getByName("crowded"), ({ concerns: { records } }) => {
    for (let index = 0; index <= LIMITS.oauthUnusedClients; index++) {
      records.put(`client:${index}`, "{}", Date.now() + LIMITS.oauthIdleGrantMs + index);
    }
    records.claim("client:0");
    const waits = Array.from({ length: LIMITS.oauthRegistrationsPerMinute + 1 }, () =>
      records.admitRegistration(),
    );
    expect(waits.slice(-2)).toEqual([0, MINUTE_MS]);
    expect([0, 1, 2].map((index) => records.get(`client:${index}`))).toEqual(["{}", undefined, "{}"]);
  });
});

it("notices a silently changed tool once the last check has aged out", async () => {
  const script = scriptedServer(upstream, "drift.test");
  const user = await platform.account();
  await user.post("/v1/imports/mcp", { url: "https://drift.test/mcp", accept_agreement: true });
  const statusAfter = async (ms) => {
    advance(ms);
    return (await user.invoke("drift")).status;
  };
  expect(await statusAfter(0)).toBe(200);
  script.tools = [readOnlyTool("look", { description: "Something else." })];
  expect(await statusAfter(LIMITS.mcpRecheckMs - 1)).toBe(200);
  expect(await statusAfter(1)).toBe(409);
});

it("remembers sessions up to the limit, and opens the oldest again past it", {
  timeout: 240_000,
}, async () => {
  const script = scriptedServer(upstream, "crowd.test");
  const user = await platform.account();
  await user.post("/v1/imports/mcp", { url: "https://crowd.test/mcp", accept_agreement: true });
  const release = (await findRelease("crowd", undefined, user.id)).value;
  const operation = (await findOperation(release, "look")).value;
  const isNewSession = async (pseudonym) => {
    const before = script.sessions.size;
    await callTool(
      { release, pseudonym, params: {}, tenant: { kind: "shared" }, lifetime: new Lifetime() },
      operation,
    );
    return script.sessions.size > before;
  };
  for (let index = 0; index < LIMITS.mcpSessions; index++) await isNewSession(index);
  expect([await isNewSession(0), await isNewSession("one more"), await isNewSession(0)]).toEqual([
    false,
    true,
    true,
  ]);
});

it("waits for the owner after an elicitation up to the limit, and no longer", async () => {
  const { slug } = await platform.publish({ privacy_data_required: ["user.location"] });
  const user = await platform.account();
  const steps = [LIMITS.mcpElicitationWaitMs - 1, 1, 1];
  advance(0);
  vi.spyOn(scheduler, "wait").mockImplementation(async () => advance(steps.shift()));
  const responses = { CONSENT_REQUIRED: { action: "accept" } };
  await waitForOwner(
    { accountId: user.id, keyId: null },
    responses,
    `https://swarmspace.test/install/${slug}`,
  );
  expect(steps).toEqual([1]);
});

it("takes an access token until its life is over", async () => {
  const [user, { anonymous, as }] = [await platform.account(), platform];
  const [redirect_uri, code_verifier] = ["https://app.test/callback", "v".repeat(43)];
  const client = { redirect_uris: [redirect_uri], token_endpoint_auth_method: "none" };
  const { client_id } = (await anonymous.post("/oauth/register", client)).body;
  const code_challenge = createHash("sha256").update(code_verifier).digest("base64url");
  const asked = {
    response_type: "code",
    client_id,
    redirect_uri,
    code_challenge,
    code_challenge_method: "S256",
  };
  advance(0);
  const page = new Request(`https://swarmspace.test/oauth/authorize?${new URLSearchParams(asked)}`);
  const back = await (await readApplicant(page)).value.approve(user.id, { name: "App", scopes: ["invoke"] });
  const code = new URL(back.value).searchParams.get("code");
  const form = new URLSearchParams({ grant_type: "authorization_code", client_id, code, code_verifier });
  const { body } = await anonymous.post("/oauth/token", String(form), {
    "content-type": "application/x-www-form-urlencoded",
  });
  const statusAfter = async (ms) => {
    advance(ms);
    return (await as(body.access_token).post("/mcp", ...rpc("2025-11-25", "ping"))).status;
  };
  expect(await statusAfter(LIMITS.oauthAccessTokenMs - SECOND_MS)).toBe(200);
  expect(await statusAfter(SECOND_MS)).toBe(401);
});
