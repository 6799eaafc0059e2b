import { evictDurableObject, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterEach, expect, it, vi } from "vitest";
import { registry } from "../../durable-objects/registry/client.ts";
import { LIMITS } from "../../shared/limits.ts";
import { parseManifest } from "../../shared/manifest/read.ts";
import { DAY_MS } from "../../shared/time.ts";
import { manifest, unique } from "../support/platform.ts";
import { expireTimeouts } from "../support/timeouts.ts";
import { platform, requestsTo } from "../support/workerd-platform.ts";
import { application, FUTURE_MS, openAccount, stubOf } from "./account-driver.ts";
import { forbidCallingBack } from "./calling-back.ts";

forbidCallingBack();

const { account, anonymous, admin, publish } = platform;
const inRegistry = (act) => runInDurableObject(env.REGISTRY.getByName("registry"), act);
const submission = (slug, publisherId = "acc_test") => ({
  slug,
  publisherId,
  contentHash: "sha256:test",
  warnings: [],
  artifact: {
    manifest: parseManifest(manifest({ name: "Samphire" })).value.manifest,
    runtime: "sandbox",
    main: "index.js",
    files: {},
    operations: [],
  },
});

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

it("probes a read-only plugin once a day, and reports its uptime", async () => {
  vi.useFakeTimers({ toFake: ["Date"], now: FUTURE_MS });
  const host = `${unique("probed")}.test`;
  const endpoint = (query) => ({ code: null, endpoint_url: `https://${host}/?${query}` });
  const { slug, publisher } = await publish(endpoint("status=200"));
  const writer = await publish({ ...endpoint("writer"), is_read_only: false });
  const uptimeOn = async (day) => {
    vi.setSystemTime(FUTURE_MS + day * DAY_MS);
    for (const name of [slug, writer.slug])
      await runInDurableObject(env.INSPECTOR.getByName(name), (inspector) => inspector.alarm());
    return (await anonymous.get(`/v1/plugins/${slug}`)).body.uptime;
  };

  expect([await uptimeOn(0), await uptimeOn(0.99), await uptimeOn(1), await uptimeOn(1.5)]).toEqual([
    null,
    null,
    1,
    1,
  ]);
  expect(await requestsTo(host)).toHaveLength(1);
  await publish({ slug, publisher, ...endpoint("status=503") });
  expect(await uptimeOn(2)).toBe(0.5);
  await admin.post(`/v1/admin/plugins/${slug}/suspend`, { reason: "Down" });
  const before = (await requestsTo(host)).length;
  await uptimeOn(3);
  expect(await requestsTo(host)).toHaveLength(before);

  await admin.post(`/v1/admin/plugins/${slug}/reinstate`);
  expect(await uptimeOn(1 + LIMITS.probeDays + 0.5)).toBe(0);
  const kept = await runInDurableObject(env.INSPECTOR.getByName(slug), ({ concerns }) =>
    concerns.probes.since(0),
  );
  expect(kept.map(({ day }) => day - FUTURE_MS / DAY_MS)).toEqual([2, 1 + LIMITS.probeDays]);
});

it("gives up on checks that keep being cut short, and hands the version to the reviewer", async () => {
  const slug = unique("fatal");
  const claims = await inRegistry(({ concerns }) => {
    concerns.submissions.submit(submission(slug), "Agreed");
    return Array.from(
      { length: LIMITS.checkAttempts + 1 },
      () => concerns.reviews.claimForChecks(slug)?.version,
    );
  });
  expect(claims).toEqual([...Array(LIMITS.checkAttempts).fill("1.0.0"), undefined]);
  const { value } = await registry().versions.inspect(slug, "1.0.0");
  expect(value.status).toBe("in_review");
  expect(value.checks[0]).toMatchObject({ status: "skipped", message: expect.stringContaining("cut short") });
});

it("brings search up to date from the alarm when a change was stored but never announced", async () => {
  const slug = unique("unannounced");
  await inRegistry(async (object) => {
    object.concerns.submissions.listAtOnce(submission(slug, "platform"));
    await object.alarm();
  });
  expect((await anonymous.get("/v1/plugins?q=samphire")).body.results).toMatchObject([{ slug }]);
});

it("forgets a change to the index that the database gave up", async () => {
  const { slug } = await publish({ name: "Sorrel" });
  await runInDurableObject(env.SEARCH.getByName("search"), ({ concerns, store }) => {
    const failing = () => {
      concerns.listings.put({ slug, revision: Number.MAX_SAFE_INTEGER, changedAtMs: 0 });
      throw new Error("Disk full");
    };
    expect(() => store.transaction(failing)).toThrow("Disk full");
  });
  expect((await anonymous.get("/v1/plugins?q=sorrel")).body.results).toMatchObject([{ slug }]);
});

it("indexes every listing again when the index's format has changed", async () => {
  const { slug } = await publish({ name: "Purslane" });
  const found = async () =>
    (await anonymous.get("/v1/plugins?q=purslane")).body.results.map((one) => one.slug);
  await runInDurableObject(env.SEARCH.getByName("search"), ({ concerns, store }) => {
    const revision = store.number("SELECT revision FROM slugs WHERE slug = ?", slug);
    store.run("UPDATE slugs SET revision = 0 WHERE slug = ?", slug);
    concerns.listings.put({ slug, revision, changedAtMs: 0 });
  });
  expect(await found()).toEqual([]);
  await inRegistry(({ store }) => store.write("index_format", 0));
  await evictDurableObject(env.REGISTRY.getByName("registry"));
  await inRegistry((object) => object.alarm());
  expect(await found()).toEqual([slug]);
});

it.each([
  ["versionsPerPlugin", () => submission("many-versions", "acc_one")],
  ["pendingVersionsPerPublisher", (n) => submission(`pending-${n % 20}`, "acc_two")],
])("takes submissions up to %s and no more", async (name, nth) => {
  // An object of its own, whose alarm never rings, so that nothing checks these.
  vi.useFakeTimers({ toFake: ["Date"], now: FUTURE_MS });
  const outcomes = await runInDurableObject(env.REGISTRY.getByName(name), ({ concerns }) =>
    Array.from({ length: LIMITS[name] + 1 }, (_, n) => concerns.submissions.submit(nth(n), "Agreed")).slice(
      -2,
    ),
  );
  expect(outcomes).toMatchObject([{ ok: true }, { code: "CONFLICT", details: { limit: LIMITS[name] } }]);
});

it("takes a publisher's submissions until they have filled the day's bytes, and again the next day", async () => {
  vi.useFakeTimers({ toFake: ["Date"], now: FUTURE_MS });
  await runInDurableObject(env.REGISTRY.getByName("daily bytes"), ({ concerns, store }) => {
    const submit = (publisherId = "acc_bulky") => {
      const bulky = submission(unique("bulky"), publisherId);
      bulky.artifact.files = { "index.js": "x".repeat(10_000) };
      return concerns.submissions.submit(bulky, "Agreed").code;
    };
    submit();
    const bytes = store.number("SELECT bytes FROM submitted_bytes");
    expect(bytes).toBeGreaterThan(10_000);
    store.run("UPDATE submitted_bytes SET bytes = ?", LIMITS.submittedBytesPerDay - 1);
    expect([submit(), submit(), submit("acc_other")]).toEqual([undefined, "RATE_LIMITED", undefined]);
    vi.setSystemTime(FUTURE_MS + DAY_MS);
    expect(submit()).toBeUndefined();
  });
});

it("keeps an approval waiting for the checks up to its limit, and no longer", async () => {
  // No alarm rings under this clock, so the checks never end.
  vi.useFakeTimers({ toFake: ["Date"], now: FUTURE_MS });
  const slug = unique("unchecked");
  await registry().submissions.submit(submission(slug), "Agreed");
  const times = [LIMITS.approvalWaitMs, LIMITS.approvalWaitMs + 1];
  vi.spyOn(scheduler, "wait").mockImplementation(async () => vi.setSystemTime(FUTURE_MS + times.shift()));
  const answer = await admin.post(`/v1/admin/plugins/${slug}/versions/1.0.0/review`, { decision: "approve" });
  expect([answer.status, answer.body.error, times]).toEqual([
    409,
    expect.stringContaining("still running"),
    [],
  ]);
});

it("gives up on a manifest_url at its time limit", async () => {
  const publisher = await account();
  expireTimeouts(LIMITS.manifestFetchMs);
  const request = { slug: unique("far"), manifest_url: "https://far.test/", accept_agreement: true };
  expect((await publisher.post("/v1/plugins", request)).body.error).toContain("took over 10 s");
});

it("ends an OAuth sign-in, and a request to the provider, each at its time limit", async () => {
  vi.useFakeTimers({ toFake: ["Date"], now: FUTURE_MS });
  const host = `${unique("id")}.test`;
  const urls = { authorization_url: `https://${host}/`, token_url: `https://${host}/?status=400` };
  const { slug, publisher } = await publish({
    network_domains: [host],
    connections: [{ kind: "oauth", provider: "own", label: "Own", ...urls }],
  });
  await publisher.put(`/v1/plugins/${slug}/secrets/own_client_id`, { value: "client" });
  await publisher.install(slug);
  const finishAfter = async (ms) => {
    const { body } = await publisher.post(`/v1/installs/${slug}/connections/own/authorize`);
    const { redirect_uri, state } = Object.fromEntries(new URL(body.authorization_url).searchParams);
    vi.setSystemTime(Date.now() + ms);
    const url = `${redirect_uri}?code=code&state=${state}`;
    const { status } = await publisher.post("/v1/connections/callback", { url });
    return [status, (await requestsTo(host)).length];
  };
  expect(await finishAfter(LIMITS.oauthSignInMs + 1)).toEqual([404, 0]);
  expect(await finishAfter(LIMITS.oauthSignInMs - 1)).toEqual([503, 1]);
  expireTimeouts(LIMITS.oauthRequestMs);
  expect(await finishAfter(0)).toEqual([503, 1]);
});

it("installs plugins up to the limit, and then only changes those", async () => {
  const id = await openAccount();
  const codes = await runInDurableObject(stubOf(id), ({ concerns }) => {
    const put = (n) =>
      concerns.installs.put({ ...application(id).terms.value, slug: `plugin-${n}` }, {}).code;
    return [...Array.from({ length: LIMITS.installsPerAccount + 1 }, (_, n) => put(n)).slice(-2), put(0)];
  });
  expect(codes).toEqual([undefined, "CONFLICT", undefined]);
});

it("refuses a busy caller within five seconds of a suspension that another isolate made", async () => {
  vi.useFakeTimers({ toFake: ["Date"], now: FUTURE_MS });
  const [{ slug }, user] = [await publish(), await account()];
  expect((await user.invoke(slug)).status).toBe(200);
  await registry().standing.suspend({ slug }, "A test");
  const statuses = [];
  for (let elapsedMs = 100; elapsedMs <= 5000; elapsedMs += 100) {
    vi.setSystemTime(FUTURE_MS + elapsedMs);
    statuses.push((await user.invoke(slug)).status);
  }
  expect([statuses[0], statuses.at(-1)]).toEqual([200, 404]);
  expect(statuses).toEqual(statuses.toSorted());
});
