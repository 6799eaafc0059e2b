import { join } from "node:path";
import { build, type Metafile } from "esbuild";
import { PACKAGE, PACKAGE_ROOT } from "../selfhost/machine/package-root.ts";

/** Bundles the command into `outdir`, which must lie in the package, and answers with the files that went in. */
export async function buildCommand(outdir: string): Promise<Metafile["inputs"]> {
  const { metafile } = await build({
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
  return metafile.inputs;
}
