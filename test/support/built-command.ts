import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { buildCommand } from "../../scripts/command.ts";
import { PACKAGE_ROOT } from "../../selfhost/machine/package-root.ts";

/**
 * The tests start the command hundreds of times, and its bundle starts faster than its sources. They get one of
 * their own, since a test of `npm pack` builds dist/cli again while others run.
 */
export default async function setup() {
  mkdirSync(join(PACKAGE_ROOT, "dist"), { recursive: true });
  const folder = mkdtempSync(join(PACKAGE_ROOT, "dist/tests-"));
  await buildCommand(folder);
  process.env.BUILT_COMMAND = join(folder, "main.js");
  process.env.NODE_COMPILE_CACHE = join(folder, "compiled");
  return () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}
