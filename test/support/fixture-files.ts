// What the fixture scripts and the tests of their fixtures share.
import { copyFileSync, existsSync, globSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { runCli, scratchFolder } from "./cli.ts";
import { startServer } from "./server.ts";

export const FIXTURES = join(import.meta.dirname, "../fixtures");

/** The path, without an extension, of the fixture that the script's argument names. */
export function newFixture() {
  const base = join(FIXTURES, process.argv[2] ?? "");
  if (!process.argv[2] || existsSync(`${base}.json`))
    throw new Error("Name a fixture that does not exist yet");
  return base;
}

/** A server that takes the first-party plugins for listed already. Their bundles would be most of a fixture. */
export async function startBareServer(options) {
  const dataDir = scratchFolder();
  const seeded = await startServer(options);
  copyFileSync(join(seeded.dataDir, "first-party.json"), join(dataDir, "first-party.json"));
  await seeded.stop();
  return startServer({ ...options, dataDir });
}

/** An answer without the fields that time changes, or that are named in `others`. */
export function lasting(body, ...others) {
  const passing = ["last_used_at", "credits_spent_today", "credits_spent_30_days", "uptime", ...others];
  return JSON.parse(JSON.stringify(body), (key, value) => (passing.includes(key) ? undefined : value));
}

export async function saveFixture(base, { dataDir }, record) {
  const backup = await runCli(["backup", `${base}.tar.gz`], { env: { SWARMSPACE_DATA: dataDir } });
  if (backup.code !== 0) throw new Error(backup.stderr);
  const made_at = new Date().toISOString();
  writeFileSync(`${base}.json`, `${JSON.stringify({ made_at, ...record }, null, 1)}\n`);
}

/** Visits each table of each object in a data folder whose server is not running. */
export function eachTable(dataDir, visit) {
  for (const path of globSync("*/*.sqlite", { cwd: join(dataDir, "objects") })) {
    using database = new DatabaseSync(join(dataDir, "objects", path));
    const sql =
      "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB '_cf_*' AND name NOT GLOB 'sqlite_*'";
    for (const { name } of database.prepare(sql).all()) visit(name, database);
  }
}
