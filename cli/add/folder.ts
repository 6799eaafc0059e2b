import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { z } from "zod";
import { type Api, issuesSchema } from "../../selfhost/api.ts";
import { contentOf } from "../publishing/build.ts";
import { readManifestFile } from "../publishing/manifest-file.ts";
import { findProject, slugOf } from "../publishing/project.ts";
import { installStored } from "./install.ts";
import type { Added, AddOptions, Source } from "./source.ts";

const submittedSchema = z.object({ slug: z.string(), version: z.string(), warnings: issuesSchema });

async function addFolder(folder: string, options: AddOptions, api: Api): Promise<Added> {
  const project = findProject(folder);
  const file = await readManifestFile(project);
  const slug = options.slug ?? (await slugOf(project));
  await api.checkToken();
  const { manifest, bundle } = await contentOf(project, file, true);
  const hosts = options.hosts.length > 0 && { network_domains: options.hosts };
  const body = { slug, manifest: { ...manifest, ...hosts }, bundle, visibility: "private" };
  const stored = await api.request("POST", "/v1/plugins", submittedSchema, { body }).catch(file.explain);
  file.warn(stored.warnings);
  return { results: [await installStored(api, stored, options)], skipped: [] };
}

export const folderSource: Source = {
  shape: "a plugin's folder",
  accepts: (source) =>
    existsSync(basename(source) === "manifest.json" ? source : join(source, "manifest.json")),
  add: addFolder,
};
