import { globSync, statSync } from "node:fs";
import { join } from "node:path";
import { isJsonObject, type JsonObject } from "../../shared/json.ts";
import { type Layout, layoutOf } from "../../shared/logs/stacks.ts";
import { buildPlugin } from "../publishing/build.ts";
import { readManifestFile } from "../publishing/manifest-file.ts";
import { findProject, slugOf } from "../publishing/project.ts";
import type { Stage } from "./stage.ts";

const SOURCE_FILES = "**/*.{ts,tsx,mts,js,jsx,mjs,cjs,json,jsonc,toml,html,sql,txt,wasm,bin}";
const NOT_SOURCES = ["**/node_modules", "dist"];

export type Loaded = {
  slug: string;
  version: string;
  hosts: string[];
  layout?: Layout;
  operations?: string[];
  /** It declares max_duration_seconds, so its calls are made as jobs. */
  runsAsJob?: boolean;
  sample: { params: JsonObject; operation?: string };
};

/** Where `dev` gets its plugin from. */
export type Source = {
  /** Hosts that only this source knows where to find. */
  hostMap: Record<string, string>;
  /** Changes when the plugin should be loaded again. */
  fingerprint(): string;
  load(stage: Stage): Promise<Loaded>;
};

const texts = (value: unknown): string[] => (Array.isArray(value) ? value.map(String) : []);

export function folderSource(given: string): Source {
  const { folder } = findProject(given);
  return {
    hostMap: {},
    // Polled, because a recursive watch would walk all of node_modules.
    fingerprint: () =>
      globSync(SOURCE_FILES, { cwd: folder, exclude: NOT_SOURCES })
        .map((name) => `${name} ${statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs}`)
        .join(),
    async load(stage) {
      const project = findProject(given);
      const { json, explain } = await readManifestFile(project);
      const slug = await slugOf(project);
      const built =
        project.configPath === undefined ? undefined : await buildPlugin(project.configPath, json);
      const manifest = built?.manifest ?? json;
      const version = await stage.list(slug, manifest, built?.bundle).catch(explain);
      const operations = [manifest.operations]
        .flat()
        .filter(isJsonObject)
        .map(({ name }) => String(name));
      const params = { query: texts(json.example_queries)[0] ?? "hello" };
      return {
        slug,
        version,
        hosts: texts(json.network_domains),
        layout: built && layoutOf(built.bundle.modules),
        operations,
        runsAsJob: json.max_duration_seconds !== undefined,
        sample: { params, operation: operations[0] },
      };
    },
  };
}
