import { describe, expect, it } from "vitest";
import { until, worker } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";

const { account, publish, server } = await startPlatform();

describe("the operator's log", () => {
  it("has one line a call, with no token, param or personal value, whatever the plugin prints", async () => {
    const code = worker(
      "console.log(body); console.error(JSON.stringify(body)); if (body.fail) throw new Error(JSON.stringify(body)); return 1;",
    );
    const { slug } = await publish({ code, privacy_data_required: ["user.location"] });
    const owner = await account({ chronicle: { "user.location": "Hammerfest" } });
    await owner.install(slug, { consent: ["user.location"] });
    await owner.invoke(slug, { query: "embarrassing", fail: true });
    await owner.invoke("embarrassing");
    const { call_id } = (await owner.invoke(slug, { query: "embarrassing" })).body.meta;

    const output = await until(server.output, (text) => text.includes(call_id));
    const lines = output.split("\n").filter((line) => line.includes(call_id));
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([
      { event: "call", plugin: slug, outcome: "succeeded", fields: ["user.location"] },
    ]);
    for (const secret of ["Hammerfest", "embarrassing", owner.token]) expect(output).not.toContain(secret);
  });
});
