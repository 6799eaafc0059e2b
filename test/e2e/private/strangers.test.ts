import { describe, expect, it } from "vitest";
import { privateSlug } from "../../../shared/plugins/visibility.ts";
import { signedInClient } from "../../support/console.ts";
import { connectClient } from "../../support/mcp-clients.ts";
import { manifest } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";
import { bundleOf, keep, said, saying } from "./private-plugin.ts";

const platform = await startPlatform();
const { account, admin, anonymous, publish, server } = platform;

describe("a stranger", () => {
  it("gets the same answer from every route, page and tool, before it exists and after", async () => {
    const [owner, stranger] = [await account(), await account()];
    const description = "Counts the quinces in a walled orchard, tree by tree, each autumn.";
    await publish({ description: "Counts the quinces on a stall at the market, each morning." });
    await publish({ description: "Counts the medlars on a stall at the market, each morning." });
    const slug = privateSlug(owner.id, "orchard");
    const { paths } = (await anonymous.get("/openapi.json")).body;
    const values = { version: "1.0.0", email: stranger.email };
    const bodies = {
      "POST /v1/admin/plugins/{slug}/trust": { tier: "verified", reason: "A test" },
      "POST /v1/admin/plugins/{slug}/versions/{version}/review": { decision: "reject", reason: "A test" },
      "POST /v1/plugins/{slug}/rollback": { version: "1.0.0" },
      "POST /v1/plugins/{slug}/submit": { accept_agreement: true },
      "POST /v1/plugins/{slug}/posts": { body: "Hello" },
      "PUT /v1/plugins/{slug}/secrets/{key}": { value: "secret" },
    };
    const routes = Object.entries(paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => [method.toUpperCase(), path]),
    );
    const named = routes.filter(
      ([, path]) => path.includes("{slug}") && !/suspend|quarantine|reinstate/.test(path),
    );
    const browser = await signedInClient(platform, stranger, { operator: true });
    const client = await connectClient(`${server.url}/mcp`, stranger.token);

    async function look() {
      const seen = {};
      for (const name of [slug, "orchard"]) {
        for (const [method, path] of named) {
          const url = path.replace(/\{(\w+)\}/g, (_, key) =>
            key === "slug" ? name : (values[key] ?? "icon"),
          );
          const body = method === "GET" ? undefined : (bodies[`${method} ${path}`] ?? {});
          const askers = path.includes("/admin/")
            ? { admin }
            : method === "GET"
              ? { stranger, anonymous, admin }
              : { stranger };
          for (const [who, asker] of Object.entries(askers))
            seen[`${who} ${method} ${url}`] = (await asker.request(method, url, body)).body;
        }
        const flow = { slug: "flow", visibility: "private", manifest: manifest({ workflow_steps: [name] }) };
        seen[`bodies ${name}`] = [
          await stranger.invoke(name, {}, { version: "1.0.0" }),
          await stranger.invoke(name),
          await stranger.post("/v1/schedules", { plugin_id: name, every_seconds: 60 }),
          await stranger.post("/v1/purchases", { plugin_id: name, credits: 1 }),
          await stranger.post("/v1/plugins", flow),
        ].map(({ body }) => body);
        seen[`mcp ${name}`] = (await client.use("describe_plugin", { plugin_id: name })).content;
        const pages = ["", "/playground", "/community", "/merit", "/versions/1.0.0/images/icon"].map(
          (page) => `/plugins/${name}${page}`,
        );
        pages.push(
          ...["install", "storage", "publisher/plugins", "operator/plugins"].map(
            (page) => `/${page}/${name}`,
          ),
        );
        for (const page of [...pages, `/operator/review/${name}/1.0.0`])
          seen[page] = (await browser.get(page)).html;
      }
      for (const query of ["", "?limit=1", "?q=quinces+medlars", "?q=walled+orchard", "?tag=orchard"]) {
        const { body } = await stranger.get(`/v1/plugins${query}`);
        seen[`search ${query}`] = [
          body.results.map((one) => one.slug),
          body.next_cursor,
          (await anonymous.get(`/v1/plugins${query}`)).body,
        ];
      }
      for (const page of ["/", "/plugins", "/operator/plugins", "/operator/review"])
        seen[page] = (await browser.get(page)).html.includes("orchard");
      seen.ofItsOwner = (await admin.get(`/v1/admin/plugins?publisher_id=${owner.id}`)).body;
      for (const [, path] of routes.filter(
        ([method, path]) => method === "GET" && /admin|metrics/.test(path) && !path.includes("{"),
      ))
        seen[path] = JSON.stringify((await admin.get(path)).body).includes("orchard");
      return JSON.parse(
        JSON.stringify(seen).replace(/(?:req|call)_[0-9a-f]{24}|(?<=exported_at":")[^"]+/g, "-"),
      );
    }

    const before = await look();
    await keep(owner, "orchard", { description: description, semantic_tags: ["orchard", "quinces"] });
    await owner.install(slug);
    // The owner's calls fill the router's caches.
    expect([
      await said(owner, "orchard"),
      (await owner.invoke(slug, {}, { version: "1.0.0" })).status,
    ]).toEqual(["private", 200]);
    expect(await said(stranger, slug)).toBe("NOT_FOUND");
    expect(await look()).toEqual(before);
    expect(named.length).toBeGreaterThan(30);
    const taking = {
      slug: "orchard",
      manifest: manifest(),
      bundle: bundleOf(saying("public")),
      accept_agreement: true,
    };
    expect((await stranger.post("/v1/plugins", taking)).body).toMatchObject({
      slug: "orchard",
      version: "1.0.0",
      warnings: [],
    });
  });
});
