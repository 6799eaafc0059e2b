import { execFileSync, execSync } from "node:child_process";
import { existsSync, globSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { LIMITS } from "../../shared/limits.ts";
import { onlyError, runCli, scratchFolder, start, startCli } from "../support/cli.ts";
import { consoleClient } from "../support/console.ts";
import { manifest, platformAt, until, worker } from "../support/platform.ts";
import { LAUNCHER } from "../support/server.ts";

const cwd = scratchFolder();
const data = join(cwd, ".data");
let server = null;

/** From the sources, as `npm start` does. */
async function serve(env = {}) {
  const started = start(process.execPath, [LAUNCHER, "serve"], { cwd, env: { PORT: "0", ...env } });
  await until(
    () => started.printed,
    ({ stdout }) => stdout.includes("are kept in"),
    90_000,
  );
  const url = /is ready at (\S+)/.exec(started.printed.stdout)[1];
  const secrets = JSON.parse(readFileSync(join(data, "secrets.json")));
  const platform = platformAt((path, init) => fetch(url + path, init), secrets.SWARMSPACE_ADMIN_TOKEN);
  server = { ...started, ...platform, url, secrets, port: new URL(url).port };
}

const processes = () => execFileSync("ps", ["-A", "-ww", "-o", "stat=,args="], { encoding: "utf8" });
const workerds = (folder = join(data, "run")) =>
  processes()
    .split("\n")
    .filter((line) => line.includes(`serve ${folder}`) && !line.startsWith("Z"));

/** Calls a private plugin, and returns the folder of the process that this starts. */
async function startProcessApart() {
  const owner = await server.account();
  const bundle = { main: "index.js", modules: { "index.js": worker("return 1;") } };
  const { body } = await owner.post("/v1/plugins", {
    slug: "own",
    manifest: manifest(),
    bundle,
    visibility: "private",
  });
  expect((await owner.invoke(body.slug)).body.results).toEqual([1]);
  return /unix:(.*)\/desk\.sock/.exec(readFileSync(join(data, "run/workerd.capnp"), "utf8"))[1];
}

await serve();
afterAll(() => {
  server.child.kill();
  return server.ended;
});

it("prints curl lines on the first start that work when pasted", () => {
  const lines = server.printed.stdout.split("\n").filter((line) => line.includes("curl "));
  const answers = lines.map((line) => JSON.parse(execSync(line)));
  expect(answers.at(-1)).toMatchObject({ source: "clock", meta: { fields_shared: ["user.timezone"] } });
});

it("greets a newcomer without any of the runtime's own warnings", () => {
  expect(server.printed.stdout).toMatch(/^SwarmSpace is ready/);
});

it("keeps secrets out of the process list, the log and every file that others can read", () => {
  const { SWARMSPACE_SECRET, SWARMSPACE_ADMIN_TOKEN } = server.secrets;
  const visible = processes() + server.printed.stdout + server.printed.stderr;
  for (const secret of [SWARMSPACE_SECRET, SWARMSPACE_ADMIN_TOKEN]) {
    expect(visible).not.toContain(secret);
    const holders = globSync("**/*.*", { cwd: data }).filter((file) =>
      readFileSync(join(data, file)).includes(secret),
    );
    expect(holders).toEqual(["secrets.json"]);
  }
  expect(statSync(join(data, "secrets.json")).mode & 0o777).toBe(0o600);
  expect(statSync(data).mode & 0o777).toBe(0o700);
});

it("shows a sign-in link on a line that a terminal can open", async () => {
  await consoleClient(server.url).submit("/sign-in", "sendLink", { email: "ada@example.com" });
  await until(() => /^To sign in as ada@example.com, open http:[^\s"]+$/m.test(server.printed.stderr));
});

it("explains a busy port, a folder in use and a bad setting in one line each", async () => {
  writeFileSync(join(cwd, "a-file"), "");
  const attempt = (env) => runCli(["serve"], { cwd, env: { PORT: "0", ...env } });
  const [port, folder, file, number, hostMap] = await Promise.all([
    attempt({ PORT: server.port, SWARMSPACE_DATA: "other" }),
    attempt({}),
    attempt({ SWARMSPACE_DATA: "a-file" }),
    attempt({ PORT: "65536" }),
    attempt({ SWARMSPACE_HOST_MAP: "api.example.com=9000" }),
  ]);
  expect(onlyError(port)).toContain(`Port ${server.port} is already in use`);
  expect(onlyError(folder)).toContain(`${data} is in use by another server`);
  expect(onlyError(file)).toContain("it is a file");
  expect(onlyError(number, 2)).toContain("Write a port from 1 to 65535");
  expect(onlyError(hostMap, 2)).toContain("SWARMSPACE_HOST_MAP must be JSON");
  expect(globSync("other", { cwd })).toEqual([]);
});

it("leaves no workerd behind when killed, and starts again with the same owner and plugins", async () => {
  const { port, secrets } = server;
  expect(workerds()).toHaveLength(1);
  const sockets = await startProcessApart();
  expect(workerds(sockets)).toHaveLength(1);
  server.child.kill("SIGKILL");
  await until(() => workerds().length + workerds(sockets).length === 0 && !existsSync(sockets));

  await serve({ PORT: port });
  expect(server.printed.stdout).not.toContain(secrets.OWNER_TOKEN);
  expect((await server.as(secrets.OWNER_TOKEN).invoke("clock")).body.meta.version).toBe("1.0.0");
});

it("finishes a call under way on SIGTERM, cuts off one that outlasts the grace, and exits with 0", async () => {
  const { slug, publisher } = await server.publish({
    code: worker('await scheduler.wait(body.waitMs ?? 0); return "done";'),
    privacy_data_required: ["user.language"],
  });
  await publisher.install(slug, { consent: ["user.language"] });
  const sockets = await startProcessApart();
  const answer = publisher.invoke(slug, { waitMs: 1000 });
  const cutOff = publisher.invoke(slug, { waitMs: LIMITS.callTimeoutMs }).catch(() => performance.now());
  await until(publisher.calls, (calls) => calls.length === 2);
  const signalledAtMs = performance.now();
  server.child.kill("SIGTERM");
  expect((await answer).body.results).toEqual(["done"]);
  expect((await cutOff) - signalledAtMs).toBeGreaterThan(LIMITS.stopGraceMs - 10);
  expect((await server.ended).code).toBe(0);
  expect([...workerds(), ...workerds(sockets)]).toEqual([]);
  expect(existsSync(sockets)).toBe(false);
});

it("refuses to make up a new secret for data that was made with another", async () => {
  writeFileSync(join(data, "secrets.json"), "{}");
  expect(onlyError(await runCli(["serve", "--port", "0"], { cwd }))).toContain(
    "set the variable to that value",
  );
});

it("answers its first /healthz only when the first-party plugins are listed", async () => {
  const url = server.url;
  const fresh = startCli(["serve", "--port", server.port, "--data", "fresh"], { cwd });
  try {
    await until(() =>
      fetch(`${url}/healthz`).then(
        ({ ok }) => ok,
        () => false,
      ),
    );
    expect((await fetch(`${url}/v1/plugins/wikipedia`)).status).toBe(200);
  } finally {
    fresh.child.kill();
    await fresh.ended;
  }
});
