import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { promisify } from "node:util";
import { z } from "zod";
import type { Api } from "../../selfhost/api.ts";
import { EXIT, Failure } from "../../selfhost/machine/failure.ts";
import { wordsOfCommand } from "../../shared/client-config/launch.ts";
import { namesSecret } from "../../shared/client-config/secrets.ts";
import { parseJsonOrUndefined } from "../../shared/json.ts";
import { LIMITS } from "../../shared/limits.ts";
import { PROCESS_ALIAS } from "../../shared/local/address.ts";
import { slugOfCommand } from "../../shared/local/slug.ts";
import { slugOfPackage } from "../../shared/npm/manifest.ts";
import { importedSchema } from "../imports/report.ts";
import { note } from "../output.ts";
import { adminApi } from "../session.ts";
import { checkNameIsFree } from "./install.ts";
import { installImported } from "./service.ts";
import type { Added, AddOptions, Source } from "./source.ts";

type ProcessOptions = AddOptions & { cwd?: string };

const INTERPRETERS: [RegExp, string][] = [
  [/\.[cm]?[jt]s$/, "node"],
  [/\.py$/, "python3"],
];

export async function addProcess(command: string, options: ProcessOptions, api: Api): Promise<Added> {
  const { args, env, secrets, yes, cwd = process.cwd() } = options;
  if (options.hosts.length > 0)
    throw new Failure("Nothing confines an unsandboxed process to hosts; leave out --host.", EXIT.usage);
  const approved = api.approvedBy(adminApi());
  const slug = options.slug ?? slugOfCommand([command, ...args], cwd);
  if (!options.slug) await checkNameIsFree(api, slug, [PROCESS_ALIAS]);
  for (const name of Object.keys(env).filter(namesSecret))
    note(`${name} is stored in the clear. For the vault, use --secret.`, "yellow");
  note(`Starting ${command} OUTSIDE the sandbox, with the server's files and network…`, "yellow");
  const body = { slug, process: { command, args, env, cwd }, secrets, accept_effects: yes };
  // A first start may download for longer than one request lasts. The process goes on meanwhile.
  for (const deadlineMs = Date.now() + LIMITS.stdioStartMs; ; ) {
    try {
      const imported = await approved.request("POST", "/v1/imports/process", importedSchema, { body });
      return await installImported(api, imported, { secrets, env: {}, yes });
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const isSlow = error.body.code === "TIMEOUT";
      if (isSlow && Date.now() < deadlineMs) continue;
      const isStranger = error.body.reason === "not_mcp";
      if (!isSlow && !isStranger && error.body.code !== "UPSTREAM_ERROR") throw error;
      const own = String(error.body.message).replace(/^.*?answered 500: /, "");
      const said = isSlow ? "it did not answer" : isStranger ? "its answer is not MCP" : own;
      throw error.reworded(`${slug} did not start as a stdio MCP server: ${said}`);
    }
  }
}

/** So that a later release of the package does not run unasked. */
async function pinned(spec: string): Promise<{ name: string; version: string }> {
  const { name, wanted } = (await import("./npm/install.ts")).parseSpec(spec);
  const asked = promisify(execFile)("npm", ["view", `${name}@${wanted}`, "version", "--json"], {
    timeout: LIMITS.commandRequestMs,
  });
  const answer = parseJsonOrUndefined((await asked.catch(() => undefined))?.stdout ?? "");
  const version = z.string().safeParse([answer].flat().at(-1)).data;
  if (!version) throw new Failure(`npm finds no ${spec}; check the name.`);
  return { name, version };
}

async function addNpmProcess(spec: string, options: AddOptions, api: Api): Promise<Added> {
  const { name, version } = await pinned(spec);
  const slug = options.slug ?? slugOfPackage(name);
  if (!options.slug) await checkNameIsFree(api, slug, [PROCESS_ALIAS]);
  const registry = process.env.npm_config_registry ?? process.env.NPM_CONFIG_REGISTRY;
  const env = {
    ...(registry && !registry.includes("@") && { npm_config_registry: registry }),
    ...options.env,
  };
  return addProcess(
    "npx",
    { ...options, slug, env, args: ["-y", `${name}@${version}`, ...options.args] },
    api,
  );
}

/** A command may come as one quoted word, or as the path of a script. */
function addCommand(written: string, options: AddOptions, api: Api): Promise<Added> {
  const [first = written, ...rest] = existsSync(written) ? [written] : wordsOfCommand(written);
  const interpreter = INTERPRETERS.find(([ending]) => ending.test(first) && existsSync(first))?.[1];
  const program = interpreter || first.includes("/") ? resolve(first) : first;
  const args = [...(interpreter ? [program] : []), ...rest, ...options.args];
  return addProcess(interpreter ?? program, { ...options, args }, api);
}

export const npmProcessSource: Source = {
  accepts: (source, { unsandboxed }) => unsandboxed && source.startsWith("npm:"),
  add: (source, options, api) => addNpmProcess(source.slice("npm:".length), options, api),
};

export const commandSource: Source = {
  shape: "a command, with --unsandboxed",
  accepts: (source, { unsandboxed }) => unsandboxed && !/^\S+\.(?:json|ya?ml|gz)$/i.test(source),
  add: addCommand,
};
