import { describe, expect, it } from "vitest";
import { startPlatform } from "../../support/started-platform.ts";

const { account, publish, server } = await startPlatform();
const user = await account({ tier: "premium" });

describe("a destructive call", async () => {
  const { slug } = await publish({ is_destructive: true, is_read_only: false });

  it("runs once for each time the owner confirms that exact call", async () => {
    const owner = await account();
    const agent = await owner.key();
    const params = { delete: "日記", all: false };
    const { status, body } = await agent.invoke(slug, params);
    expect([status, body.code]).toEqual([403, "CONFIRMATION_REQUIRED"]);
    expect(body.url).toBe(`${server.url}/confirmations/${body.confirmation_id}`);

    const path = `/v1/confirmations/${body.confirmation_id}`;
    expect((await agent.post(path)).status).toBe(403);
    expect((await user.post(path)).status).toBe(404);
    expect((await owner.get(path)).body).toMatchObject({ plugin_id: slug, params });
    expect((await owner.post(path)).status).toBe(200);

    expect((await agent.invoke(slug, { ...params, all: true })).status).toBe(403);
    const retries = await Promise.all([1, 2, 3, 4].map(() => agent.invoke(slug, params)));
    expect(retries.map((retry) => retry.status).sort()).toEqual([200, 403, 403, 403]);
  });

  it("stays refused when the owner declines", async () => {
    const path = `/v1/confirmations/${(await user.invoke(slug)).body.confirmation_id}`;
    expect((await user.delete(path)).status).toBe(204);
    expect((await user.post(path)).status).toBe(404);
    expect((await user.invoke(slug)).body.code).toBe("CONFIRMATION_REQUIRED");
  });

  it("can be confirmed at any size that a call can have, and needs no confirming under allow_destructive", async () => {
    const owner = await account();
    const params = { text: "é".repeat(120_000), file: `data:image/png;base64,${"A".repeat(4_000_000)}` };
    const path = `/v1/confirmations/${(await owner.invoke(slug, params)).body.confirmation_id}`;
    expect((await owner.post(path)).body.params).toEqual({
      text: params.text,
      file: "data:image/png;base64,(a file of 3000000 bytes)",
    });
    expect((await owner.invoke(slug, { ...params, file: `${params.file}BBBB` })).status).toBe(403);
    expect((await owner.invoke(slug, params)).status).toBe(200);
    await owner.install(slug, { allow_destructive: true });
    expect((await owner.invoke(slug, params)).status).toBe(200);
  });
});
