import { describe, expect, it } from "vitest";
import { privateSlug } from "../../../shared/plugins/visibility.ts";
import { runCli } from "../../support/cli.ts";
import { signedInClient } from "../../support/console.ts";
import { startJob } from "../../support/jobs.ts";
import { connectClient } from "../../support/mcp-clients.ts";
import { scriptedServer } from "../../support/mcp-servers.ts";
import { manifest, unique, until, worker } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";
import { bundleOf, found, keep, said, saying, share } from "./private-plugin.ts";

const platform = await startPlatform();
const { account, admin, approve, publish, server, upstream } = platform;

describe.concurrent("a private plugin", () => {
  it("is callable at once and for nothing, by either name, and the same content adds no version", async () => {
    const [owner, name] = [await account(), unique("notes")];
    const fields = { credit_cost_per_call: 3, access_tier: "premium", schedulable: true, headless: true };
    const { slug, ...kept } = await keep(owner, name, fields);
    expect(kept).toMatchObject({ version: "1.0.0", status: "listed", visibility: "private" });
    expect(kept.warnings.map(({ path }) => path)).toEqual(["credit_cost_per_call", "access_tier"]);
    const agent = await owner.key({ plugins: [name] });
    expect([await said(agent, name), await said(agent, slug)]).toEqual(["private", "private"]);
    expect((await owner.get(`/v1/calls?plugin_id=${name}`)).body.results).toMatchObject([
      { plugin_id: slug, credits_charged: 0 },
      { plugin_id: slug },
    ]);

    expect((await keep(owner, name, fields)).version).toBe("1.0.0");
    const next = await owner.post("/v1/plugins", {
      slug,
      manifest: manifest(),
      bundle: bundleOf(saying("new")),
    });
    expect(next.body).toMatchObject({ slug, version: "1.0.1", visibility: "private" });
    expect(await said(agent, name)).toBe("new");
    await owner.post(`/v1/plugins/${name}/rollback`, { version: "1.0.0" });
    expect(await said(agent, name)).toBe("private");

    expect((await owner.install(name)).plugin_id).toBe(slug);
    const client = await connectClient(`${server.url}/mcp?tools=installed`, agent.token);
    const tool = (await client.listTools()).tools.at(-1).name;
    expect(tool).toBe(name.replaceAll("-", "_"));
    expect((await client.use(tool)).structuredContent.results).toEqual(["private"]);
    expect((await client.use("describe_plugin", { plugin_id: name })).structuredContent.slug).toBe(slug);
  });

  it("can be of any runtime, and a workflow or integration keeps the private plugin that it named", async () => {
    const [owner, host, step] = [await account(), `${unique("tools")}.test`, unique("step")];
    scriptedServer(upstream, host);
    const openapi = { openapi: "3.0.0", info: { title: "Shed", version: "1" }, paths: { "/a": { get: {} } } };
    await owner.post("/v1/imports/mcp", { url: `https://${host}/mcp`, slug: "tools", visibility: "private" });
    await owner.post("/v1/imports/ai-plugin", {
      openapi,
      base_url: "https://shed.test",
      visibility: "private",
    });
    await keep(owner, "remote", { code: null, endpoint_url: "https://remote.test/invoke" });
    await keep(owner, step);
    await keep(owner, "flow", { code: null, workflow_steps: [step] });
    const code = worker(`return (await env.INTEGRATIONS.call("${step}", {})).results[0];`);
    await keep(owner, "user", {
      code,
      connections: [{ kind: "integration", integration_id: step, label: "Step" }],
    });
    for (const name of [step, "user"]) await owner.install(name);
    for (const name of ["tools", "shed", "remote"])
      expect([name, (await owner.invoke(name)).status]).toEqual([name, 200]);
    expect([await said(owner, "flow"), await said(owner, "user")]).toEqual(["private", "private"]);
    expect((await share(owner, "flow", await account())).body.error).toMatch(/share that with .* first/);

    await publish({ slug: step, code: saying("a stranger's") });
    await owner.delete(`/v1/plugins/${step}`);
    expect([await said(owner, step), await said(owner, "flow")]).toEqual(["a stranger's", "FORBIDDEN"]);
  });

  it("takes its name for its owner alone, and leaves what already named the public one as it was", async () => {
    const description = "Tells the phase of the moon over any harbour, for planning when to sail.";
    const open = await publish({ code: saying("public"), description, schedulable: true, headless: true });
    const [owner, other] = [await account(), await account()];
    const earlierKey = await owner.key({ plugins: [open.slug] });
    const schedule = (await owner.post("/v1/schedules", { plugin_id: open.slug, every_seconds: 86_400 }))
      .body;
    const chain = await publish({ code: null, workflow_steps: [open.slug] });
    const { slug } = await keep(owner, open.slug, { description });
    await keep(other, open.slug, { code: saying("another's"), description });
    await share(other, open.slug, open.publisher);

    const names = [open.slug, `${open.slug}_public`, chain.slug];
    expect(await Promise.all(names.map((name) => said(owner, name)))).toEqual([
      "private",
      "public",
      "public",
    ]);
    expect([await said(other, open.slug), await said(open.publisher, open.slug)]).toEqual([
      "another's",
      "public",
    ]);
    expect(await said(earlierKey, open.slug)).toBe("FORBIDDEN");
    await owner.post(`/v1/schedules/${schedule.id}/run`);
    const runs = () => owner.get(`/v1/schedules/${schedule.id}/runs`);
    const { body } = await until(runs, (answer) => answer.body.results[0]?.result);
    expect(body.results[0].result.results).toEqual(["public"]);
    expect(await found(await owner.key(), "moon phase")).toMatchObject([
      { slug, visibility: "private", schedulable: true },
      { slug: open.slug, call_as: `${open.slug}_public` },
    ]);
  });

  it("is shared with accounts that each consent, bring their own secret and cannot pass it on", async () => {
    const host = `${unique("api")}.test`;
    upstream.on(host, ({ headers }) => ({ length: headers.authorization.length }));
    const [owner, member] = [await account(), await account({ chronicle: { "user.location": "Oslo" } })];
    const { slug } = await keep(owner, "inventory", {
      description: "Keeps the inventory of a household: furniture, appliances and their warranties.",
      code: worker(`return [body.context, await (await fetch("https://${host}/")).json()];`),
      privacy_data_required: ["user.location"],
      network_domains: [host],
      auth_method: "api_key",
    });
    const consent = ["user.location"];
    await owner.install(slug, { consent, secrets: { api_key: "the-owners-long-secret" } });
    expect((await share(owner, "inventory", member)).body).toMatchObject({
      plugin_id: slug,
      email: member.email,
    });
    expect([await said(member, slug), await said(member, "inventory")]).toEqual([
      "CONSENT_REQUIRED",
      "NOT_FOUND",
    ]);
    await member.install(slug, { consent });
    expect(await said(member, slug)).toBe("CONNECTION_REQUIRED");
    await member.install(slug, { secrets: { api_key: "members-key" } });
    expect(await said(member, slug)).toEqual([{ user: { location: "Oslo" } }, { length: 18 }]);
    expect(await found(member, "household warranties")).toMatchObject([{ slug, schedulable: false }]);

    const timing = { plugin_id: slug, every_seconds: 86_400 };
    const tried = [
      await share(member, slug, { email: "friend@example.com" }),
      await member.get(`/v1/plugins/${slug}/members`),
      await member.post("/v1/schedules", timing),
      await member.delete(`/v1/plugins/${slug}`),
      await member.post("/v1/plugins", { slug, manifest: manifest(), bundle: bundleOf(saying("mine")) }),
      await owner.post("/v1/schedules", { ...timing, plugin_id: "inventory" }),
    ];
    expect(tried.map(({ status }) => status)).toEqual([403, 403, 403, 403, 400, 201]);

    expect((await owner.delete(`/v1/plugins/${slug}/members/${member.email}`)).status).toBe(204);
    expect([await said(member, slug), await found(member, "household warranties")]).toEqual([
      "NOT_FOUND",
      [],
    ]);
    expect((await member.get("/v1/installs")).body.results).toEqual([]);
  });

  it("shows a member no step that is not shared with them, after an update or their removal from it", async () => {
    const [owner, member] = [await account(), await account()];
    await Promise.all([keep(owner, "first"), keep(owner, "second")]);
    const { slug } = await keep(owner, "flow", { code: null, workflow_steps: ["first"] });
    for (const name of ["first", "flow"]) await share(owner, name, member);
    const update = { slug, manifest: manifest({ workflow_steps: ["first", "second"] }) };
    expect((await owner.post("/v1/plugins", update)).body.error).toMatch(/uses second_\w+; share that with/);
    await share(owner, "second", member);
    expect((await owner.post("/v1/plugins", update)).status).toBe(202);
    await owner.delete(`/v1/plugins/second/members/${member.email}`);
    expect((await member.get(`/v1/plugins/${slug}`)).status).toBe(404);
    expect((await owner.get("/v1/plugins/first/members")).body.results).toHaveLength(1);
  });

  it("has images that its owner's browser loads, and that no cache keeps", async () => {
    const owner = await account();
    const bundle = bundleOf(saying("private"));
    bundle.modules["icon.svg"] = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"/>';
    const submission = {
      slug: "album",
      visibility: "private",
      manifest: manifest({ icon: "icon.svg" }),
      bundle,
    };
    const { slug } = (await owner.post("/v1/plugins", submission)).body;
    const browser = await signedInClient(platform, owner);
    const [, path] = /class="mark" src="([^"]+)"/.exec((await browser.get(`/plugins/${slug}`)).html);
    for (const { status, headers } of [await browser.get(path), await owner.get(`/v1${path}`)]) {
      expect([status, headers.get("cache-control")]).toEqual([200, "no-store"]);
      expect(headers.get("content-security-policy")).toContain("sandbox");
    }
  });

  it("is not asked for a resource that a job of the public plugin of its name linked to", async () => {
    const operations = ["find", "read_resource"].map((name) => ({
      name,
      description: "Answers with a link, or with the resource behind it.",
      input_schema: { type: "object" },
    }));
    const uri = "test://note";
    const reading = (text) =>
      worker(`return body.uri
        ? { type: "resource", resource: { uri: body.uri, text: "${text}" } }
        : { type: "resource_link", uri: "${uri}", name: "Note" };`);
    const [{ slug }, owner] = [await publish({ operations, code: reading("public") }), await account()];
    await keep(owner, slug, { operations, code: reading("private") });
    const client = await connectClient(`${server.url}/mcp?view=compact`, owner.token);
    const job = await startJob(owner, `${slug}_public`, {}, { operation: "find" });
    await job.ended();
    await client.use("get_job", { job_id: job.id });
    expect((await client.readResource({ uri })).contents).toEqual([{ uri, text: "public" }]);
  });

  it("waits for an address that has no account yet, and can be left", async () => {
    const [owner, email] = [await account(), `${unique("later")}@example.com`];
    const { slug } = await keep(owner, "diary");
    expect((await share(owner, slug, { email: email.toUpperCase() })).status).toBe(200);
    expect((await share(owner, slug, { email: "nobody" })).status).toBe(400);
    const member = await account({ email });
    expect(await said(member, slug)).toBe("private");
    await (await signedInClient(platform, member)).fillIn("/publisher", "leave");
    expect(await said(member, slug)).toBe("NOT_FOUND");
  });

  it("goes to the marketplace as a copy, which needs the agreement and a review", async () => {
    const [owner, stranger, name] = [await account(), await account(), unique("tides")];
    const { slug } = await keep(owner, name);
    const flow = { slug: unique("flow"), manifest: manifest({ workflow_steps: [slug] }) };
    expect((await owner.post("/v1/plugins", flow)).body.issues).toMatchObject([{ path: "accept_agreement" }]);
    expect((await owner.post("/v1/plugins", { ...flow, accept_agreement: true })).body.error).toMatch(
      /only public/,
    );

    const { body } = await owner.post(`/v1/plugins/${name}/submit`, { accept_agreement: true });
    expect(body).toMatchObject({ slug: name, status: "checking", visibility: "public" });
    expect((await owner.get(`/v1/plugins/${name}/versions/${body.version}`)).body.slug).toBe(name);
    expect(await said(stranger, name)).toBe("NOT_FOUND");
    await approve(name, body.version);
    await keep(owner, name, { code: saying("newer") });
    expect([await said(stranger, name), await said(stranger, slug), await said(owner, name)]).toEqual([
      "private",
      "NOT_FOUND",
      "newer",
    ]);
  });

  it("is erased with its owner's account, and forgets a member who deletes theirs", async () => {
    const [owner, member, leaver] = [await account(), await account(), await account()];
    const { slug } = await keep(owner, "cellar", {
      description: "Lists the vintages of wine that lie in a cellar under the house.",
    });
    for (const one of [member, leaver]) await share(owner, slug, one);
    await member.install(slug);
    const erase = (user) => user.request("DELETE", "/v1/account", { email: user.email });
    await erase(leaver);
    expect((await owner.get("/v1/plugins/cellar/members")).body.results).toMatchObject([
      { email: member.email },
    ]);
    expect((await erase(owner)).status).toBe(204);
    expect([await said(member, slug), await found(member, "vintages")]).toEqual(["NOT_FOUND", []]);
    expect((await member.get("/v1/installs")).body.results).toEqual([]);
    expect((await admin.post(`/v1/admin/plugins/${slug}/suspend`, { reason: "Gone?" })).status).toBe(404);
  });

  it("is made, shared and removed in the console and by the command", async () => {
    const [owner, member] = [await account(), await account()];
    const page = await signedInClient(platform, owner);
    const form = {
      slug: "pantry",
      manifest: JSON.stringify(manifest()),
      code: saying("private"),
      private: "yes",
    };
    const slug = privateSlug(owner.id, "pantry");
    expect((await page.submit("/publisher/submit", "submit", form)).location).toBe(`/plugins/${slug}`);
    expect((await page.get(`/plugins/${slug}`)).html).toContain("nobody has reviewed it");
    expect((await page.get("/plugins")).html).toContain(slug);
    await page.fillIn(`/publisher/plugins/${slug}`, "share", { email: member.email });
    expect(await said(member, slug)).toBe("private");

    const run = async (...args) =>
      (await runCli(args, { env: { SWARMSPACE_URL: server.url, SWARMSPACE_TOKEN: owner.token } })).stdout;
    const [listed, searched] = await Promise.all([run("private"), run("search", "--limit", "1")]);
    expect(listed).toMatch(new RegExp(`${slug} +1.0.0 +${member.email}`));
    expect(searched).toMatch(new RegExp(`${slug} +private`));
    await run("private", "remove", "pantry", "--yes");
    expect([await said(owner, "pantry"), await said(member, slug)]).toEqual(["NOT_FOUND", "NOT_FOUND"]);
  });
});
