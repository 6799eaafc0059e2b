import { execFileSync } from "node:child_process";
import { globSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { scratchFolder } from "../support/cli.ts";
import { eachTable, FIXTURES } from "../support/fixture-files.ts";

/** Two outboxes, which are empty again after a moment, and a table that only the upgrade of data-1 fills. */
const EXCUSED = ["announcements", "developer_pro_stale", "at_upgrade"];

const scratch = scratchFolder();

function tablesInCode() {
  const source = globSync(join(FIXTURES, "../../durable-objects/**/*.ts"))
    .map((path) => readFileSync(path, "utf8"))
    .join("\n");
  const named = (pattern) => new Set([...source.matchAll(pattern)].map(([, name]) => name));
  const made = named(/(?:CREATE TABLE (?:IF NOT EXISTS )?|new LargeAnswers\(store, ")(\w+)/g);
  return made.difference(named(/DROP TABLE (\w+)/g));
}

it("has a row of every table in some fixture, so that a release cannot add one that no upgrade is tried on", () => {
  const filled = new Set(EXCUSED);
  for (const name of globSync("*.tar.gz", { cwd: FIXTURES })) {
    const folder = join(scratch, name);
    mkdirSync(folder);
    execFileSync("tar", ["xzf", join(FIXTURES, name), "-C", folder]);
    eachTable(
      folder,
      (table, database) => database.prepare(`SELECT 1 FROM ${table}`).get() && filled.add(table),
    );
  }
  const tables = tablesInCode();
  expect([...tables]).toEqual(expect.arrayContaining(["ledger", "job_answers"]));
  expect([...tables.difference(filled)]).toEqual([]);
});
