// Builds what the package ships: the server with its plugins, the kit, the command, and their licences.
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { currentServerBuild } from "../selfhost/build/server-build.ts";
import { PACKAGE, PACKAGE_ROOT } from "../selfhost/machine/package-root.ts";
import { noticesFor, workerInputs } from "./notices.ts";

await currentServerBuild();

const outdir = join(PACKAGE_ROOT, "dist/cli");
rmSync(outdir, { recursive: true, force: true });
const command = await build({
  absWorkingDir: PACKAGE_ROOT,
  metafile: true,
  entryPoints: [join(PACKAGE_ROOT, "cli/main.ts")],
  outdir,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node24",
  mainFields: ["module", "main"],
  external: Object.keys(PACKAGE.dependencies),
  // A bundled CommonJS package may require one of Node's own modules.
  banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
});

const inputs = Object.keys({ ...command.metafile.inputs, ...(await workerInputs()) });
writeFileSync(join(PACKAGE_ROOT, "dist/NOTICES.txt"), noticesFor(inputs));
