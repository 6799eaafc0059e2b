import { createExecutionContext, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterEach, expect, it, vi } from "vitest";
import { accountOf } from "../../durable-objects/account/client.ts";
import { SignInGate } from "../../durable-objects/directory/sign-in-gate.ts";
import { Store } from "../../durable-objects/storage/store.ts";
import { LIMITS } from "../../shared/limits.ts";
import { DAY_MS, HOUR_MS } from "../../shared/time.ts";
import { configuredProviders } from "../../workers/console/sign-in/providers.ts";
import worker from "../../workers/index.ts";
import { pass } from "../durable-objects/account-driver.ts";
import { consoleClient } from "../support/console.ts";
import { platform } from "../support/workerd-platform.ts";

const send = (url, init) => worker.fetch(new Request(url, init), env, createExecutionContext());
const browser = () => consoleClient(env.SWARMSPACE_PUBLIC_URL, send);

function mailThrough(deliver) {
  Object.assign(env, { SWARMSPACE_EMAIL_FROM: "hello@swarmspace.test", EMAIL: { send: deliver } });
}

async function mailedLink(email) {
  const deliver = vi.fn();
  mailThrough(deliver);
  await browser().submit("/sign-in", "sendLink", { email });
  const [[message]] = deliver.mock.calls;
  expect(message).toMatchObject({ to: email, from: { email: "hello@swarmspace.test" } });
  return /https:\S+/.exec(message.text)[0];
}

afterEach(() => {
  vi.useRealTimers();
  Object.assign(env, { SWARMSPACE_EMAIL_FROM: "" });
});

it("offers no link when deployed without a sender, and says when sending fails", async () => {
  expect((await browser().get("/sign-in")).html).toContain("Ask the operator for a sign-in link");
  const ask = () => browser().submit("/sign-in", "sendLink", { email: "ada@example.com" });
  expect((await ask()).status).toBe(503);
  mailThrough(() => Promise.reject(new Error("E_SENDER_NOT_VERIFIED")));
  expect((await ask()).html).toContain("could not be sent");
});

it("trusts Google only for the addresses that it hosts, where a link can be mailed", async () => {
  Object.assign(env, { SWARMSPACE_GOOGLE_CLIENT_ID: "id", SWARMSPACE_GOOGLE_CLIENT_SECRET: "secret" });
  mailThrough(vi.fn());
  const [google] = configuredProviders();
  Object.assign(env, { SWARMSPACE_GOOGLE_CLIENT_ID: "" });
  const claims = [
    { email: "a@gmail.com" },
    { email: "b@work.test", hd: "work.test" },
    { email: "c@else.test" },
  ];
  const emails = claims.map((claim) => google.verifiedEmail("", { ...claim, email_verified: true }));
  expect(await Promise.all(emails)).toEqual(["a@gmail.com", "b@work.test", undefined]);
});

it("mails a link that expires, for a secure session that expires", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const [inTime, late] = [await mailedLink("bo@example.com"), await mailedLink("bo@example.com")];
  const web = browser();
  pass(LIMITS.signInMs - 1);
  const { headers } = await web.submit(inTime, "enter");
  expect(headers.get("set-cookie")).toMatch(
    /^__Host-swarmspace_session=.*; Path=\/; HttpOnly; Secure; SameSite=Lax$/,
  );
  pass(1);
  expect((await browser().submit(late, "enter")).html).toContain("no longer works");

  pass(LIMITS.sessionDays * DAY_MS - 2);
  expect((await web.get("/account")).status).toBe(200);
  pass(1);
  expect((await web.get("/account")).status).toBe(303);
});

it("limits an account's console requests", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const { sessions } = accountOf((await platform.account()).id);
  await sessions.open("hash", "A browser", null);
  const visits = await Promise.all(
    Array.from({ length: LIMITS.consoleRequestsPerMinute + 1 }, () => sessions.visit("hash")),
  );
  expect(visits.filter(({ ok }) => !ok)).toMatchObject([{ code: "RATE_LIMITED" }]);
});

it.each([
  ["one client", LIMITS.signInsPerClientPerHour, () => ["192.0.2.1"]],
  ["the whole server", LIMITS.signInLinksPerServerPerHour, (n) => [`client ${n}`, `${n}@example.com`]],
])(
  "limits the sign-ins of %s for an hour, though the object sleeps between them",
  async (who, limit, attempt) => {
    vi.useFakeTimers({ toFake: ["Date"] });
    await runInDurableObject(env.DIRECTORY.getByName(who), (_object, state) => {
      const store = new Store(state);
      const isAllowed = (n) => new SignInGate(store).attempt(...attempt(n)).ok;
      expect(Array.from({ length: limit + 1 }, (_, n) => isAllowed(n)).indexOf(false)).toBe(limit);
      pass(HOUR_MS - 1);
      expect(isAllowed(0)).toBe(false);
      pass(1);
      expect(isAllowed(0)).toBe(true);
    });
  },
);

it("takes the operator's link until it expires", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const { id } = await platform.account();
  const issue = async () => (await platform.admin.post(`/v1/admin/accounts/${id}/sign-in-link`)).body.url;
  const [inTime, late] = [await issue(), await issue()];
  pass(LIMITS.operatorLinkMs - 1);
  expect((await browser().submit(inTime, "enter")).location).toBe("/");
  pass(1);
  expect((await browser().submit(late, "enter")).html).toContain("no longer works");
});

it("refuses a form past the size limit, and a body that is no form", async () => {
  const web = browser();
  const post = (body, type = "application/x-www-form-urlencoded") =>
    web.request("/sign-out", { method: "POST", body, headers: { "content-type": type } });
  const ofSize = (bytes) => "_action=signOut&x=".padEnd(bytes, "a");
  expect((await post(ofSize(LIMITS.formBytes))).status).toBe(303);
  expect((await post(ofSize(LIMITS.formBytes + 1))).status).toBe(413);
  expect((await post("{}", "application/json")).status).toBe(400);
  expect((await post("_action=constructor")).status).toBe(400);
});
