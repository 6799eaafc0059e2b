import { LIMITS } from "../../shared/limits.ts";
import { readSourceMap } from "../../shared/logs/source-map.ts";
import { type Bundle, isSourceMap } from "../../shared/plugins/bundle.ts";
import { warn } from "../output.ts";

/** Adds file names and positions, for the logs. The text of the sources is not uploaded. */
export function withSourceMaps(bundle: Bundle, maps: Map<string, string>): Bundle {
  const modules = { ...bundle.modules };
  let bytes = 0;
  for (const [name, text] of maps) {
    const map = readSourceMap(text);
    if (!map || !isSourceMap(name, modules)) continue;
    const sources = map.sources.map((source) =>
      source?.replaceAll("\\", "/").replace(/^.*\/(?=node_modules\/)/, ""),
    );
    const slim = JSON.stringify({ version: 3, sources, names: [], mappings: map.mappings });
    bytes += Buffer.byteLength(slim);
    if (bytes <= LIMITS.sourceMapBytes && Object.keys(modules).length < LIMITS.bundleModules)
      modules[name] = slim;
    else warn(`${name} is too large to upload, so the logs will give positions in the bundle`);
  }
  return { ...bundle, modules };
}
