import type { Command } from "commander";
import type { JsonObject } from "../../shared/json.ts";
import { readFields } from "../account/chronicle.ts";
import { pairs, portNumber } from "../arguments.ts";
import { isUrl } from "../imports/service.ts";
import { examples } from "../output.ts";

type Flags = { port: number; operation?: string } & Partial<
  Record<"map" | "chronicle" | "secret" | "input", JsonObject>
>;

/** An import's service_token belongs to its publisher. */
function usersOwn({ service_token: _token, ...secrets }: JsonObject = {}): JsonObject {
  return secrets;
}

async function dev(given: string, { map, secret, input, ...flags }: Flags): Promise<void> {
  const { DevSession } = await import("./session.ts");
  const options = {
    ...flags,
    hostMap: map,
    inputs: input,
    chronicle: flags.chronicle && readFields(flags.chronicle),
  };
  if (isUrl(given)) {
    const { urlSource } = await import("./url-source.ts");
    return new DevSession(urlSource(given, secret ?? {}), { ...options, secrets: usersOwn(secret) }).run();
  }
  const { folderSource } = await import("./source.ts");
  return new DevSession(folderSource(given), { ...options, secrets: secret }).run();
}

export function addDev(program: Command): void {
  program
    .command("dev")
    .description("Run a plugin in the real sandbox, and reload it on change")
    .argument("[source]", "the plugin's folder, or the URL of a local OpenAPI service or MCP server", ".")
    .option("--port <number>", "where it takes calls", portNumber, 8788)
    .option("--map <host=url>", "send a host's requests to a local API", pairs)
    .option("--chronicle <field=text>", "instead of a sample value; field:=null unsets it", pairs)
    .option("--secret <key=text>", "the value of a connection", pairs)
    .option("--input <name=text>", "the value of an install-time input", pairs)
    .option("--operation <name>", "the operation to call, if the plugin has several")
    .addHelpText(
      "after",
      examples(
        "dev",
        "dev http://localhost:3333 --operation listTodos",
        "dev --map api.example.com=http://127.0.0.1:9000 --chronicle user.location=Oslo",
      ),
    )
    .action(dev);
}
