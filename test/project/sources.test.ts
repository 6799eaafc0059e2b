import { spawnSync } from "node:child_process";
import { globSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";

const cwd = join(import.meta.dirname, "../..");

// A checkout runs them as they are. Most tests run their bundle, and a bundler forgives more than Node does.
it("Node can load every source file of the command", () => {
  const files = globSync("{cli,selfhost}/**/*.ts", { cwd, exclude: ["cli/main.ts"] });
  const script = files.map((file) => `import "./${file}";`).join("\n");
  const { status, stderr } = spawnSync(process.execPath, ["--input-type=module"], {
    cwd,
    input: script,
    encoding: "utf8",
  });
  expect(files).toContain("cli/program.ts");
  expect(status, stderr).toBe(0);
});
