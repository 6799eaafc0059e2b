import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { accountOf } from "../../durable-objects/account/client.ts";
import { activityOf } from "../../durable-objects/activity/client.ts";
import { directory } from "../../durable-objects/directory/client.ts";
import { registry } from "../../durable-objects/registry/client.ts";
import { treasury } from "../../durable-objects/treasury/client.ts";
import { monthOf } from "../../shared/economy/months.ts";
import { LIMITS } from "../../shared/limits.ts";
import { DAY_MS, HOUR_MS, nextUtcMonthMs } from "../../shared/time.ts";
import { worker } from "../support/platform.ts";
import { STRIPE_ENV, stripeMock } from "../support/stripe.ts";
import { platform } from "../support/workerd-platform.ts";
import { FUTURE_MS, pass, ringAlarm, stubOf } from "./account-driver.ts";
import { forbidCallingBack } from "./calling-back.ts";

forbidCallingBack();

Object.assign(env, STRIPE_ENV);

const { account, admin, publish } = platform;
const inTreasury = (act) => runInDurableObject(env.TREASURY.getByName("treasury"), act);
const range = (count) => Array.from({ length: count }, (_, index) => index);

let startMs = FUTURE_MS;
beforeEach(() => {
  startMs += 1000 * DAY_MS;
  vi.useFakeTimers({ toFake: ["Date"], now: nextUtcMonthMs(startMs) + 20 * DAY_MS + HOUR_MS });
});
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

async function ringTreasury() {
  for (let batch = 0; batch < 2; batch++) await inTreasury((object) => object.alarm());
}

async function nextReview() {
  vi.setSystemTime(nextUtcMonthMs(Date.now()));
  await ringTreasury();
}

/** Forty long-standing users, ten calls each on each of the last five days. */
async function use(slug, result = "succeeded") {
  const calls = range(50).map((index) => ({
    seq: Date.now() + index,
    atMs: Date.now() - (index % 5) * DAY_MS,
    durationMs: 1,
    result,
  }));
  for (const id of range(40))
    await activityOf(slug).usage.record({ accountId: `user ${id}`, accountCreatedAtMs: 0, calls });
}

const plugin = async (slug) => (await registry().versions.plugin(slug)).value;
const reviews = async (slug) => (await admin.get(`/v1/admin/plugins/${slug}/merit`)).body.reviews;
const tierOf = async (user) => (await user.get("/v1/account")).body.tier;

describe("the monthly review", () => {
  it("is armed by the first listing", async () => {
    await publish();
    expect(await inTreasury((_object, state) => state.storage.getAlarm())).toBeLessThanOrEqual(
      nextUtcMonthMs(Date.now()),
    );
    await ringTreasury();
    expect(await inTreasury((_object, state) => state.storage.getAlarm())).not.toBeNull();
  });

  it("promotes once, not in a dry run, and demotes after two idle months", async () => {
    await ringTreasury();
    const { slug } = await publish();
    await use(slug);
    expect((await admin.get("/v1/admin/merit/dry-run")).body.results[0]).toMatchObject({
      decision: "promote",
    });
    await ringTreasury();
    expect((await plugin(slug)).trustTier).toBe("community");

    await nextReview();
    await ringTreasury();
    const month = monthOf(Date.now());
    expect(
      (await admin.get(`/v1/admin/merit/reviews?month=${month}&decision=promote`)).body.results,
    ).toMatchObject([{ plugin_id: slug }]);
    await nextReview();
    await nextReview();
    expect((await reviews(slug)).map(({ decision }) => decision)).toEqual(["demote", "keep", "promote"]);
    expect((await plugin(slug)).trustChanges).toMatchObject([
      { tier: "verified", by: "merit", reason: expect.stringContaining(month) },
      { tier: "community", by: "merit" },
    ]);
  });

  it("runs once after months of downtime", async () => {
    await ringTreasury();
    const { slug } = await publish();
    pass(100 * DAY_MS);
    await ringTreasury();
    pass(HOUR_MS);
    await ringTreasury();
    expect(await reviews(slug)).toMatchObject([{ as_of: `${monthOf(Date.now())}-01T00:00:00.000Z` }]);
  });

  it("carries out a recorded decision when it was cut short", async () => {
    const { slug } = await publish();
    await inTreasury(({ concerns }) =>
      concerns.reviews.add(monthOf(nextUtcMonthMs(Date.now())), {
        plugin_id: slug,
        decision: "promote",
        reason: "A score of 70",
      }),
    );
    await nextReview();
    expect((await plugin(slug)).trustTier).toBe("verified");
  });

  it("demotes for sustained faults, which also starts the end of Developer Pro", async () => {
    const { slug, publisher } = await publish({ verified: true });
    await use(slug, "faults");
    await nextReview();
    expect((await plugin(slug)).trustTier).toBe("community");
    expect((await treasury().developerPro.view(publisher.id)).until).not.toBeNull();
    await nextReview();
    expect((await treasury().developerPro.view(publisher.id)).until).toBeNull();
  });

  it("holds neither bad input nor a missing credential against a plugin", async () => {
    const code = worker(`return Response.json({ error: "No" }, { status: body.status });`);
    const [{ slug }, keyed, user] = await Promise.all([
      publish({ code }),
      publish({ auth_method: "api_key", network_domains: ["api.example.com"] }),
      account(),
    ]);
    for (const status of [400, 401, 500]) await user.invoke(slug, { status });
    expect((await user.invoke(keyed.slug)).body.code).toBe("CONNECTION_REQUIRED");
    await ringAlarm(user.id);
    expect(await activityOf(slug).usage.callers(0, 1e6)).toMatchObject([
      { days: [{ succeeded: 0, faults: 1 }] },
    ]);
    expect(await activityOf(keyed.slug).usage.callers(0, 1e6)).toEqual([]);
  });
});

it("ends Developer Pro 90 days after the last good plugin, leaving the tier that is paid for", async () => {
  const publisher = await account({ tier: "standard" });
  const [first, second] = [await publish({ publisher }), await publish({ publisher })];
  await publisher.post(`/v1/plugins/${first.slug}/withdraw`);
  pass(200 * DAY_MS);
  await admin.post(`/v1/admin/plugins/${second.slug}/suspend`, { reason: "A test" });
  pass(90 * DAY_MS - 1);
  await treasury().developerPro.refresh(publisher.id);
  expect(await tierOf(publisher)).toBe("premium");
  pass(1);
  expect(await tierOf(publisher)).toBe("standard");
  await admin.post(`/v1/admin/plugins/${second.slug}/reinstate`);
  expect(await tierOf(publisher)).toBe("premium");
});

it("asks each publisher's account for a payout once a month", async () => {
  const { id } = await account();
  await ringTreasury();
  await treasury().payday.enrol(id);
  const request = await runInDurableObject(stubOf(id), ({ concerns }) => {
    const calls = vi.spyOn(concerns.payouts, "request").mockReturnValue(undefined).mock.calls;
    return () => calls.length;
  });
  await ringTreasury();
  expect(request()).toBe(0);
  await nextReview();
  await ringTreasury();
  expect(request()).toBe(1);
});

it("notices a renewal whose webhook never came, and ends an unpaid plan after seven days", async () => {
  const stripe = stripeMock();
  vi.spyOn(globalThis, "fetch").mockImplementation(async (url, init) => {
    const request = new Request(url, init);
    const { method, headers } = request;
    const body = new TextDecoder().decode(await request.arrayBuffer());
    return stripe.handle({ method, url: new URL(url), headers: Object.fromEntries(headers), body });
  });
  const user = await account();
  const payment = stripe.pay((await user.post("/v1/billing/checkout", { plan: "standard" })).body.url);
  await user.post("/v1/billing/refresh");

  for (const isPaid of [true, false]) {
    payment.renew(isPaid);
    pass(31 * DAY_MS);
    await ringAlarm(user.id);
  }
  pass(5 * DAY_MS - 1);
  expect(await tierOf(user)).toBe("standard");
  pass(1);
  expect(await tierOf(user)).toBe("free");
});

it("keeps earnings on hold for the set number of days", async () => {
  const { id } = await account();
  const { ledger, payouts } = accountOf(id);
  const earning = { book: "earnings", kind: "earning", millicredits: 5000, fundedMillicredits: 5000 };
  await ledger.post(earning);
  pass(14 * DAY_MS - 1);
  expect(await payouts.earnings()).toMatchObject({ on_hold: 5, payable: 0 });
  pass(1);
  expect(await payouts.earnings()).toMatchObject({ on_hold: 0, payable: 5 });
  await ledger.post({ ...earning, millicredits: -5000, fundedMillicredits: -5000 });
});

it("limits an account's posts a day, and a post's replies", async () => {
  const { id } = await account();
  const admitted = await runInDurableObject(stubOf(id), ({ concerns }) =>
    range(LIMITS.postsPerDay + 1).map(
      () => pass(HOUR_MS / 10) && concerns.participation.admit("busy", "posts").ok,
    ),
  );
  expect(admitted.indexOf(false)).toBe(LIMITS.postsPerDay);

  const draft = {
    author: { accountId: id, createdAtMs: 0, handle: "a" },
    isPublisher: false,
    body: "a",
    html: "a",
  };
  const added = await runInDurableObject(env.ACTIVITY.getByName("busy"), ({ concerns: { posts } }) => {
    const parentId = posts.add(draft).value.id;
    return range(LIMITS.repliesPerPost + 1).map(() => posts.add({ ...draft, parentId }).ok);
  });
  expect(added.indexOf(false)).toBe(LIMITS.repliesPerPost);
});

it("reconciles a deleted account's ledger, and notices earnings that no charge paid for", async () => {
  const user = await account({ credits: 7 });
  expect((await user.request("DELETE", "/v1/account", { email: user.email })).status).toBe(204);
  const report = async () => (await admin.get("/v1/admin/reconciliation")).body;
  expect(await report()).toMatchObject({ balanced: true, accounted: { balances: 7 } });

  const id = await directory().addresses.claim("forger@example.com");
  await accountOf(id).ledger.post({ book: "earnings", kind: "earning", millicredits: 1 });
  expect(await report()).toMatchObject({
    balanced: false,
    difference: -0.001,
    problems: [{ account_id: id }],
  });
});

it("reconciles alike in one batch and in several", async () => {
  await Promise.all([account({ credits: 1 }), account({ credits: 2 })]);
  const report = async () => (await admin.get("/v1/admin/reconciliation")).body;
  const whole = await report();
  for (const size of [whole.accounts, whole.accounts - 1]) {
    vi.spyOn(LIMITS, "reconciliationBatchAccounts", "get").mockReturnValue(size);
    expect(await report()).toEqual(whole);
  }
});

it("scores on the oldest callers and voters when there are too many", async () => {
  const sampled = await runInDurableObject(
    env.ACTIVITY.getByName("crowded"),
    ({ concerns: { usage, votes } }) => {
      const calls = [{ seq: 1, atMs: Date.now(), durationMs: 1, result: "succeeded" }];
      for (const createdAtMs of range(LIMITS.meritAccounts + 1).reverse()) {
        usage.record({ accountId: `user ${createdAtMs}`, accountCreatedAtMs: createdAtMs, calls });
        votes.cast({ accountId: `user ${createdAtMs}`, createdAtMs, daysOfOtherUse: 0 });
      }
      return [usage.callers(0, 1e6), votes.voters()].map((people) => people.map((one) => one.createdAtMs));
    },
  );
  expect(sampled).toEqual([range(LIMITS.meritAccounts), range(LIMITS.meritAccounts)]);
});

it("forgets who used a plugin after the set days, without another call", async () => {
  const calls = [{ seq: 1, atMs: Date.now(), durationMs: 1, result: "succeeded" }];
  await activityOf("idle").usage.record({ accountId: "user", accountCreatedAtMs: 0, calls });
  const rowsAfter = (days) =>
    runInDurableObject(env.ACTIVITY.getByName("idle"), async (object, { storage }) => {
      pass(days * DAY_MS);
      await object.alarm();
      return storage.sql
        .exec("SELECT account_id FROM usage UNION ALL SELECT account_id FROM callers")
        .toArray();
    });
  expect(await rowsAfter(LIMITS.usageDays)).toHaveLength(2);
  expect(await rowsAfter(1)).toEqual([]);
});

it("gives up on a Stripe that does not answer", async () => {
  vi.spyOn(LIMITS, "stripeTimeoutMs", "get").mockReturnValue(20);
  vi.spyOn(globalThis, "fetch").mockImplementation(
    (_url, { signal }) =>
      new Promise((_resolve, reject) => signal.addEventListener("abort", () => reject(signal.reason))),
  );
  const { body } = await (await account()).post("/v1/billing/checkout", { credits: 500 });
  expect(body).toMatchObject({ code: "UPSTREAM_ERROR", upstream_status: null });
});

it("erases what work under way wrote after an account was deleted", async () => {
  const user = await account();
  await user.request("DELETE", "/v1/account", { email: user.email });
  const { chronicle } = accountOf(user.id);
  await chronicle.patch({ "user.location": "Oslo" });
  await ringAlarm(user.id);
  pass(2 * LIMITS.holdMs);
  await ringAlarm(user.id);
  expect(await chronicle.get()).toEqual({});
});

it("reviews every plugin when they take more than one batch", async () => {
  vi.spyOn(LIMITS, "meritBatchPlugins", "get").mockReturnValue(1);
  const [{ slug }] = [await publish(), await publish()];
  await nextReview();
  expect(await reviews(slug)).toHaveLength(1);
});
