import { rmSync } from "node:fs";
import type { Command } from "commander";
import { Api } from "../../selfhost/api.ts";
import { EXIT, Failure } from "../../selfhost/machine/failure.ts";
import { readTextFile } from "../arguments.ts";
import { examples, note, print } from "../output.ts";
import { ask, canAsk } from "../prompt.ts";
import { loginFile, normalizeServerUrl, saveLogin, serverUrl } from "../session.ts";

async function login(address: string | undefined, options: { token?: string }): Promise<void> {
  const url = address === undefined ? serverUrl() : normalizeServerUrl(address);
  const given =
    options.token ??
    (canAsk() ? await ask(`Token for ${url}: `, { isSecret: true }) : await readTextFile("-"));
  const token = given.trim();
  if (!token) throw new Failure("No token was given; pass --token, or pipe it in.", EXIT.usage);
  await new Api(url, token, "Nothing was saved.").checkToken();
  saveLogin({ url, token });
  for (const name of ["SWARMSPACE_URL", "SWARMSPACE_TOKEN"].filter((name) => process.env[name])) {
    note(`${name} is set, and overrides the saved login.`, "yellow");
  }
  print({ url, file: loginFile() }, `Logged in to ${url}. The token is kept in ${loginFile()}.`);
}

function logout(): void {
  rmSync(loginFile(), { force: true });
  print({ file: loginFile() }, "Logged out. The token itself stays valid until it is revoked.");
}

export function addLogin(program: Command): void {
  program
    .command("login")
    .description("Check a token and save it, with its server's URL")
    .argument("[url]", "the server (default: the current one)")
    .option("--token <token>", "otherwise asked for, or read from standard input")
    .addHelpText(
      "after",
      examples("login https://plugins.example.com", "login http://127.0.0.1:8787 < token.txt"),
    )
    .action(login);
  program
    .command("logout")
    .description("Forget the saved login")
    .addHelpText("after", examples("logout"))
    .action(logout);
}
