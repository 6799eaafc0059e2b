import { evictDurableObject, runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterAll, beforeEach, describe, expect, it, vi } from "vitest";
import { accountOf } from "../../durable-objects/account/client.ts";
import { activityOf } from "../../durable-objects/activity/client.ts";
import { metrics } from "../../durable-objects/metrics/client.ts";
import { Tickets } from "../../durable-objects/ticket/client.ts";
import { LIMITS } from "../../shared/limits.ts";
import { refuse } from "../../shared/refusal.ts";
import { DAY_MS, HOUR_MS } from "../../shared/time.ts";
import { platform } from "../support/workerd-platform.ts";
import {
  application,
  FUTURE_MS,
  openAccount,
  pass,
  ringAlarm,
  settlement,
  stubOf,
} from "./account-driver.ts";

beforeEach(() => vi.useFakeTimers({ toFake: ["Date"], now: FUTURE_MS }));
afterAll(() => vi.useRealTimers());

async function call(id, options, code = null) {
  const request = application(id, options);
  const verdict = await accountOf(id).admission.admit(request);
  if (verdict.kind === "admitted")
    await accountOf(id).admission.settle(settlement(request.callId, code, { answer: options?.answer }));
  return verdict;
}

describe("a hold", () => {
  it("survives a restart, is released by the alarm when abandoned, and cannot be captured after", async () => {
    const id = await openAccount({ credits: 5 });
    const { admission, ledger } = accountOf(id);
    const request = application(id, { price: 2000, idempotency: { key: "k", requestHash: "h" } });
    await admission.admit(request);
    await evictDurableObject(stubOf(id));

    pass(LIMITS.holdMs - 1);
    expect(await runDurableObjectAlarm(stubOf(id))).toBe(true);
    expect(await ledger.credits()).toMatchObject({ balance: 5, held: 2 });
    pass(1);
    expect(await runDurableObjectAlarm(stubOf(id))).toBe(true);

    expect(await admission.settle(settlement(request.callId))).toBe(0);
    expect(await ledger.credits()).toMatchObject({ balance: 5, held: 0 });
    expect(await admission.admit(request)).toMatchObject({ kind: "replayed", answer: { code: "TIMEOUT" } });
  });

  it("keeps its credits from any other debit", async () => {
    const id = await openAccount({ credits: 1 });
    await accountOf(id).admission.admit(application(id, { price: 600 }));
    const debit = (millicredits) =>
      accountOf(id).ledger.post({ book: "credits", kind: "purchase", millicredits });
    expect(await debit(-401)).toMatchObject({ code: "INSUFFICIENT_CREDITS" });
    expect((await debit(-400)).ok).toBe(true);
  });
});

describe("the ledger", () => {
  it.each(["UPDATE ledger SET amount = 0", "DELETE FROM ledger"])("refuses %s", async (statement) => {
    const id = await openAccount({ credits: 1 });
    await runInDurableObject(stubOf(id), (_account, state) => {
      expect(() => state.storage.sql.exec(statement)).toThrow("append-only");
    });
  });

  it("spends granted credits first, and passes on only the bought part as funded", async () => {
    const [id, payee] = [await openAccount({ credits: 1 }), await openAccount()];
    await accountOf(id).ledger.post({
      book: "credits",
      kind: "top_up",
      millicredits: 5000,
      fundedMillicredits: 5000,
    });
    await call(id, { price: 3000, payee });
    await ringAlarm(id);
    expect(await accountOf(id).ledger.wallet()).toMatchObject({ balance: 3000, funded_balance: 3000 });
    expect(await accountOf(payee).ledger.wallet()).toMatchObject({ earnings: 2400, funded_earnings: 1600 });
  });
});

describe("as time passes", () => {
  it("the day's quota and a key's cap renew at UTC midnight, and the month's on the first", async () => {
    const id = await openAccount({ credits: 10, limits: { daily_calls: 2, monthly_calls: 3 } });
    const keyId = (await accountOf(id).keys.create({ name: "k", scopes: ["invoke"], daily_credit_cap: 1 }))
      .value.id;
    const waitOf = async (options) => (await call(id, options)).refusal?.details.retry_after_seconds ?? 0;

    expect([await waitOf({ price: 1000, keyId }), await waitOf({ price: 1, keyId })]).toEqual([0, 86_400]);
    pass(DAY_MS - 1000);
    expect([await waitOf(), await waitOf()]).toEqual([0, 1]);
    pass(1000);
    expect([await waitOf({ price: 1000, keyId }), await waitOf()]).toEqual([0, 16 * 86_400]);
    pass(16 * DAY_MS);
    expect(await waitOf()).toBe(0);
  });

  it("an idempotency key replays for 24 hours", async () => {
    const id = await openAccount();
    const options = { idempotency: { key: "k", requestHash: "h" }, answer: { ok: true, value: "first" } };
    await call(id, options);
    pass(LIMITS.idempotencyMs - 1);
    expect(await call(id, options)).toEqual({ kind: "replayed", answer: options.answer });
    pass(1);
    expect((await call(id, options)).kind).toBe("admitted");
  });

  it("the call log forgets what is past its retention", async () => {
    const id = await openAccount();
    await call(id);
    pass(2 * HOUR_MS);
    await call(id, {}, "TIMEOUT");
    pass(LIMITS.callLogDays * DAY_MS - HOUR_MS);
    await ringAlarm(id);
    expect((await accountOf(id).callLog.list({ limit: 9 })).results).toMatchObject([{ code: "TIMEOUT" }]);
  });

  it("the flow guard's mark survives a restart, and ends once its key has rested", async () => {
    const source = await platform.publish({ storage: true });
    const exit = await platform.publish({ network_domains: ["exit.test"] });
    const owner = await platform.account();
    await owner.install(source.slug);
    const agent = await owner.key({ guard_flows: true });
    const statusAfter = async (waitMs) => {
      pass(waitMs);
      return (await agent.invoke(exit.slug)).status;
    };
    await agent.invoke(source.slug);
    await evictDurableObject(stubOf(owner.id));
    expect(await statusAfter(LIMITS.guardRestMs - 1)).toBe(403);
    expect(await statusAfter(LIMITS.guardRestMs - 1)).toBe(403);
    expect(await statusAfter(LIMITS.guardRestMs)).toBe(200);
  });

  it("a confirmation lapses", async () => {
    const { slug } = await platform.publish({ is_destructive: true });
    const owner = await platform.account();
    const statusAfter = async (waitMs) => {
      await owner.post(`/v1/confirmations/${(await owner.invoke(slug)).body.confirmation_id}`);
      pass(waitMs);
      return (await owner.invoke(slug)).status;
    };
    expect([await statusAfter(LIMITS.confirmationMs - 1), await statusAfter(LIMITS.confirmationMs)]).toEqual([
      200, 403,
    ]);
  });

  it("a ticket is taken once, and not after it expires", async () => {
    const tickets = new Tickets("test", 1000);
    await Promise.all([tickets.put("a", { text: "日本" }), tickets.put("b", 1)]);
    expect((await Promise.all([1, 2, 3].map(() => tickets.take("a")))).filter(Boolean)).toEqual([
      { text: "日本" },
    ]);
    pass(999);
    expect(await tickets.peek("b")).toBe(1);
    pass(1);
    expect(await tickets.take("b")).toBeUndefined();
  });
});

describe("at its limit", () => {
  const repeat = (id, count, act) =>
    runInDurableObject(stubOf(id), ({ concerns }) => Array.from({ length: count }, () => act(concerns)));

  it("an account takes no more calls at once", async () => {
    const id = await openAccount();
    const verdicts = await repeat(id, LIMITS.openCallsPerAccount + 1, ({ admission }) =>
      admission.admit(application(id)),
    );
    expect(verdicts.slice(-2)).toMatchObject([{ kind: "admitted" }, { refusal: { code: "RATE_LIMITED" } }]);
  });

  it("an account takes no more installs", async () => {
    const id = await openAccount();
    let count = 0;
    const answers = await repeat(id, LIMITS.installsPerAccount + 1, ({ installs }) =>
      installs.put({ ...application(id).terms.value, slug: `plugin-${count++}` }, {}),
    );
    expect(answers.slice(-2)).toMatchObject([
      { ok: true },
      { details: { limit: LIMITS.installsPerAccount } },
    ]);
  });

  it("an account takes no more requests that minute", async () => {
    const id = await openAccount();
    const answers = await repeat(id, LIMITS.apiRequestsPerMinute + 1, ({ keys }) =>
      keys.authenticate({ accountId: id, keyId: null }, []),
    );
    expect(answers.slice(-2)).toMatchObject([{ ok: true }, { code: "RATE_LIMITED" }]);
  });

  it("the log takes no more refusals that minute, and no more hosts for a call", async () => {
    const id = await openAccount();
    await repeat(id, LIMITS.loggedRefusalsPerMinute + 1, ({ admission }) =>
      admission.admit({ ...application(id), terms: refuse("NOT_FOUND", "No such plugin") }),
    );
    const request = application(id);
    const hosts = Array.from({ length: LIMITS.hostsPerCall + 1 }, (_, index) => ({
      host: `${index}.test`,
      isAllowed: false,
    }));
    await accountOf(id).admission.admit(request);
    await accountOf(id).admission.settle(settlement(request.callId, null, { hosts }));
    const { results } = await accountOf(id).callLog.list({ limit: 1000 });
    expect(results).toHaveLength(LIMITS.loggedRefusalsPerMinute + 1);
    expect(results[0].hosts_blocked).toHaveLength(LIMITS.hostsPerCall);
  });

  it("the log drops its oldest entries, but none that cost credits", async () => {
    const id = await openAccount({ credits: 1 });
    await call(id, { price: 1 });
    await call(id);
    await call(id, {}, "TIMEOUT");
    await repeat(id, LIMITS.callLogEntries - 1, ({ callLog }) => void callLog.nextSeq());
    await ringAlarm(id);
    expect((await accountOf(id).callLog.list({ limit: 9 })).results).toMatchObject([
      { code: "TIMEOUT" },
      { credits_charged: 0.001 },
    ]);
  });

  it("a lease takes no more waiters, and passes on when its holder never lets go", async () => {
    const { lease } = activityOf("leased");
    await lease.acquire("holder", Date.now() + 1000);
    const acquire = (_, index) => lease.acquire(`waiter ${index}`, Date.now() + 5000);
    const turns = Array.from({ length: LIMITS.leaseQueue + 1 }, acquire);
    expect(await Promise.race(turns)).toBe("queue_full");
    pass(2000);
    await lease.release("stranger");
    pass(5000);
    await lease.release("stranger");
    expect((await Promise.all(turns)).filter((turn) => turn === "granted")).toHaveLength(1);
  });
});

it("reports each call's use to the plugin once", async () => {
  const id = await openAccount();
  await call(id, { slug: "reported" });
  await call(id, { slug: "reported" }, "TIMEOUT");
  await call(id, { slug: "reported", price: 1 });
  await ringAlarm(id);
  await runInDurableObject(stubOf(id), (account) => account.store.write("reported_seq", 0));
  await ringAlarm(id);
  expect(await activityOf("reported").usage.daily(0)).toMatchObject([
    { succeeded: 1, faults: 1, caller_errors: 0 },
  ]);
});

it("reports calls past one that is still open, and that one once when it ends, whatever is sent again", async () => {
  const id = await openAccount();
  const counted = async () => (await metrics().totals.read()).calls.passed;
  const crashAfterSending = async () => {
    await runInDurableObject(stubOf(id), async (account) => {
      const write = account.store.write.bind(account.store);
      account.store.write = (key, value) =>
        key === "reported_seq" ? expect.fail("Lost") : write(key, value);
      await account.alarm();
    });
    await evictDurableObject(stubOf(id));
  };
  const long = application(id, { slug: "passed", terms: { isReadOnly: false } });
  await accountOf(id).admission.admit(long);
  await call(id, { slug: "passed", terms: { isReadOnly: false } });
  await crashAfterSending();
  expect(await counted()).toEqual({ succeeded: 1 });

  await accountOf(id).admission.settle(settlement(long.callId, "TIMEOUT"));
  await crashAfterSending();
  await call(id, { slug: "passed" });
  await ringAlarm(id);
  await ringAlarm(id);
  expect(await counted()).toEqual({ succeeded: 2, failed: 1 });
  expect(await activityOf("passed").usage.daily(0)).toMatchObject([{ succeeded: 2, faults: 1 }]);
  expect(await runInDurableObject(stubOf(id), ({ store }) => store.read("stragglers"))).toEqual([]);
});

it("answers 503 with Retry-After when an object is overloaded, and does not try again", async () => {
  const user = await platform.account();
  const overloaded = Object.assign(new Error("Durable Object is overloaded"), {
    overloaded: true,
    retryable: true,
  });
  const stub = vi.spyOn(env.ACCOUNT, "getByName").mockReturnValue({ call: () => Promise.reject(overloaded) });
  const { status, headers } = await user.invoke("anything");
  expect([status, headers.get("retry-after"), stub.mock.calls.length]).toEqual([503, "1", 1]);
  stub.mockRestore();
});
