import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { runCli, scratchFolder, startCli } from "../../support/cli.ts";
import { ownersOn } from "../../support/console.ts";
import { gate, startJob } from "../../support/jobs.ts";
import { readOnlyTool, scriptedServer } from "../../support/mcp-servers.ts";
import { manifest, until, worker } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";

const platform = await startPlatform();
const { account, publish, server, upstream } = platform;
const root = scratchFolder();

async function crawler(host) {
  const door = gate(upstream, host);
  const code = worker(
    `await env.PROGRESS.report({ progress: 1, total: 2, message: "<b>Page</b> 1" }); await fetch("${door.url}"); return "Crawled";`,
  );
  return { door, ...(await publish({ code, network_domains: [host], max_duration_seconds: 90 })) };
}

it.concurrent("runs, follows and cancels jobs with the command", async () => {
  const { slug, door } = await crawler("command.test");
  const env = { SWARMSPACE_URL: server.url, SWARMSPACE_TOKEN: (await account()).token };
  const run = (...args) => runCli(args, { env });
  const following = startCli(["call", slug, "--job"], { env });
  const id = (await run("call", slug, "--detach")).stdout.trim();
  expect((await run("jobs", "cancel", id)).stdout).toBe(`Cancelled ${id}.\n`);
  await until(() => following.printed.stderr.includes("1 of 2: <b>Page</b> 1"));
  door.open();
  expect(JSON.parse((await following.ended).stdout)).toEqual(["Crawled"]);
  const [listed, waited] = await Promise.all([run("jobs"), run("jobs", "wait", id)]);
  expect(listed.stdout).toMatch(new RegExp(`${id} +${slug} +cancelled`));
  expect(waited).toMatchObject({ code: 1, stderr: expect.stringContaining("error: The job was cancelled") });
});

it.concurrent("tells the owner how long a plugin may run, and shows and cancels its jobs in the console", async () => {
  const { slug, door } = await crawler("console.test");
  const [, browser] = await ownersOn(platform)();
  const htmlOf = async (path) => (await browser.get(path)).html;
  expect(await htmlOf(`/install/${slug}`)).toContain("For up to 90 seconds");
  const start = async () =>
    (await browser.fillIn(`/plugins/${slug}/playground`, "call", { params: "{}", is_job: "yes" })).location;
  const [kept, dropped] = [await start(), await start()];
  await until(async () => (await htmlOf(kept)).includes("1 of 2: &lt;b&gt;Page"));
  await browser.fillIn(dropped, "cancel");
  door.open();
  await until(async () => (await htmlOf(kept)).includes("Crawled"));
  expect(await htmlOf("/jobs")).toMatch(/Cancelled.*Succeeded/s);
});

it.concurrent("shows the owner a job whose result is withheld, and the way to get it back", async () => {
  const { slug } = await publish({
    code: worker('return "Found";'),
    privacy_data_required: ["user.location"],
  });
  const [owner, browser] = await ownersOn(platform)();
  await owner.install(slug, { consent: ["user.location"] });
  const job = await startJob(owner, slug);
  await job.ended();
  await owner.delete(`/v1/installs/${slug}`);
  const { html } = await browser.get(`/jobs/${job.id}`);
  expect(html).toMatch(new RegExp(`Succeeded.*cannot be shown now.*/install/${slug}">Set it up`, "s"));
  expect(html).not.toMatch(/Found|consent_url/);
});

it.concurrent("makes a long plugin's calls as jobs under dev, with the kit's progress", async () => {
  const cwd = join(root, "counter");
  expect((await runCli(["init", cwd])).code).toBe(0);
  writeFileSync(join(cwd, "manifest.json"), JSON.stringify(manifest({ max_duration_seconds: 90 })));
  writeFileSync(
    join(cwd, "src/index.ts"),
    `import { definePlugin } from "swarmspace/plugin";
    import { z } from "zod";
    export default definePlugin({ slug: "counter", input: z.object({ query: z.string() }), async handle(_params, { progress }) {
      await progress(3, 4, "Counting");
      return [];
    } });`,
  );
  const dev = startCli(["dev", "--port", "0"], { cwd, input: "go\n" });
  try {
    await until(
      () => dev.printed,
      ({ stderr }) => stderr.includes("3 of 4: Counting"),
      100_000,
    );
  } finally {
    dev.child.kill();
    await dev.ended;
  }
}, 120_000);

it.concurrent("passes on an MCP server's progress, and tells it of a cancellation", async () => {
  const script = scriptedServer(upstream, "slow-mcp.test", {
    tools: [readOnlyTool("crawl")],
    call({ params: { _meta } }, _request, outgoing) {
      const params = { progressToken: _meta.progressToken, progress: 3, total: 9 };
      outgoing.writeHead(200, { "content-type": "text/event-stream" });
      outgoing.write(
        `data: ${JSON.stringify({ jsonrpc: "2.0", method: "notifications/progress", params })}\n\n`,
      );
    },
  });
  const user = await account();
  const { slug } = (
    await user.post("/v1/imports/mcp", { url: "https://slow-mcp.test/mcp", visibility: "private" })
  ).body;
  const job = await startJob(user, slug, {}, { operation: "crawl" });
  expect((await until(job.read, ({ progress }) => progress)).progress).toEqual({ progress: 3, total: 9 });
  expect((await job.cancel()).status).toBe("cancelled");
  await until(() => script.methods.includes("notifications/cancelled"));
});
