import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect } from "vitest";
import { monthOf } from "../../../shared/economy/months.ts";
import { runCli, scratchFolder } from "../../support/cli.ts";
import { eachTable, FIXTURES } from "../../support/fixture-files.ts";
import { platformAt } from "../../support/platform.ts";
import { startServer } from "../../support/server.ts";
import { startUpstream } from "../../support/upstream.ts";

/** When the records that last for minutes or days expire. */
const EXPIRING = {
  confirmations: "expires_at_ms",
  idempotency: "expires_at_ms",
  jobs: "expires_at_ms",
  kept_results: "expires_at_ms",
  keys: "used_at_ms",
  logs: "at_ms",
  probes: "at_ms",
};

function moveExpiries(dataDir, byMs) {
  eachTable(dataDir, (table, database) => {
    // In a later month the payday would come at once, and ask a Stripe that has never heard of the payee.
    if (table === "payees")
      database
        .prepare("UPDATE state SET value = json_set(value, '$.month', ?) WHERE key = 'payday'")
        .run(monthOf(Date.now()));
    const column = EXPIRING[table];
    if (database.prepare("SELECT 1 FROM pragma_table_info(?) WHERE name = ?").get(table, column ?? ""))
      database.prepare(`UPDATE ${table} SET ${column} = ${column} + ? WHERE ${column} > 0`).run(byMs);
  });
}

/** For the top of a test file: a server on a fixture's data, in which nothing short-lived has expired yet. */
export async function openFixture(name) {
  const record = JSON.parse(readFileSync(join(FIXTURES, `${name}.json`), "utf8"));
  const [upstream, dataDir] = [await startUpstream(), scratchFolder()];
  const restored = await runCli(["restore", join(FIXTURES, `${name}.tar.gz`), "--data", dataDir]);
  expect(restored.code, restored.stderr).toBe(0);
  moveExpiries(dataDir, Date.now() - Date.parse(record.made_at));
  const server = await startServer({ env: record.env, dataDir, hostMap: { "*": upstream.url } });
  afterAll(async () => {
    upstream.stop();
    await server.stop();
  });
  const platform = platformAt((path, init) => fetch(server.url + path, init), server.adminToken);
  return { name, record, server, upstream, ...platform };
}
