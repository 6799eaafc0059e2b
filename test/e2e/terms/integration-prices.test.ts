import { describe, expect, it } from "vitest";
import { LIMITS } from "../../../shared/limits.ts";
import { unique, worker } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";
import { versionsOn } from "./versions.ts";

const platform = await startPlatform();
const { account, anonymous, publish } = platform;
const { update } = versionsOn(platform);

describe.concurrent("a paid integration", () => {
  const SPENDER = worker(`
    const calls = Array.from({ length: body.times ?? 1 }, () => env.INTEGRATIONS.call(body.slug, {}));
    return (await Promise.all(calls)).length;`);
  async function pair(credits, fields = { credit_cost_per_call: 2 }) {
    const inner = await publish(fields);
    const tag = unique("tag");
    const outer = await publish({
      code: SPENDER,
      semantic_tags: [tag, "fixture"],
      connections: [{ kind: "integration", integration_id: inner.slug, label: "It" }],
    });
    const user = await account({ credits });
    for (const { slug } of [inner, outer]) await user.install(slug);
    const spend = async (caller, times) =>
      (await caller.invoke(outer.slug, { slug: inner.slug, times })).body;
    return { inner, outer, tag, user, spend };
  }
  const most = 2 * LIMITS.integrationCalls;

  it("is in the listed price, the filter and the hold", async () => {
    const { outer, tag, user, spend } = await pair(most + 1);
    expect((await anonymous.get(`/v1/plugins/${outer.slug}`)).body.credit_cost_per_call).toBe(most);
    const found = async (price) =>
      (await anonymous.get(`/v1/plugins?tag=${tag}&max_price=${price}`)).body.results;
    expect([(await found(0)).length, (await found(most)).length]).toEqual([0, 1]);
    expect((await spend(await user.key({ daily_credit_cap: most - 1 }), 1)).code).toBe("RATE_LIMITED");
    expect((await spend(user, LIMITS.integrationCalls)).meta.credits_charged).toBe(most);
    expect(await spend(user, 1)).toMatchObject({ code: "INSUFFICIENT_CREDITS", required: most });
    expect(await user.credits()).toMatchObject({ balance: 1, held: 0 });
  });

  it("counts only as often as max_calls allows", async () => {
    const { inner, outer, user, spend } = await pair(4);
    const connections = [{ kind: "integration", integration_id: inner.slug, label: "It", max_calls: 2 }];
    await update(outer, { code: SPENDER, connections });
    expect((await anonymous.get(`/v1/plugins/${outer.slug}`)).body.credit_cost_per_call).toBe(4);
    expect(await spend(user, 3)).toMatchObject({
      code: "UPSTREAM_ERROR",
      message: expect.stringContaining("max_calls"),
    });
  });

  it("must be in the key's allowlist", async () => {
    const { inner, outer, user, spend } = await pair(100);
    expect(await spend(await user.key({ plugins: [outer.slug] }), 1)).toMatchObject({
      code: "FORBIDDEN",
      credits_charged: 0,
    });
    expect((await spend(await user.key({ plugins: [outer.slug, inner.slug] }), 1)).meta.credits_charged).toBe(
      2,
    );
  });

  it("that was free does not raise the price of the plugin that calls it", async () => {
    const { inner, user, spend } = await pair(0, { verified: true });
    await update(inner, { credit_cost_per_call: 5 });
    expect((await spend(user, 1)).meta).toMatchObject({ credits_charged: 0, waiting_update: {} });
  });
});
