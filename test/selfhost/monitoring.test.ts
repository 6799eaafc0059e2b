import { expect, it } from "vitest";
import { readable, stamped } from "../../selfhost/log-lines.ts";
import { gate } from "../support/jobs.ts";
import { ECHO, manifest, until, worker } from "../support/platform.ts";
import { startPlatform } from "../support/started-platform.ts";

const { account, admin, anonymous, publish, server, upstream } = await startPlatform();

it("counts calls for the operator alone, names nothing personal or private, and keeps counting after a restart", async () => {
  const code = worker('await fetch("https://personal-value.test/"); return 1;');
  const { slug } = await publish({ code, credit_cost_per_call: 1.5 });
  const user = await account({ credits: 4 });
  const bundle = { main: "index.js", modules: { "index.js": ECHO } };
  await user.post("/v1/plugins", { slug: "my-diary", manifest: manifest(), bundle, visibility: "private" });
  const job = await user.post("/v1/jobs", { plugin_id: slug, params: {} });
  await until(
    () => user.get(`/v1/jobs/${job.body.id}`),
    ({ body }) => body.status === "succeeded",
  );
  for (const name of [slug, slug, "my-diary", "a-secret-typo"]) await user.invoke(name);

  const counted = [
    `swarmspace_calls_total{plugin="${slug}",outcome="succeeded"} 2`,
    `swarmspace_calls_total{plugin="${slug}",outcome="refused"} 1`,
    'swarmspace_calls_total{plugin="(private)",outcome="succeeded"} 1',
    'swarmspace_calls_total{plugin="(unknown)",outcome="refused"} 1',
    'swarmspace_refusals_total{code="INSUFFICIENT_CREDITS"} 1',
    `swarmspace_blocked_hosts_total{plugin="${slug}"} 2`,
    `swarmspace_credits_charged_total{plugin="${slug}"} 3`,
    'swarmspace_jobs_total{outcome="succeeded"} 1',
    "swarmspace_call_duration_seconds_count 3",
    'swarmspace_restarts_total{process="main"} 0',
  ];
  const { body } = await until(
    () => admin.get("/metrics"),
    (answer) => answer.body.includes("(unknown)"),
  );
  expect(body.split("\n")).toEqual(expect.arrayContaining(counted));
  expect(body).toMatch(/^swarmspace_memory_bytes\{process="main"\} [1-9]\d{7,}$/m);
  expect(body).not.toMatch(/diary|typo|personal-value|acc_|key_/);
  for (const client of [anonymous, user]) expect([401, 403]).toContain((await client.get("/metrics")).status);
  await server.restart();
  expect((await admin.get("/metrics")).body.split("\n")).toEqual(expect.arrayContaining(counted));
});

it.each([
  [`00-${"ab".repeat(16)}-${"cd".repeat(8)}-01`, "ab".repeat(16)],
  [`00-${"00".repeat(16)}-${"cd".repeat(8)}-01`, undefined],
  ["any text", undefined],
])("logs a call with its time, and the trace of %s", async (traceparent, traceId) => {
  const [{ slug }, user] = [await publish(), await account()];
  const { call_id } = (await user.invoke(slug, {}, {}, { traceparent })).body.meta;
  const line = JSON.parse(
    await until(() =>
      server
        .output()
        .split("\n")
        .find((text) => text.includes(call_id)),
    ),
  );
  expect([line.trace_id, new Date(line.time).toISOString()]).toEqual([traceId, line.time]);
});

it("leads from a trace to the job that it started, and counts a cancelled job as no failure", async () => {
  const door = gate(upstream, "slow.test");
  const { slug } = await publish({
    code: worker(`await fetch("${door.url}");`),
    network_domains: [door.host],
  });
  const [user, traceId] = [await account(), "ef".repeat(16)];
  const traceparent = `00-${traceId}-${"cd".repeat(8)}-01`;
  const { id } = (await user.post("/v1/jobs", { plugin_id: slug, params: {} }, { traceparent })).body;
  await door.reached();
  await user.delete(`/v1/jobs/${id}`);
  const { body } = await until(
    () => admin.get("/metrics"),
    (answer) => answer.body.includes(slug),
  );
  expect(body).toContain('swarmspace_jobs_total{outcome="cancelled"} 1');
  expect(body).not.toContain('swarmspace_jobs_total{outcome="failed"}');
  expect(server.output()).toMatch(new RegExp(`"job_started".*"trace_id":"${traceId}".*"job_id":"${id}"`));
});

it("stamps every other line, and has a short form for a terminal", () => {
  const now = new Date(2030, 0, 1, 9, 5, 6);
  expect(JSON.parse(stamped("workerd: a warning", now))).toEqual({
    event: "runtime",
    time: now.toISOString(),
    message: "workerd: a warning",
  });
  const call = {
    event: "call",
    request_id: "req_1",
    call_id: "call_1",
    plugin: "clock",
    outcome: "succeeded",
    credits: 0,
    fields: ["user.timezone"],
    duration_ms: 3,
  };
  expect(readable(stamped(JSON.stringify(call), now))).toBe(
    "09:05:06 call clock succeeded 3 ms call_id=call_1 fields=user.timezone",
  );
});
