import { existsSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { parse, TomlError } from "smol-toml";
import { z } from "zod";
import { EXIT, Failure } from "../../selfhost/machine/failure.ts";
import type { Json } from "../../shared/json.ts";
import { slugSchema } from "../../shared/plugins/slug.ts";
import { parseJsonc } from "../../shared/text/jsonc.ts";
import { readTextFile } from "../arguments.ts";
import { valueOrFail } from "./manifest-file.ts";

/** In the order that wrangler itself prefers them. */
const CONFIG_NAMES = ["wrangler.json", "wrangler.jsonc", "wrangler.toml"];

const namedSchema = z.object({ name: z.string() });

/** A plugin's folder: a manifest and, unless it has no code of its own, a wrangler configuration. */
export type Project = { folder: string; manifestPath: string; configPath: string | undefined };

/** `given` is a folder or the manifest in it. */
export function findProject(given: string): Project {
  const isFile = statSync(given, { throwIfNoEntry: false })?.isFile() ?? false;
  const folder = isFile ? dirname(given) : given;
  const manifestPath = isFile ? given : join(given, "manifest.json");
  if (!existsSync(manifestPath)) {
    const missing = existsSync(given) ? manifestPath : given;
    throw new Failure(
      `There is no ${resolve(missing)}; name a plugin's folder, or start one with "swarmspace init".`,
    );
  }
  return {
    folder,
    manifestPath,
    configPath: CONFIG_NAMES.map((name) => join(folder, name)).find(existsSync),
  };
}

export async function readConfig(configPath: string): Promise<Json> {
  const text = await readTextFile(configPath, EXIT.failed);
  try {
    return valueOrFail(
      configPath,
      parseJsonc(configPath.endsWith(".toml") ? JSON.stringify(parse(text)) : text),
    );
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw new Failure(`${configPath}:${error.line}:${error.column}: ${error.message.split("\n")[0]}`);
  }
}

export function checkSlug(slug: string): string {
  const problem = slugSchema.safeParse(slug).error?.issues[0]?.message;
  if (problem) throw new Failure(`"${slug}" cannot be a plugin's slug: ${problem}.`, EXIT.usage);
  return slug;
}

/** The Worker's name, or else the folder's. */
export async function slugOf({ folder, configPath }: Project): Promise<string> {
  const name = configPath && namedSchema.safeParse(await readConfig(configPath)).data?.name;
  return checkSlug(name ?? basename(resolve(folder)));
}
