import type { Api } from "../../../selfhost/api.ts";
import type { NpmImport } from "../../../shared/npm/request.ts";
import type { Added, AddOptions, Source } from "../source.ts";

/** What a recipe or a client's config may know beyond the command line. */
export type NpmOptions = AddOptions &
  Partial<Pick<NpmImport, "secret_options" | "corrections" | "manifest_fields">> & {
    /** Which of the package's commands, if it has several. */
    command?: string;
    /** `hosts` is the whole list even if it is empty, and no variable is asked for. */
    isComplete?: boolean;
  };

/** `spec` is NAME or NAME@VERSION. A server that cannot run here is a `Failure` whose body has `code: "CANNOT_SANDBOX"`. */
export async function addNpmServer(spec: string, options: NpmOptions, api: Api): Promise<Added> {
  // esbuild would otherwise add to the start of every command.
  return (await import("./add.ts")).addPackage(spec, options, api);
}

export const npmSource: Source = {
  shape: "npm:PACKAGE[@VERSION]",
  accepts: (source) => source.startsWith("npm:"),
  add: (source, options, api) => addNpmServer(source.slice("npm:".length), options, api),
};
