import { availableParallelism } from "node:os";
import { cloudflareTest } from "@cloudflare/vitest-pool-workers";
import { defineConfig } from "vitest/config";

const cores = availableParallelism();

/** Each test file in workerd loads the Worker anew, one module at a time, so these packages are bundled first. */
const BUNDLED = [
  ...["itty-durable", "oauth4webapi", "stripe", "zod", "yaml", "jose", "tldts", "re2js", "diff", "micromark"],
  ...["jsonc-parser", "fast-xml-parser", "@cfworker/json-schema"],
  ...[
    "hono",
    "hono/html",
    "hono/cookie",
    "hono/accepts",
    "hono/jsx",
    "hono/jsx/jsx-runtime",
    "hono/jsx/jsx-dev-runtime",
  ],
  ...["compare", "eq", "inc", "lt", "major", "minor", "prerelease", "valid"].map(
    (name) => `semver/functions/${name}.js`,
  ),
  ...["server", "server/ext/tasks", "client"].map((part) => `@modelcontextprotocol/${part}`),
];

export default defineConfig({
  test: {
    silent: "passed-only",
    // Much of a test is waiting, so a small machine runs one file more than it has cores.
    maxWorkers: cores <= 2 ? cores + 1 : Math.max(3, cores - 1),
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/{shared,project}/**/*.test.ts"],
          isolate: false,
          testTimeout: 60_000,
        },
      },
      {
        plugins: [
          cloudflareTest(({ inject }) => ({
            wrangler: { configPath: "wrangler.toml" },
            miniflare: {
              bindings: {
                SWARMSPACE_SECRET: "a root secret that only tests use",
                SWARMSPACE_ADMIN_TOKEN: "operator-token-of-the-tests",
                SWARMSPACE_PUBLIC_URL: "https://swarmspace.test",
                SWARMSPACE_HOST_MAP: JSON.stringify({ "*": inject("upstreamUrl") }),
              },
            },
          })),
        ],
        test: {
          name: "workerd",
          provide: {
            // The pool slows with every object that it constructs, so a long run takes one seed a process.
            simulation: process.env.SIMULATION_SEED
              ? { seeds: [Number(process.env.SIMULATION_SEED)], steps: 2000 }
              : { seeds: [1, 2], steps: 300 },
          },
          globalSetup: "test/support/workerd-upstream.ts",
          testTimeout: 60_000,
          include: ["test/{workers,durable-objects}/**/*.test.ts"],
          deps: {
            optimizer: { ssr: { enabled: true, include: BUNDLED } },
          },
        },
      },
      {
        test: {
          name: "e2e",
          include: ["test/{e2e,browser,cli,selfhost,kit}/**/*.test.ts"],
          globalSetup: "test/support/built-command.ts",
          setupFiles: "test/support/each-file.ts",
          // Files share a process, so a module that they import runs once and must set no hook as it loads.
          isolate: false,
          testTimeout: 90_000,
          hookTimeout: 120_000,
        },
      },
    ],
  },
});
