// Builds what the package ships: the server with its plugins, the kit, the command, and their licences.

import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { currentServerBuild } from "../selfhost/build/server-build.ts";
import { PACKAGE_ROOT } from "../selfhost/machine/package-root.ts";
import { buildCommand } from "./command.ts";
import { noticesFor, workerInputs } from "./notices.ts";

await currentServerBuild();

const outdir = join(PACKAGE_ROOT, "dist/cli");
rmSync(outdir, { recursive: true, force: true });
const inputs = Object.keys({ ...(await buildCommand(outdir)), ...(await workerInputs()) });
writeFileSync(join(PACKAGE_ROOT, "dist/NOTICES.txt"), noticesFor(inputs));
