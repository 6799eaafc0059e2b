import { existsSync, readFileSync, statSync } from "node:fs";
import { basename } from "node:path";
import { looksLikeConfig } from "../../../shared/client-config/entries.ts";
import { LIMITS } from "../../../shared/limits.ts";
import type { Source } from "../source.ts";

const USUAL_NAME = /^(?:\.?mcp|claude_desktop_config|\.claude|settings)\.jsonc?$/;

function isConfig(file: string): boolean {
  // It may be a whole command line, which `statSync` would refuse as too long a name.
  const found = existsSync(file) ? statSync(file) : undefined;
  if (!found?.isFile() || /\.(?:gz|ya?ml)$/.test(file)) return false;
  if (USUAL_NAME.test(basename(file))) return true;
  if (found.size > LIMITS.clientConfigBytes) return false;
  // Whatever its encoding, so that a wrong one is reported by the reader.
  const source = readFileSync(file, "latin1").replaceAll("\0", "");
  return !/\.(?:[cm]?[jt]s|py|sh)$/.test(file) && !/^(?:#!|.ELF)/.test(source) && looksLikeConfig(source);
}

export const configSource: Source = {
  shape: "an MCP client's config file",
  accepts: isConfig,
  add: async (file, options, api) => (await import("./add.ts")).addConfig(file, options, api),
};
