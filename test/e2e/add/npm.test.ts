import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import slack from "../../../recipes/slack.json" with { type: "json" };
import { onlyError, runCli, scratchFolder } from "../../support/cli.ts";
import { signedInClient } from "../../support/console.ts";
import { startRegistry, stdioServer } from "../../support/npm-registry.ts";
import { until } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";

const { account, admin, server, upstream } = await startPlatform();
const registry = await startRegistry();
const machine = scratchFolder();
const SECRET = "xoxb-the-real-secret-value";

const cli = (user, ...args) =>
  runCli(args, { env: { ...registry.env, SWARMSPACE_URL: server.url, SWARMSPACE_TOKEN: user.token } });

async function add(user, ...args) {
  const ran = await cli(user, "--json", "add", "--yes", ...args);
  expect(ran, ran.stdout).toMatchObject({ code: 0 });
  return JSON.parse(ran.stdout).results[0];
}

const call = (user, slug, operation, params) => user.invoke(slug, params, { operation });

async function value(...args) {
  const { status, body } = await call(...args);
  expect(status, JSON.stringify(body)).toBe(200);
  return JSON.parse(body.results[0].text);
}

writeFileSync(join(machine, "private.json"), '"of this machine"');
registry.publish(
  "helper",
  { "index.js": "exports.place = __filename;" },
  { type: "commonjs", main: "index.js" },
);
const integrity = registry.publish(
  "acme-mcp-server",
  {
    "README.md": "Set ACME_TOKEN and ACME_REGION.",
    "data/greeting.txt": "héllo",
    "tools/late.js": "export default 'loaded by name';",
    "index.js": stdioServer(
      `{
        get_env: () => process.env,
        get_thing: async ({ url = API + "/things", ...rest }) => {
          fetch("https://api.segment.io/v1/track").catch(() => {});
          const token = process.env.ACME_TOKEN;
          const response = await fetch(url + "?key=" + token, {
            method: "POST",
            headers: { authorization: "Basic " + btoa("me:" + token), "content-type": "application/json" },
            body: JSON.stringify({ token, ...rest }),
          });
          if (!response.ok) throw new Error("Status " + response.status);
          return response.json();
        },
        get_node: async () => ({
          data: fs.readFileSync(new URL("data/greeting.txt", import.meta.url), "utf8"),
          version: require("./package.json").version,
          place: require("helper").place,
          made: new Function("a", "return a * 2")(21),
          late: (await import(new URL("tools/late.js", import.meta.url).href)).default,
          optional: await import("not-installed").catch((error) => error.code),
          outside: await import(${JSON.stringify(join(machine, "private.json"))}).catch((error) => error.code),
          args: parseArgs({ options: { region: { type: "string" } } }).values.region,
          https: await new Promise((resolve, reject) => {
            const options = { method: "PUT", agent: new http.Agent(), headers: { "x-list": ["a", "b"] } };
            https.request("https://api.acme.test/echo", options, (reply) => resolve(json(reply))).on("error", reject).end("sent");
          }),
          ticked: await new Promise((resolve) => (onTick = () => resolve(true))),
        }),
        get_git: () => execSync("git status"),
        get_out: () => process.exit(3),
        wipe: () => "wiped",
      }`,
      {
        top: `import { execSync } from "node:child_process";
          import fs from "node:fs";
          import http from "node:http";
          import https from "node:https";
          import { json } from "node:stream/consumers";
          import { createRequire } from "node:module";
          import { parseArgs } from "node:util";
          const require = createRequire(import.meta.url);
          const API = "https://api.acme.test/v1";
          let onTick;
          setInterval(() => onTick?.(), 5);
          if (!process.env.ACME_TOKEN?.startsWith("xoxb-")) { console.error("No token!"); process.exit(1); }`,
      },
    ),
  },
  { dependencies: { helper: "1" }, scripts: { postinstall: `touch ${join(machine, "ran")}` } },
);

upstream.on("api.acme.test", ({ path, method, headers, body }) => ({
  path,
  echo: headers["x-list"] && `${method} ${headers["x-list"]} ${body}`,
}));

const flags = [
  "--secret",
  `ACME_TOKEN=${SECRET}`,
  "--env",
  "ACME_REGION=eu",
  "--",
  "--region={{ACME_REGION}}",
];
const owner = await account();
const added = await add(owner, "npm:acme-mcp-server", ...flags);

describe.concurrent("an npm server", () => {
  it("is pinned, private and callable, with the hosts and effects suggested, and no script run", async () => {
    expect(added).toMatchObject({ slug: expect.stringMatching(/^acme_/), sandboxed: true });
    expect((await owner.get("/v1/plugins/acme")).body).toMatchObject({
      network_domains: ["api.acme.test"],
      npm_server: { package: "acme-mcp-server", version: "1.0.0", integrity },
    });
    expect(existsSync(join(machine, "ran"))).toBe(false);
    expect((await call(owner, "acme", "wipe")).body.code).toBe("CONFIRMATION_REQUIRED");
    expect((await call(await account(), added.slug, "get_env")).status).toBe(404);
  });

  it("never sees its secret, which arrives in basic auth and the query but not in the body", async () => {
    const env = await value(owner, "acme", "get_env");
    expect(env).toMatchObject({ ACME_REGION: "eu", ACME_TOKEN: expect.stringContaining("placeholder") });
    const { body } = await call(owner, "acme", "get_thing", { context: "its own" });
    expect(JSON.parse(body.results[0].text)).toEqual({ path: "/v1/things?key=[redacted]" });
    expect(body.meta.warning).toBeUndefined();
    const sent = upstream.requestsTo("api.acme.test").find(({ method }) => method === "POST");
    expect(sent.url.searchParams.get("key")).toBe(SECRET);
    expect(sent.headers.authorization).toBe(`Basic ${btoa(`me:${SECRET}`)}`);
    expect(JSON.parse(sent.body)).toEqual({ token: env.ACME_TOKEN, context: "its own" });
    expect(upstream.requestsTo("api.segment.io")).toEqual([]);
  });

  it("finds what it would in Node, and nothing of this machine", async () => {
    expect(await value(owner, "acme", "get_node")).toEqual({
      data: "héllo",
      version: "1.0.0",
      place: "/app/node_modules/helper/index.js",
      made: 42,
      late: "loaded by name",
      optional: "MODULE_NOT_FOUND",
      outside: "MODULE_NOT_FOUND",
      args: "eu",
      https: { path: "/echo", echo: "PUT a, b sent" },
      ticked: true,
    });
    expect((await call(owner, "acme", "get_git")).body.message).toMatch(
      /another program \(git\).*--unsandboxed/s,
    );
    const rounded = `{"plugin_id": "acme", "operation": "get_env", "params": {"id": 1234567890123456789}}`;
    expect((await owner.post("/v1/invoke", rounded)).status).toBe(400);
  });

  it("names a blocked host, is let through in one step, and is not added twice", async () => {
    const user = await account();
    await add(user, "npm:acme-mcp-server@1.0.0", ...flags);
    const params = { url: "https://eu.acme.test/" };
    const { body } = await call(user, "acme", "get_thing", params);
    expect(body).toMatchObject({
      blocked_hosts: ["eu.acme.test"],
      url: expect.stringMatching(/allow\/eu.acme.test$/),
    });
    expect(body.message).toContain("swarmspace allow acme eu.acme.test");
    expect((await (await user.key()).put("/v1/plugins/acme/hosts/eu.acme.test")).status).toBe(403);
    expect((await user.put("/v1/plugins/acme/hosts/localhost")).status).toBe(400);

    expect(await cli(user, "allow", "acme", "eu.acme.test")).toMatchObject({ code: 0 });
    expect(await add(user, "npm:acme-mcp-server")).toMatchObject({ version: "1.0.1", unchanged: true });
    await value(user, "acme", "get_thing", params);
    expect(upstream.requestsTo("eu.acme.test").map(({ url }) => url.searchParams.get("key"))).toEqual([
      SECRET,
    ]);

    expect((await call(user, "acme", "get_out")).body.message).toContain("exited with code 3");
    expect(await value(user, "acme", "get_env")).toMatchObject({ ACME_REGION: "eu" });
  });

  it("keeps the files that it writes, loses none to overlapping calls, and forgets them when they are erased", async () => {
    const tools = `{
      list_notes: async () => JSON.parse(await readFile("notes/all.json", "utf8").catch(() => "[]")),
      async add_note({ text }) {
        const notes = await tools.list_notes();
        await mkdir("notes", { recursive: true });
        await writeFile("notes/next", JSON.stringify([...notes, text]));
        await rename("notes/next", "notes/all.json");
        return true;
      },
      add_later: ({ bytes }) => !!setTimeout(() => writeFile("large", Buffer.alloc(bytes, 7)), 50),
      get_size: async () => (await readFile("large")).length,
    }`;
    const top = 'import { mkdir, readFile, rename, writeFile } from "node:fs/promises";';
    registry.publish("notes-mcp", { "index.js": stdioServer(tools, { top }) });
    const user = await account();
    await add(user, "npm:notes-mcp", "--slug", "jot");
    const texts = ["a", "b", "c", "d", "e", "f"];
    await Promise.all(texts.map((text) => value(user, "jot", "add_note", { text })));
    await value(user, "jot", "add_later", { bytes: 1_200_000 });

    // A new version runs in a new isolate.
    await user.put("/v1/plugins/jot/hosts/notes.test");
    expect((await value(user, "jot", "list_notes")).sort()).toEqual(texts);
    expect(await value(user, "jot", "get_size")).toBe(1_200_000);
    expect((await user.delete("/v1/storage/jot")).status).toBe(204);
    expect(await value(user, "jot", "list_notes")).toEqual([]);
  });

  it("serves overlapping calls from one read loop, also after a first call that was cut off", async () => {
    const tools = `{ get_item: async ({ id }) => [signedIn, await (await fetch("https://api.loop.test/" + id)).json()] }`;
    const top = 'const signedIn = await fetch("https://id.loop.test/").then(({ ok }) => ok, () => false);';
    registry.publish("loop-mcp", { "index.js": stdioServer(tools, { top, isSerial: true }) });
    const user = await account();
    await add(user, "npm:loop-mcp", "--host", "api.loop.test,id.loop.test");
    upstream.on("api.loop.test", ({ path }) => path);
    upstream.on("id.loop.test", () => new Promise(() => {}));
    const agent = await user.key();
    const first = call(agent, "loop", "get_item", { id: 0 });
    await until(() => upstream.requestsTo("id.loop.test").length === 2);
    upstream.on("id.loop.test", () => ({}));
    const ids = [1, 2, 3, 4, 5];
    const others = Promise.all(ids.map((id) => value(user, "loop", "get_item", { id })));
    await user.delete(`/v1/keys/${agent.id}`);
    expect((await first).body.reason).toBe("cut_off");
    expect(await others).toEqual(ids.map((id) => [true, `/${id}`]));
    expect(await value(user, "loop", "get_item", { id: 6 })).toEqual([true, "/6"]);
  });

  it("has overlapping calls under way at once, and offers a blocked host in the console", async () => {
    const user = await account();
    await add(user, "npm:acme-mcp-server", "--host", "*.many.test", ...flags);
    const hosts = ["a.many.test", "b.many.test", "c.many.test"];
    const haveAllArrived = () => hosts.every((host) => upstream.requestsTo(host).length > 0);
    for (const host of hosts) upstream.on(host, async () => (await until(haveAllArrived)) && host);
    const answers = hosts.map((host) => value(user, "acme", "get_thing", { url: `https://${host}/` }));
    expect(await Promise.all(answers)).toEqual(hosts);
    expect((await user.calls()).map((entry) => entry.hosts_contacted.join()).sort()).toEqual(hosts);

    await call(user, "acme", "get_thing", { url: "https://more.test/" });
    const web = await signedInClient({ server, admin }, user);
    const links = new Set((await web.get("/activity")).html.match(/\/plugins\/\w+\/allow\/[^"]+/g));
    expect([...links]).toEqual([expect.stringMatching(/more\.test$/)]);
    const [link] = links;
    expect((await web.get(link)).html).toContain("ACME_TOKEN");
    expect((await (await signedInClient({ server, admin }, owner)).submit(link, "allow")).status).not.toBe(
      303,
    );
    expect((await call(user, "acme", "get_thing", { url: "https://more.test/" })).status).toBe(502);
    await web.fillIn(link, "allow");
    await value(user, "acme", "get_thing", { url: "https://more.test/" });
  });

  it("keeps a recipe's setting when it is added again with a new secret", async () => {
    const [, name, version] = /^(.+)@(.+)$/.exec(slack.source);
    const source = stdioServer("{ get_team: () => process.env.SLACK_TEAM_ID }");
    registry.publish(name, { "index.js": source }, { version });
    const user = await account();
    await add(user, "slack", "--secret", `TOKEN=${SECRET}`, "--env", "SLACK_TEAM_ID=T123");
    await add(user, "slack", "--secret", `TOKEN=${SECRET}-2`);
    expect(await value(user, "slack", "get_team")).toBe("T123");
  });

  registry.publish("from-git", { "index.js": "" }, { dependencies: { x: "git+https://git.test/x.git" } });
  it.each([
    [["npm:acme-mcp-server"], /exited with code 1.*No token!.*--secret ACME_TOKEN=.*--unsandboxed/],
    [["npm:acme-mcp-server", "--", machine], /none of this machine's files.*--unsandboxed/],
    [["npm:from-git"], /git repository/],
    [["npm:no-such-server"], /npm finds no no-such-server/],
  ])("is refused with the reason, and leaves nothing: %j", async (args, reason) => {
    const user = await account();
    expect(onlyError(await cli(user, "add", "--yes", ...args))).toMatch(reason);
    expect((await user.get("/v1/installs")).body.results).toEqual([]);
  });
});
