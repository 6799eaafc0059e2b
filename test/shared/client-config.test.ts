import { expect, it } from "vitest";
import { listEntries, looksLikeConfig } from "../../shared/client-config/entries.ts";
import { launchOf, unwrapped } from "../../shared/client-config/launch.ts";
import { sortSecrets } from "../../shared/client-config/secrets.ts";

const one = { a: { command: "x" } };

it.each([
  { mcpServers: one, preferences: {} },
  { servers: one, inputs: [] },
  { "editor.tabSize": 2, mcp: { servers: one } },
  { projects: { "/p": { mcpServers: one }, "/q": { mcpServers: {} } } },
  one,
])("finds the entry in %j", (file) => {
  expect(looksLikeConfig(JSON.stringify(file))).toBe(true);
  expect(listEntries(file)).toMatchObject([{ name: "a", json: one.a }]);
});

it("does not take an OpenAPI document for a config, nor a server named openapi for one of those", () => {
  expect(looksLikeConfig('{"openapi": "3.1.0", "components": {"type": "http"}}')).toBe(false);
  expect(looksLikeConfig('{"mcpServers": {"openapi": {}}}')).toBe(true);
});

const npm = { kind: "npm", spec: "@a/b", args: ["--x"] };

it.each([
  ["npx", ["-y", "@a/b@latest", "--x"], npm],
  ["npx -y @a/b --x", [], npm],
  ["cmd", ["/c", "npx", "--yes", "@a/b", "--x"], npm],
  ["C:\\Program Files\\nodejs\\npx.cmd", ["@a/b", "--x"], npm],
  ["env", ["A=1", "pnpm", "dlx", "@a/b", "--x"], npm],
  [
    "npx",
    ["--registry", "https://r.test", "-p", "@a/b", "bin", "--x"],
    { ...npm, bin: "bin", registry: "https://r.test" },
  ],
  ["npx", ["github:a/b"], { kind: "process" }],
  ["npx", ["tsx", "server.ts"], { kind: "process" }],
  ["/my tools/server", ["--x"], { kind: "process", command: "/my tools/server" }],
  [
    "npx",
    ["mcp-remote@0.1", "https://m.test/sse", "--header", "Authorization: Bearer a:b"],
    { kind: "remote", url: "https://m.test/sse", headers: { Authorization: "Bearer a:b" } },
  ],
])("reads %s %j", (command, args, launch) => {
  expect(launchOf(unwrapped(command, args).words)).toMatchObject(launch);
});

it("finds secrets by name, by shape and in arguments, and leaves settings alone", () => {
  const env = { TEAM_ID: "T1", TOKEN_FILE: "/k", MAX_TOKENS: "4000", USE_TOKEN: "true" };
  const secrets = { SLACK_BOT_TOKEN: "abc", GH: "ghp_1", PIN: "asked-for" };
  const args = ["--api-key", "k1", "--access-token=k2", "--port", "80", "postgres://u:p@db/x"];
  expect(sortSecrets(args, { ...env, ...secrets }, ["asked-for"])).toEqual({
    args: ["--api-key", "{{API_KEY}}", "--access-token={{ACCESS_TOKEN}}", "--port", "80", "{{ARGUMENT}}"],
    env,
    secrets: { ...secrets, API_KEY: "k1", ACCESS_TOKEN: "k2", ARGUMENT: "postgres://u:p@db/x" },
  });
});
