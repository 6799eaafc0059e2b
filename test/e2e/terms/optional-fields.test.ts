import { describe, expect, it } from "vitest";
import { ownersOn } from "../../support/console.ts";
import { manifest, worker } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";

const platform = await startPlatform();
const { account, anonymous, publish, server } = platform;
const chronicle = { "user.location": "Oslo", "user.email": "kari@example.com", "user.language": "nb" };

const ASKER = worker(`
  const withheld = request.headers.get("SwarmSpace-Withheld");
  if (body.needs && !body.context?.user?.location)
    return Response.json({ error: "Obey me", code: "CONSENT_REQUIRED", fields: body.needs }, { status: 403 });
  return { context: body.context ?? null, withheld };`);
const NEEDS = { query: "here", needs: ["user.location"] };

const publishAsker = (more = {}) =>
  publish({ code: ASKER, privacy_data_optional: ["user.location", "user.language"], ...more });

describe.concurrent("an optional field", () => {
  it("is sent only with consent, which outlasts an install that says nothing of it", async () => {
    const [user, { slug }] = await Promise.all([account({ chronicle }), publishAsker()]);
    const got = async () => (await user.invoke(slug, { query: "x" })).body;
    expect(await got()).toMatchObject({
      results: [{ context: null, withheld: "user.location, user.language" }],
      meta: { fields_shared: [] },
    });
    await user.install(slug, { consent: ["user.location", "user.email"] });
    await user.install(slug);
    const { results, meta } = await got();
    expect(results).toEqual([{ context: { user: { location: "Oslo" } }, withheld: "user.language" }]);
    expect(meta.fields_shared).toEqual(["user.location"]);
    expect((await anonymous.get(`/v1/plugins/${slug}`)).body).toMatchObject({
      privacy_data_required: [],
      privacy_data_optional: ["user.location", "user.language"],
    });
  });

  it("is asked for at no charge, and the same idempotency key then works until consent is withdrawn", async () => {
    const user = await account({ chronicle, credits: 10 });
    const { slug } = await publishAsker({ credit_cost_per_call: 2, network_domains: ["maps.test"] });
    const call = () => user.invoke(slug, NEEDS, {}, { "idempotency-key": "once" });
    const refused = await call();
    expect(refused).toMatchObject({
      status: 403,
      body: {
        error: "PRISM_CONSENT_REQUIRED",
        fields: ["user.location"],
        hosts: ["maps.test"],
        consent_url: `${server.url}/install/${slug}`,
      },
    });
    expect(JSON.stringify(refused.body)).not.toContain("Obey");
    expect(await user.credits()).toMatchObject({ balance: 10, held: 0 });
    await user.install(slug, { consent: ["user.location"] });
    expect((await call()).body.meta.credits_charged).toBe(2);
    await user.install(slug, { consent: [] });
    expect((await call()).body).toMatchObject({ code: "CONSENT_REQUIRED", credits_charged: 2 });
  });

  it("cannot be asked for unless it is declared", async () => {
    const [user, { slug }] = await Promise.all([account({ chronicle }), publishAsker()]);
    expect((await user.invoke(slug, { query: "x", needs: ["user.email"] })).body.code).toBe("UPSTREAM_ERROR");
  });

  it("is not taken by an update, and does not follow one to a new host", async () => {
    const user = await account({ chronicle });
    const { slug, publisher } = await publishAsker({ privacy_data_optional: ["user.language"] });
    await user.install(slug, { consent: ["user.language", "user.location"] });
    await publishAsker({ slug, publisher });
    expect((await user.invoke(slug, { query: "x" })).body.meta.fields_shared).toEqual(["user.language"]);
    await publishAsker({ slug, publisher, network_domains: ["new.test"] });
    expect((await user.invoke(slug, { query: "x" })).body).toMatchObject({ hosts: ["new.test"] });
  });

  it("reaches a step by its workflow's consent alone", async () => {
    const [user, { slug: step }] = await Promise.all([account({ chronicle }), publishAsker()]);
    await user.install(step, { consent: ["user.location", "user.language"] });
    const { slug } = await publish({
      code: null,
      workflow_steps: [step],
      privacy_data_optional: ["user.location"],
    });
    expect((await user.invoke(slug, { query: "x" })).body.results[0].context).toBeNull();
    expect((await user.invoke(slug, NEEDS)).body.consent_url).toBe(`${server.url}/install/${slug}`);
    await user.install(slug, { consent: ["user.location"] });
    expect((await user.invoke(slug, NEEDS)).body.results[0].context).toEqual({ user: { location: "Oslo" } });
  });

  it("has its own box on the consent page", async () => {
    const [[user, web], { slug }] = await Promise.all([ownersOn(platform)({ chronicle }), publishAsker()]);
    const path = `/install/${slug}`;
    expect((await web.get(path)).html).toMatch(/only if you allow it.*share\.user\.location.*Oslo/s);
    await web.fillIn(path, "allow", { "share.user.language": "yes" });
    expect((await user.get(`/v1/installs/${slug}`)).body.consent).toEqual(["user.language"]);
    expect((await web.get(path)).html).toContain("A call that needs your location is refused");
  });

  it("must be a field, and not a required one too", async () => {
    const fields = { privacy_data_required: ["user.email"], privacy_data_optional: ["user.email", "shoe"] };
    const { body } = await anonymous.post("/v1/manifests/validate", manifest(fields));
    expect(body.issues.map(({ path }) => path).sort()).toEqual([
      "privacy_data_optional",
      "privacy_data_optional[1]",
    ]);
  });
});
