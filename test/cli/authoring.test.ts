import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { LIMITS } from "../../shared/limits.ts";
import { onlyError, runCli, scratchFolder, startCli } from "../support/cli.ts";
import { scriptedServer } from "../support/mcp-servers.ts";
import { manifest, unique, until, worker } from "../support/platform.ts";
import { startPlatform } from "../support/started-platform.ts";

const { account, server, upstream } = await startPlatform();
const root = scratchFolder();
const author = await account();
const env = { SWARMSPACE_URL: server.url, SWARMSPACE_TOKEN: author.token };

/** A plain Worker, written without the kit. A file given as null is left out. */
function project(fields = {}, files = {}) {
  const slug = unique("plugin");
  const cwd = join(root, slug);
  mkdirSync(cwd);
  const all = {
    "manifest.json": JSON.stringify(manifest(fields), null, 2),
    "wrangler.toml": `name = "${slug}"\nmain = "worker.js"\ncompatibility_date = "2026-08-01"\n`,
    "worker.js": worker("return 1;"),
    ...files,
  };
  const write = (name, content) => writeFileSync(join(cwd, name), content);
  for (const [name, content] of Object.entries(all)) if (content !== null) write(name, content);
  const run = (...args) => runCli(args, { cwd, env });
  return { slug, cwd, write, run, publish: (...args) => run("publish", "--accept-agreement", ...args) };
}

async function expectRefused({ slug, publish }, message) {
  expect(onlyError(await publish())).toMatch(message);
  expect((await author.get(`/v1/plugins/${slug}`)).status).toBe(404);
}

describe.concurrent("validate and init", () => {
  it("gives every problem its file, line and column, in a UTF-16 file too", async () => {
    const text = JSON.stringify(
      manifest({ access_tier: "gold", network_domains: ["https://a.test"] }),
      null,
      2,
    );
    const { run } = project(
      {},
      { "manifest.json": Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le") },
    );
    const { code, stderr } = await run("validate");
    expect(code).toBe(1);
    expect(stderr.trim().split("\n")).toEqual([
      expect.stringMatching(/^error: manifest\.json:4:3: access_tier: /),
      expect.stringMatching(/^error: manifest\.json:13:5: network_domains\[0\]: write "a\.test"/),
    ]);
  });

  it("places a syntax error", async () => {
    const { run } = project({}, { "manifest.json": '{\n  "name" "x"\n}' });
    expect(onlyError(await run("validate"))).toBe('error: manifest.json:2:10: expected ":"');
  });

  it("overwrites no file", async () => {
    const { run, cwd } = project({}, { "manifest.json": "mine" });
    expect(onlyError(await run("init", "."))).toContain("exists already");
    expect(readFileSync(join(cwd, "manifest.json"), "utf8")).toBe("mine");
  });
});

describe.concurrent("publish", () => {
  it("uploads a Worker of several modules and prints its checks", async () => {
    const code = worker("return text;", 'import text from "./greeting.txt";');
    const icon = Buffer.from("89504e470d0a1a0a", "hex");
    const files = {
      "worker.js": code,
      "greeting.txt": "hei på deg",
      "icon.png": icon,
      "one.svg": "<svg></svg>",
    };
    const { slug, publish } = project({ icon: "icon.png", screenshots: ["one.svg"] }, files);
    const { stdout, stderr } = await publish("--json");
    expect(JSON.parse(stdout)).toMatchObject({ slug, version: "1.0.0", status: "in_review", warnings: [] });
    expect(stderr).toMatch(/passed +latency/);
    expect((await author.invoke(slug)).body.results).toEqual(["hei på deg"]);
    const images = `/v1/plugins/${slug}/versions/1.0.0/images`;
    expect((await author.get(`${images}/icon`)).headers.get("content-type")).toBe("image/png");
    expect((await author.get(`${images}/screenshot-1`)).body).toBe("<svg></svg>");
  });

  it("lists an endpoint without building, and fails when its checks do", async () => {
    upstream.on("broken.test", () => new Response("<html>"));
    const { publish } = project(
      { endpoint_url: "https://broken.test/invoke" },
      { "worker.js": "not even JavaScript" },
    );
    const { code, stderr } = await publish("--no-bundle");
    expect(code).toBe(1);
    expect(stderr).toMatch(/ failed .*\nerror: .* was rejected: /s);
  });

  it("needs the agreement accepted", async () => {
    expect(onlyError(await project().run("publish"), 2)).toContain("--accept-agreement");
  });

  it("refuses a folder without a manifest", () =>
    expectRefused(project({}, { "manifest.json": null }), /There is no .*manifest\.json/));

  it("places the server's complaint in the manifest", () =>
    expectRefused(project({ latency_class: "quick" }), /manifest\.json:9:3: latency_class: /));

  it("refuses a build error with its place", () =>
    expectRefused(
      project({}, { "worker.js": "export default {\n  fetch( {\n" }),
      /The build failed: worker\.js:3:1: /,
    ));

  it("refuses a bundle that is too large", () => {
    const code = worker("return text;", 'import text from "./big.txt";');
    const files = { "worker.js": code, "big.txt": "x".repeat(LIMITS.bundleBytes) };
    return expectRefused(project({}, files), `over the limit of ${LIMITS.bundleBytes}`);
  });

  it("says that the server is down", async () => {
    const closed = createServer().listen(0, "127.0.0.1");
    await once(closed, "listening");
    const url = `http://127.0.0.1:${closed.address().port}`;
    await once(closed.close(), "close");
    const ran = await runCli(["publish"], { cwd: project().cwd, env: { ...env, SWARMSPACE_URL: url } });
    expect(onlyError(ran, 4)).toContain(`Cannot reach ${url} (connection refused)`);
  });
});

it("runs an MCP server on the author's machine under dev, at any path, with a key and no question", async () => {
  const intercept = ({ headers }) =>
    headers.authorization !== "Bearer key-for-dev" && new Response(null, { status: 401 });
  const tools = [{ name: "get_thing", inputSchema: { type: "object" } }];
  scriptedServer(upstream, "local-plugin.test", { intercept, tools });
  const onTerminal = "--import=data:text/javascript,process.stdin.isTTY=process.stderr.isTTY=true";
  const dev = startCli(["dev", `${upstream.url}/tools`, "--port", "0", "--secret", "api_key=key-for-dev"], {
    env: { NODE_OPTIONS: onTerminal },
  });
  try {
    const { stdout } = await until(
      () => dev.printed,
      ({ stdout }) => stdout.includes("curl"),
      60_000,
    );
    const answer = await fetch(/curl '(\S+)'/.exec(stdout)[1], { method: "POST", body: '{"at": "milk"}' });
    expect((await answer.json()).results[0].text).toContain("milk");
    expect(dev.printed.stderr).not.toContain("Accept that?");
  } finally {
    dev.child.kill();
    await dev.ended;
  }
});

it("keeps dev running through a mistake, with the host map, a secret and chosen personal values", async () => {
  const code = worker('await fetch("https://api.test/v1");\nif (body.fail) null.field; return body.context;');
  const fields = {
    auth_method: "api_key",
    network_domains: ["api.test"],
    privacy_data_required: ["user.location", "user.language"],
  };
  const { cwd, write } = project(fields, { "worker.js": code });
  const flags = [
    "--map",
    `api.test=${upstream.url}`,
    "--secret",
    "api_key=key-for-dev",
    "--chronicle",
    "user.location=Oslo",
  ];
  const dev = startCli(["dev", "--port", "0", ...flags], { cwd, input: "typed words\n" });
  const waitFor = (text) =>
    until(
      () => dev.printed.stdout + dev.printed.stderr,
      (all) => all.includes(text),
      60_000,
    );
  try {
    const url = /curl (\S+)/.exec(await waitFor("response  200"))[1];
    expect(dev.printed.stdout).toContain('"query":"typed words"');
    expect(upstream.requestsTo("api.test")[0].headers.authorization).toBe("Bearer key-for-dev");

    await fetch(url, { method: "POST", body: '{"fail": true}' });
    expect(await waitFor("threw ")).toMatch(/threw +TypeError.*\n +at .*worker\.js:6:/);

    write("manifest.json", "{");
    await waitFor("error: manifest.json:1:2");
    const post = (headers) => fetch(url, { method: "POST", body: "{}", headers });
    expect((await (await post()).json()).results).toEqual([{ user: { location: "Oslo", language: "pt" } }]);
    expect((await post({ origin: "https://page.test" })).status).toBe(403);
  } finally {
    dev.child.kill("SIGINT");
  }
  expect((await dev.ended).code).toBe(0);
});
