import { describe, expect, it } from "vitest";
import { times, until, worker } from "../support/platform.ts";

const COUNTER = worker(
  `const run = ++runs;
  await scheduler.wait(body.wait ?? 0);
  return body.fail ? Response.json({ error: "No luck" }, { status: 500 }) : run;`,
  "let runs = 0;",
);

const tally = (responses) => {
  const counts = {};
  for (const { status } of responses) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
};

export function moneyPromises({ account, publish }) {
  describe("credits", () => {
    it("lets exactly 50 of 200 parallel calls spend a balance of 50, and pays the publisher 40", async () => {
      const { slug, publisher } = await publish({ code: COUNTER, credit_cost_per_call: 1 });
      const user = await account({ credits: 50, tier: "standard" });

      const responses = await times(200, () => user.invoke(slug, { wait: 20 }));

      expect(tally(responses)).toEqual({ 200: 50, 402: 150 });
      expect(responses.find(({ status }) => status === 402).body).toMatchObject({ required: 1, balance: 0 });
      expect(await user.credits()).toMatchObject({ balance: 0, held: 0 });
      const { results } = (await user.get("/v1/ledger?limit=200")).body;
      expect(results).toHaveLength(51);
      expect(results.reduce((sum, entry) => sum + entry.amount, 0)).toBe(0);
      expect(await until(publisher.credits, ({ earnings }) => earnings >= 40)).toMatchObject({
        earnings: 40,
        balance: 0,
      });
    });

    it("charges neither credits nor quota for a failure", async () => {
      const { slug } = await publish({ code: COUNTER, credit_cost_per_call: 2 });
      const user = await account({ credits: 2, limits: { daily_calls: 1 } });
      const failed = await user.invoke(slug, { fail: true });
      expect(failed.status).toBe(502);
      expect(failed.body).toMatchObject({ error: "Plugin invocation failed: No luck", upstream_status: 500 });
      expect(await user.credits()).toMatchObject({ balance: 2, held: 0 });
      expect((await user.invoke(slug)).body.meta).toMatchObject({
        credits_charged: 2,
        quota: { daily_remaining: 0 },
      });
    });

    it("counts thousandths exactly", async () => {
      const { slug, publisher } = await publish({ credit_cost_per_call: 0.1 });
      const user = await account({ credits: 0.3 });
      expect(tally(await times(4, () => user.invoke(slug)))).toEqual({ 200: 3, 402: 1 });
      expect((await user.credits()).balance).toBe(0);
      expect((await until(publisher.credits, ({ earnings }) => earnings >= 0.24)).earnings).toBe(0.24);
    });

    it("runs exactly 5 of 20 parallel calls under a key's cap of 5", async () => {
      const { slug } = await publish({ code: COUNTER, credit_cost_per_call: 1 });
      const user = await account({ credits: 100 });
      const agent = await user.key({ daily_credit_cap: 5 });
      expect(tally(await times(20, () => agent.invoke(slug, { wait: 20 })))).toEqual({ 200: 5, 429: 15 });
      expect(Number((await agent.invoke(slug)).headers.get("retry-after"))).toBeGreaterThan(0);
      expect((await user.invoke(slug)).body.results).toEqual([6]);
    });

    it.each(["daily_calls", "monthly_calls", "calls_per_minute"])(
      "runs exactly 5 of 20 when %s is 5",
      async (limit) => {
        const { slug } = await publish();
        const user = await account({ limits: { [limit]: 5 } });
        const responses = await times(20, () => user.invoke(slug));
        expect(tally(responses)).toEqual({ 200: 5, 429: 15 });
        expect(responses.find(({ status }) => status === 429).body.error).toBe("Rate limit exceeded");
      },
    );

    it("uses no quota or credit for a call refused for tier, consent or max_credits", async () => {
      const [premium, personal, paid] = await Promise.all([
        publish({ access_tier: "premium", credit_cost_per_call: 1 }),
        publish({ privacy_data_required: ["user.email"], credit_cost_per_call: 1 }),
        publish({ credit_cost_per_call: 1 }),
      ]);
      const user = await account({ credits: 1, limits: { daily_calls: 1, calls_per_minute: 1 } });
      expect((await user.invoke(premium.slug)).body).toMatchObject({
        error: "Insufficient tier",
        code: "FORBIDDEN",
      });
      expect((await user.invoke(personal.slug)).body.code).toBe("CONSENT_REQUIRED");
      expect((await user.invoke(paid.slug, {}, { max_credits: 0.999 })).body.code).toBe("FORBIDDEN");
      expect((await user.invoke(paid.slug, {}, { max_credits: 1 })).status).toBe(200);
      expect((await user.calls()).map((call) => call.outcome)).toEqual([
        "succeeded",
        "refused",
        "refused",
        "refused",
      ]);
    });
  });

  describe("an Idempotency-Key", () => {
    const key = { "idempotency-key": "order 17" };

    it("gives racing requests one run, one charge and one answer", async () => {
      const { slug } = await publish({ code: COUNTER, credit_cost_per_call: 1 });
      const user = await account({ credits: 10 });
      const responses = await times(8, () => user.invoke(slug, { wait: 50, a: 1 }, {}, key));
      responses.push(await user.invoke(slug, { a: 1, wait: 50 }, {}, key));

      for (const { body } of responses) expect(body).toEqual(responses[0].body);
      expect(responses[0].body.results).toEqual([1]);
      expect(responses.filter(({ headers }) => headers.get("idempotent-replayed"))).toHaveLength(8);
      expect((await user.credits()).balance).toBe(9);
    });

    it("is a conflict with another body, and means nothing to another account", async () => {
      const { slug } = await publish({ code: COUNTER, verified: true });
      const [user, other] = await Promise.all([account(), account()]);
      await user.invoke(slug, { a: 1 }, {}, key);
      expect((await user.invoke(slug, { a: 2 }, {}, key)).status).toBe(409);
      expect((await other.invoke(slug, { a: 1 }, {}, key)).body.results).toEqual([2]);
    });

    it("replays a failure, but lets a refused call be tried again", async () => {
      const { slug } = await publish({ code: COUNTER, privacy_data_required: ["user.email"] });
      const user = await account();
      expect((await user.invoke(slug, { fail: true }, {}, key)).status).toBe(403);
      await user.install(slug, { consent: ["user.email"] });
      expect(tally(await times(3, () => user.invoke(slug, { fail: true }, {}, key)))).toEqual({ 502: 3 });
      expect((await user.invoke(slug)).body.results).toEqual([2]);
    });
  });
}
