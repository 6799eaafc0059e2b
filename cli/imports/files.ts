import { globSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { EXIT, Failure, messageOf } from "../../selfhost/machine/failure.ts";
import { LIMITS } from "../../shared/limits.ts";
import { parseDocument } from "../../shared/openapi/document/parse.ts";
import { type LoadFile, References } from "../../shared/openapi/document/references.ts";
import { Refused, Report } from "../../shared/openapi/document/report.ts";
import { Tree } from "../../shared/openapi/document/tree.ts";
import { member, textOf } from "../../shared/openapi/document/values.ts";
import type { Selection } from "../../shared/openapi/import/choose.ts";
import { invalid, ok, tooLarge } from "../../shared/refusal.ts";
import { parseJsonc } from "../../shared/text/jsonc.ts";
import { readTextFile, textOfFile } from "../arguments.ts";
import { note } from "../output.ts";
import { type Condensed, condensed, orFailure } from "./condense.ts";

export type ImportFiles =
  { manifest?: string; openapi: string; files: Record<string, string> } | { condensed: Condensed };

const OPENAPI_NAMES = "{openapi,swagger}.{json,yaml,yml}";

/** The nearest file of this name in a folder, its .well-known or one of its subfolders. */
function findIn(folder: string, name: string): string | undefined {
  for (const prefix of ["", ".well-known/", "*/", "*/.well-known/"]) {
    const found = globSync(prefix + name, { cwd: folder, exclude: ["node_modules"] }).sort();
    if (found.length > 1)
      throw new Failure(
        `${folder} has both ${found[0]} and ${found[1]}; name the file to import.`,
        EXIT.usage,
      );
    if (found[0]) return join(folder, found[0]);
  }
  return undefined;
}

/** The file name that ends an ai-plugin.json's `api.url`. */
function documentNamedIn(manifest: string): string | undefined {
  const json = parseJsonc(manifest);
  const url = json.ok ? textOf(member(member(json.value, "api"), "url")) : "";
  return /[\w.-]+\.(?:json|ya?ml)(?=\?|$)/.exec(url.slice(-300))?.[0];
}

async function readDocument(file: string): Promise<string> {
  const maxOutputLength = LIMITS.condensedSourceBytes;
  if (statSync(file).size > maxOutputLength)
    throw new Failure(`${file} is over the limit of ${maxOutputLength} bytes.`, EXIT.usage);
  if (!file.endsWith(".gz")) return readTextFile(file);
  const bytes = await promisify(gunzip)(readFileSync(file), { maxOutputLength }).catch((error: unknown) => {
    throw new Failure(
      `${file} is not gzip of at most ${maxOutputLength} bytes (${messageOf(error)}).`,
      EXIT.usage,
    );
  });
  return textOfFile(file, bytes);
}

/** A stranger's `$ref` must not upload whatever it names, so only documents inside `folder` are read. */
function isReadable(file: string, folder: string): boolean {
  if (!/\.(?:json|ya?ml)$/i.test(file) || !statSync(file, { throwIfNoEntry: false })?.isFile()) return false;
  return realpathSync(file).startsWith(realpathSync(folder) + sep);
}

/** The documents as they are, if the server can read that much. */
async function withReferences(
  file: string,
  { manifest, openapi }: { manifest?: string; openapi: string },
  folder: string,
  selection: Selection,
): Promise<ImportFiles> {
  const files: Record<string, string> = {};
  const report = new Report();
  const tree = new Tree(report, LIMITS.condensedSourceValues);
  const root = { value: await parseDocument(file, openapi, tree), place: "" };
  let bytes = Buffer.byteLength(openapi) + Buffer.byteLength(manifest ?? "");
  let named = 0;
  const load: LoadFile = async (url) => {
    named++;
    const other =
      url.protocol === "file:" && !url.host && !/%2f|%00/i.test(url.pathname)
        ? fileURLToPath(url)
        : undefined;
    if (!other || !isReadable(other, folder)) {
      note(`Not sent: ${other ?? url.href} is not a JSON or YAML file inside ${folder}.`, "yellow");
      return invalid([]);
    }
    const name = relative(dirname(file), other).split(sep).join("/");
    const source = await readDocument(other);
    files[name] = source;
    bytes += Buffer.byteLength(source);
    if (bytes > LIMITS.condensedSourceBytes)
      throw new Refused(tooLarge("The size of the documents", LIMITS.condensedSourceBytes));
    return ok({ value: await parseDocument(other, source, tree), place: name });
  };
  const references = new References(report);
  await references.link(pathToFileURL(file), root, load, LIMITS.condensedSourceFiles);
  const fits =
    bytes <= LIMITS.importBytes &&
    named <= LIMITS.importFiles &&
    tree.values <= LIMITS.importValues / 2 &&
    Buffer.byteLength(JSON.stringify([manifest, openapi, files])) < 0.9 * LIMITS.submissionBytes;
  if (fits) return { manifest, openapi, files };
  return { condensed: { manifest, openapi: condensed({ root, references }, report, selection) } };
}

/** `source` is a plugin's folder, its ai-plugin.json or an OpenAPI document. */
export async function readImportFiles(source: string, selection: Selection): Promise<ImportFiles> {
  const found = statSync(source, { throwIfNoEntry: false });
  if (!found)
    throw new Failure(`There is no file or folder ${source}; start a URL with https://.`, EXIT.usage);
  const isPlugin = found.isDirectory() || source.endsWith("ai-plugin.json");
  const folder = resolve(found.isDirectory() ? source : dirname(source)).replace(/[\\/]\.well-known$/, "");
  const manifestFile = found.isDirectory() ? findIn(folder, "ai-plugin.json") : isPlugin ? source : undefined;
  const manifest = manifestFile && (await readDocument(manifestFile));
  const named = manifest && documentNamedIn(manifest);
  const file = isPlugin ? (named && findIn(folder, named)) || findIn(folder, OPENAPI_NAMES) : resolve(source);
  if (!file) throw new Failure(`${folder} has no openapi.json, openapi.yaml or swagger.json.`, EXIT.usage);

  const openapi = await readDocument(file);
  return orFailure(() => withReferences(file, { manifest, openapi }, folder, selection));
}
