import { dirname, resolve } from "node:path";
import { withDerived } from "../../selfhost/build/describe.ts";
import { buildWithWrangler } from "../../selfhost/build/wrangler.ts";
import { Failure } from "../../selfhost/machine/failure.ts";
import type { JsonObject } from "../../shared/json.ts";
import { LIMITS } from "../../shared/limits.ts";
import { type Bundle, bundleBytes, isBinaryModule } from "../../shared/plugins/bundle.ts";
import { decodeText } from "../../shared/text/decode.ts";
import { note, warn } from "../output.ts";
import { bindingWarnings } from "./bindings.ts";
import { withImages } from "./listing-images.ts";
import { type ManifestFile, warnAbout } from "./manifest-file.ts";
import { type Project, readConfig } from "./project.ts";
import { withSourceMaps } from "./source-maps.ts";

async function buildModules(configPath: string): Promise<Bundle> {
  const { main, modules, maps } = await buildWithWrangler(resolve(configPath), ["--upload-source-maps"]);
  const sources = [...modules].map(([name, bytes]): [string, string] => {
    if (isBinaryModule(name)) return [name, bytes.toString("base64")];
    const text = decodeText(bytes);
    if (text.ok) return [name, text.value];
    throw new Failure(
      `The sandbox takes binary modules named .wasm or .bin only, and the build has ${name}.`,
    );
  });
  return withSourceMaps({ main, modules: Object.fromEntries(sources) }, maps);
}

/** For code that is not uploaded. It need not build here, and then the manifest stands as it is written. */
export async function derivedIfPossible(configPath: string, manifest: JsonObject): Promise<JsonObject> {
  try {
    return withDerived(manifest, await buildModules(configPath));
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    warn(`no schema was taken from the code. ${error.message}`);
    return manifest;
  }
}

/** The code for the sandbox, and the manifest with what the code defines. */
export async function buildPlugin(
  configPath: string,
  manifest: JsonObject,
): Promise<{ bundle: Bundle; manifest: JsonObject }> {
  warnAbout(configPath, bindingWarnings(await readConfig(configPath), manifest.storage === true));
  const code = await buildModules(configPath);
  const bundle = await withImages(code, dirname(configPath), manifest);
  const bytes = bundleBytes(bundle);
  if (bytes <= LIMITS.bundleBytes) return { bundle, manifest: withDerived(manifest, code) };
  throw new Failure(
    `The bundle is ${bytes} bytes, over the limit of ${LIMITS.bundleBytes}; set minify = true in ${configPath}, or drop a dependency.`,
  );
}

/** What is sent to publish a project. */
export async function contentOf(
  project: Project,
  { json }: ManifestFile,
  wantsBundle: boolean,
): Promise<{ manifest: JsonObject; bundle?: Bundle }> {
  if (project.configPath && wantsBundle) {
    note("Building…");
    return buildPlugin(project.configPath, json);
  }
  if (json.endpoint_url || json.workflow_steps) {
    const isDerivable = !json.workflow_steps && !json.input_schema;
    return {
      manifest: project.configPath && isDerivable ? await derivedIfPossible(project.configPath, json) : json,
    };
  }
  throw new Failure(
    wantsBundle
      ? `There is no code to publish; add a wrangler.toml, or an endpoint_url to ${project.manifestPath}.`
      : `--no-bundle needs an endpoint_url in ${project.manifestPath}.`,
  );
}
