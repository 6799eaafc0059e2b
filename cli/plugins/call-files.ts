import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { InvalidArgumentError } from "commander";
import { codeOf, messageOf } from "../../selfhost/machine/failure.ts";
import { dataUrlOf, fileNameOf, mapFiles, typeOfName } from "../../shared/calls/file-names.ts";
import { type FileResult, mediaTypeOf } from "../../shared/calls/files.ts";
import type { Json, JsonObject } from "../../shared/json.ts";
import { LIMITS } from "../../shared/limits.ts";
import { warn } from "../output.ts";

/** Collects `name=path` as params that hold each file. `name[]=path` adds to a list. */
export function fileParams(pair: string, earlier: JsonObject = {}): JsonObject {
  const [, name, isList, path = ""] = /^([^=]+?)(\[\])?=(.+)$/s.exec(pair) ?? [];
  if (name === undefined) throw new InvalidArgumentError("Write name=path, as in image=photo.png.");
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new InvalidArgumentError(`There is no file ${path}.`);
  if (stats.size > LIMITS.callFileBytes) {
    throw new InvalidArgumentError(`It is over the limit of ${LIMITS.callFileBytes} bytes.`);
  }
  const url = dataUrlOf(readFileSync(path), typeOfName(path), basename(path));
  return { ...earlier, [name]: isList ? [...[earlier[name] ?? []].flat(), url] : url };
}

/** Never over another file, and never under a name that is wholly the plugin's choice, such as a Makefile. */
function save(folder: string, slug: string, file: FileResult): string {
  const name = fileNameOf(slug, file);
  const extension = extname(name);
  for (let copy = 1; ; copy++) {
    const path = join(folder, copy === 1 ? name : `${basename(name, extension)}-${copy}${extension}`);
    try {
      writeFileSync(path, file.base64, { encoding: "base64", flag: "wx" });
      return path;
    } catch (error) {
      if (codeOf(error) !== "EEXIST") throw error;
    }
  }
}

/** The results, with each file in them saved and replaced by where it is. */
export function saveFiles(results: Json[], folder: string, slug: string): Json {
  let count = 0;
  return mapFiles(results, (file) => {
    if (++count > LIMITS.shownFiles) return file;
    try {
      mkdirSync(folder, { recursive: true });
      const bytes = Buffer.byteLength(file.base64, "base64");
      return { content_type: mediaTypeOf(file), bytes, saved_to: save(folder, slug, file) };
    } catch (error) {
      // The call may have been paid for, so the file is printed rather than lost.
      warn(`cannot save a file in ${folder}: ${messageOf(error)}`);
      return file;
    }
  });
}
