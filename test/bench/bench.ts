// npm run bench [-- throughput|npm|scale|neighbours|memory]
import { cpus } from "node:os";
import { memory } from "./parts/memory.ts";
import { neighbours } from "./parts/neighbours.ts";
import { npm } from "./parts/npm.ts";
import { scale } from "./parts/scale.ts";
import { throughput } from "./parts/throughput.ts";

const PARTS = { throughput, npm, scale, neighbours, memory };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (chosen.some((name) => !Object.hasOwn(PARTS, name))) {
  console.error(`Name any of: ${Object.keys(PARTS).join(", ")}`);
  process.exit(2);
}
console.log(`${cpus().length} cores of ${cpus()[0].model}`);
for (const name of chosen) await PARTS[name]();
