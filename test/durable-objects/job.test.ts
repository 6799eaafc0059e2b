import { runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterAll, beforeEach, expect, it, vi } from "vitest";
import { accountOf } from "../../durable-objects/account/client.ts";
import { LIMITS } from "../../shared/limits.ts";
import { startJob } from "../support/jobs.ts";
import { unique, until, worker } from "../support/platform.ts";
import { platform, requestsTo } from "../support/workerd-platform.ts";
import { FUTURE_MS, pass, ringAlarm } from "./account-driver.ts";
import { forbidCallingBack } from "./calling-back.ts";

forbidCallingBack();

// The clock stands in the future, so that no alarm rings unless a test rings it.
beforeEach(() => vi.useFakeTimers({ toFake: ["Date"], now: FUTURE_MS }));
afterAll(() => vi.useRealTimers());

const stubOf = (job) => env.JOB.getByName(job.id);

/** Tells a host of its own of every call, and never answers the first `stalls` of them. */
async function plugin({ stalls = 0, ...fields } = {}) {
  const host = `${unique("job")}.test`;
  const code = worker(
    `await fetch("https://${host}/"); if (++calls <= ${stalls}) await scheduler.wait(20_000); return calls;`,
    "let calls = 0;",
  );
  const listed = { code, network_domains: [host], credit_cost_per_call: 1, max_duration_seconds: 840 };
  const { slug } = await platform.publish({ ...listed, ...fields });
  return { slug, host, calls: async () => (await requestsTo(host)).length };
}

/** Rings the job's alarm, and kills its object once the plugin has been called `count` times. */
async function dieAt(job, { calls }, count) {
  const dying = runInDurableObject(stubOf(job), async (object, state) => {
    void object.alarm();
    await until(async () => (await calls()) >= count);
    state.abort("The process died");
  });
  await expect(dying).rejects.toThrow("The process died");
}

it("keeps the hold for as long as the job runs", async () => {
  const [user, one] = [await platform.account({ credits: 5 }), await plugin({ stalls: 1 })];
  const job = await startJob(user, one.slug);
  const ringing = runDurableObjectAlarm(stubOf(job));
  await until(one.calls);
  for (let minute = 0; minute < 13; minute++) {
    pass(LIMITS.holdMs - 1);
    await accountOf(user.id).running.check({ accountId: user.id, keyId: null }, job.started.call_id, []);
    pass(1);
    await ringAlarm(user.id);
    pass(-1);
  }
  expect([(await user.credits()).held, (await job.read()).status]).toEqual([1, "running"]);
  expect((await job.cancel()).status).toBe("cancelled");
  await ringing;
});

it("keeps nothing in the job's object once it has ended, and forgets the answer after a day", async () => {
  const user = await platform.account({ credits: 5 });
  const job = await startJob(user, (await plugin()).slug);
  await runDurableObjectAlarm(stubOf(job));
  expect(await runInDurableObject(stubOf(job), (_, state) => [...state.storage.kv.list()])).toEqual([]);
  pass(LIMITS.jobKeptMs - 1);
  expect((await job.read()).result.results).toEqual([1]);
  pass(1);
  expect((await job.read()).code).toBe("NOT_FOUND");
  await ringAlarm(user.id);
  const kept = ({ store }) => store.number("SELECT count(*) FROM jobs");
  expect(await runInDurableObject(env.ACCOUNT.getByName(user.id), kept)).toBe(0);
});

it("asks again for consent when the alarm comes, and runs a job whose hold expired before it", async () => {
  const user = await platform.account({ credits: 5, chronicle: { "user.location": "Oslo" } });
  const [personal, late] = [
    await plugin({ privacy_data_required: ["user.location"] }),
    await plugin({ is_read_only: false }),
  ];
  await user.install(personal.slug, { consent: ["user.location"] });
  const jobs = [await startJob(user, personal.slug), await startJob(user, late.slug)];
  await user.delete(`/v1/installs/${personal.slug}`);
  await runDurableObjectAlarm(stubOf(jobs[0]));
  expect([(await jobs[0].read()).error.code, await personal.calls()]).toEqual(["CONSENT_REQUIRED", 0]);

  pass(LIMITS.holdMs);
  await ringAlarm(user.id);
  expect((await user.credits()).held).toBe(0);
  await runDurableObjectAlarm(stubOf(jobs[1]));
  expect([(await jobs[1].read()).status, (await user.credits()).balance]).toEqual(["succeeded", 4]);
});

it("runs a workflow again after a crash, without paying twice for a step or waiting for the dead one's lease", async () => {
  const [first, second] = [await plugin(), await plugin({ stalls: 1, is_concurrency_safe: false })];
  const flow = await platform.publish({
    code: null,
    verified: true,
    workflow_steps: [first.slug, second.slug],
  });
  const user = await platform.account({ credits: 5 });
  const job = await startJob(user, flow.slug, { query: "go" });
  await dieAt(job, second, 1);
  await runInDurableObject(stubOf(job), (object) => object.alarm());
  expect(await job.read()).toMatchObject({ status: "succeeded", credits_charged: 2 });
  expect([await first.calls(), await second.calls()]).toEqual([1, 2]);
  expect(await user.credits()).toMatchObject({ balance: 3, held: 0 });
});

it("gives up on a read-only job that keeps dying", async () => {
  const [user, one] = [await platform.account({ credits: 5 }), await plugin({ stalls: 9 })];
  const job = await startJob(user, one.slug);
  for (let start = 1; start <= LIMITS.jobStarts; start++) await dieAt(job, one, start);
  await runInDurableObject(stubOf(job), (object) => object.alarm());
  expect(await job.read()).toMatchObject({ status: "failed", error: { reason: "interrupted" } });
  expect(await user.credits()).toMatchObject({ balance: 5, held: 0 });
});
