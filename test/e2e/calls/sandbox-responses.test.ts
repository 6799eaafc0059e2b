import { describe, expect, it } from "vitest";
import { worker } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";

const { account, publish } = await startPlatform();
const user = await account({ tier: "premium" });

describe("Response.json in the sandbox", async () => {
  const { slug } = await publish({
    code: worker(`const made = Response.json(body.data ?? { results: ["first"] }, body.init);
      if (body.how === "earlier") Response.json({ results: ["later"] });
      if (body.how === "copied") return new Response(made.body, made);
      if (body.how === "used") await made.text();
      if (body.how === "seen") return [made.status, [...made.headers], await made.text()];
      return made;`),
  });
  const resultsOf = async (params) => (await user.invoke(slug, params)).body.results;

  it.each(["earlier", "copied"])("answers with the Response that is returned: %s", async (how) => {
    expect(await resultsOf({ how })).toEqual(["first"]);
  });

  it.each([
    undefined,
    { status: 201, headers: { "x-one": "1" } },
    { headers: { "content-type": "application/problem+json" } },
  ])("makes what the standard one makes with %j", async (init) => {
    const data = { results: ["æ\ud800"] };
    const own = Response.json(data, init);
    expect(await resultsOf({ how: "seen", data, init })).toEqual([
      [own.status, [...own.headers], await own.text()],
    ]);
  });

  it("keeps its status, and any length of wide characters", async () => {
    const failed = await user.invoke(slug, { data: { error: "No" }, init: { status: 418 } });
    expect(failed.body).toMatchObject({ reason: "plugin_error", upstream_status: 418 });
    for (const length of [21_000, 22_000, 70_000]) {
      const results = ["€".repeat(length)];
      expect(await resultsOf({ data: { results } })).toEqual(results);
    }
  });

  it("cannot be answered with once it has been read", async () => {
    expect((await user.invoke(slug, { how: "used" })).body).toMatchObject({ reason: "crashed" });
  });
});
