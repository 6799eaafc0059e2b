import { Command } from "commander";
import { PACKAGE } from "../selfhost/machine/package-root.ts";
import { addBilling } from "./account/billing.ts";
import { addChronicle } from "./account/chronicle.ts";
import { addConfirmations } from "./account/confirmations.ts";
import { addConnect } from "./account/connect.ts";
import { addCredits } from "./account/credits.ts";
import { addFlows } from "./account/flows.ts";
import { addKeys } from "./account/keys.ts";
import { addLogin } from "./account/login.ts";
import { addPayouts } from "./account/payouts.ts";
import { addAdd } from "./add/add.ts";
import { addAllow } from "./add/allow.ts";
import { addDev } from "./dev/dev.ts";
import { addImport } from "./imports/import.ts";
import { addAdmin } from "./operator/admin.ts";
import { addBackup } from "./operator/backup.ts";
import { addServe } from "./operator/serve.ts";
import { examples, useJson } from "./output.ts";
import { addBuy } from "./plugins/buy.ts";
import { addCall } from "./plugins/call.ts";
import { addCommunity } from "./plugins/community.ts";
import { addConnections } from "./plugins/connections.ts";
import { addInstall } from "./plugins/install.ts";
import { addJobs } from "./plugins/jobs.ts";
import { addRun } from "./plugins/run.ts";
import { addSchedules } from "./plugins/schedules.ts";
import { addSearch } from "./plugins/search.ts";
import { addStorage } from "./plugins/storage.ts";
import { addInit } from "./publishing/init.ts";
import { addLogs } from "./publishing/logs.ts";
import { addMerit } from "./publishing/merit.ts";
import { addPrivate } from "./publishing/private.ts";
import { addPublish } from "./publishing/publish.ts";
import { addSecrets } from "./publishing/secrets.ts";
import { addValidate } from "./publishing/validate.ts";
import { addVersions } from "./publishing/versions.ts";

const COMMANDS_BY_HEADING: Record<string, ((program: Command) => void)[]> = {
  "Using plugins:": [
    addLogin,
    addAdd,
    addAllow,
    addSearch,
    addInstall,
    addConnections,
    addSecrets,
    addBuy,
    addCall,
    addRun,
    addJobs,
    addSchedules,
    addChronicle,
    addStorage,
    addKeys,
    addConnect,
    addConfirmations,
    addFlows,
    addCredits,
    addBilling,
    addCommunity,
  ],
  "Writing plugins:": [
    addInit,
    addDev,
    addValidate,
    addPublish,
    addImport,
    addPrivate,
    addVersions,
    addLogs,
    addMerit,
    addPayouts,
  ],
  "Running a server:": [addServe, addAdmin, addBackup],
};

const EXIT_CODES = `
Exit codes:
  0 done, 1 failed or refused, 2 wrong usage, 3 token missing or refused, 4 server unreachable or busy`;

export function createProgram(): Command {
  const program = new Command("swarmspace")
    .description("Find, call, write and serve plugins for AI agents.")
    .option("--json", "print the result, or the error, as JSON")
    .on("option:json", useJson)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: () => {} })
    .exitOverride()
    .addHelpText(
      "after",
      `${examples("serve", "search weather", "call currency 100 USD to EUR", "init my-plugin")}\n${EXIT_CODES}`,
    );
  // Otherwise the program would take a subcommand's own --version for itself.
  if (["--version", "-V"].includes(process.argv[2] ?? "")) program.version(PACKAGE.version);
  for (const [heading, commands] of Object.entries(COMMANDS_BY_HEADING)) {
    program.commandsGroup(heading);
    for (const add of commands) add(program);
  }
  return program;
}
