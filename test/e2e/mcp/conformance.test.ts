import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createServer, request } from "node:http";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { start } from "../../support/cli.ts";
import { REVISIONS } from "../../support/mcp-clients.ts";
import { worker } from "../../support/platform.ts";
import { startPlatform } from "../../support/started-platform.ts";

const SUITE = createRequire(import.meta.url).resolve("@modelcontextprotocol/conformance/dist/index.js");

/** What may fail or warn, as `scenario` or `scenario:check`, and why. docs/agents/mcp.md has the same list. */
const NOT_APPLICABLE = {
  "Only tools and linked resources are offered":
    /^(resources-|prompts-|completion-|sep-2164-|caching:sep-2549-(prompts|resources)-)/,
  "No logging is offered": /^(logging-set-level|tools-call-with-logging):/,
  "No tool asks for a form, sampling or roots":
    /^(tools-call-(sampling|elicitation):|elicitation-|tasks-mrtr-|input-required-result-(?!unsupported-methods|validate-input))/,
  "No tool requires a client capability":
    /^(server-stateless:.*(undeclared|missing)-capability|tasks-required-task-error:)/,
  "There are no sessions": /^server-sse-(multiple-streams|polling):.*-session$/,
  "Schemas are made portable, which removes what these look for":
    /^(json-schema-2020-12|http-custom-header-server-validation):/,
};

const PASSED_IN_BOTH = [
  "dns-rebinding-protection",
  "tools-list",
  ...["simple-text", "image", "audio", "embedded-resource", "mixed-content", "error", "with-progress"].map(
    (kind) => `tools-call-${kind}`,
  ),
];
const MUST_PASS = {
  "2026-07-28": [
    ...PASSED_IN_BOTH,
    "server-stateless",
    "http-header-validation",
    "caching",
    ...[
      "lifecycle",
      "capability-negotiation",
      "wire-fields",
      "request-state-removal",
      "request-headers",
      "dispatch-and-envelope",
    ].map((name) => `tasks-${name}`),
    "server-sse-multiple-streams",
  ],
  "2025-11-25": [...PASSED_IN_BOTH, "server-initialize", "ping"],
};

const { account, publish, server } = await startPlatform();
const user = await account();

// The suite calls tools by name. Each is an ordinary installed plugin, served as a direct tool.
const image = { type: "image", data: "iVBORw0KGgo=", mimeType: "image/png" };
const resource = {
  type: "resource",
  resource: { uri: "test://note", mimeType: "text/plain", text: "A note" },
};
const ANSWERS = {
  "test-simple-text": { results: ["Hello"] },
  "test-image-content": { results: [image] },
  "test-audio-content": { results: [{ type: "audio", data: "UklGRg==", mimeType: "audio/wav" }] },
  "test-embedded-resource": { results: [resource] },
  "test-multiple-content-types": { results: ["Hello", image, resource] },
  "test-error-handling": { error: "It went wrong" },
  "test-logging-tool": { results: [] },
};
for (const [slug, answer] of Object.entries(ANSWERS)) {
  await publish({ slug, publisher: user, code: worker(`return Response.json(${JSON.stringify(answer)});`) });
  await user.install(slug);
}
const LONG = { max_duration_seconds: 120 };
for (const plugin of [
  { slug: "test-tool-with-progress", code: worker("await scheduler.wait(2500); return 1;") },
  { slug: "test-streaming-elicitation", is_destructive: true },
  { slug: "greet", code: worker('return { type: "text", text: "Hello, " + body.name + "!" };') },
  { slug: "slow-compute", code: worker("await scheduler.wait(body.seconds * 1000); return 1;"), ...LONG },
  { slug: "failing-job", code: worker('return Response.json({ error: "It went wrong" });'), ...LONG },
  { slug: "protocol-error-job", code: worker('throw new Error("It broke");'), ...LONG },
  { slug: "confirm-delete", is_destructive: true, ...LONG },
]) {
  await user.install((await publish({ ...plugin, publisher: user })).slug);
}

// The suite cannot send a token. Its Host header passes through, since one scenario is about that.
const proxy = createServer((incoming, outgoing) => {
  const headers = { ...incoming.headers, authorization: `Bearer ${user.token}` };
  // One check compares a greeting with the result's text, which only in the compact view is not JSON.
  const view = headers["mcp-name"] === "greet" ? "&view=compact" : "";
  const forwarded = request(
    `${server.url}/mcp?tools=installed${view}`,
    { method: incoming.method, headers },
    (answer) => {
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
    },
  );
  incoming.pipe(forwarded.on("error", () => outgoing.destroy()));
});
await new Promise((resolve) => proxy.listen(0, "127.0.0.1", resolve));
const folder = mkdtempSync(join(tmpdir(), "swarmspace-conformance-"));
afterAll(() => {
  proxy.closeAllConnections();
  proxy.close();
  rmSync(folder, { recursive: true });
});

it.concurrent.each(REVISIONS)("passes every check of the %s suite that applies", async (revision) => {
  const results = join(folder, revision);
  const url = `http://127.0.0.1:${proxy.address().port}/mcp`;
  await start(process.execPath, [SUITE, "server", "--url", url, "--requirements", revision, "-o", results])
    .ended;
  const checks = readdirSync(results).flatMap((name) => {
    const scenario = name.replace(/^server-|-\d{4}-\d\d-\d\dT.*$/g, "");
    return JSON.parse(readFileSync(join(results, name, "checks.json"), "utf8")).map((check) => ({
      ...check,
      scenario,
    }));
  });
  const isExcused = ({ scenario, id }) =>
    !id.startsWith("wire-schema") &&
    Object.values(NOT_APPLICABLE).some((pattern) => pattern.test(`${scenario}:${id}`));
  const faults = checks.filter((check) => ["FAILURE", "WARNING"].includes(check.status) && !isExcused(check));
  expect(faults.map(({ scenario, id, errorMessage }) => `${scenario}:${id} ${errorMessage}`)).toEqual([]);
  const passed = checks.filter(({ status, id }) => status === "SUCCESS" && !id.startsWith("wire-schema"));
  expect(passed.map(({ scenario }) => scenario)).toEqual(expect.arrayContaining(MUST_PASS[revision]));
});
