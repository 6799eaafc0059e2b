import { issuesSchema } from "../../selfhost/api.ts";
import { EXIT, Failure } from "../../selfhost/machine/failure.ts";
import { isJsonObject, type JsonObject } from "../../shared/json.ts";
import { describeIssue, type Issue, invalid, type Outcome, type Refusal } from "../../shared/refusal.ts";
import { locator, parseJsonc } from "../../shared/text/jsonc.ts";
import { readTextFile } from "../arguments.ts";
import { warn } from "../output.ts";
import type { Project } from "./project.ts";

/** As a compiler would write it, so that editors and terminals can jump there. */
function describeInFile(file: string, issue: Issue): string {
  const position = issue.line === undefined ? "" : `:${issue.line}:${issue.column}`;
  return `${file}${position}: ${describeIssue(issue).replace(/^line \d+, column \d+: /, "")}`;
}

/** One line for each problem. */
function fileFailure(file: string, { error, code, details }: Refusal): Failure {
  const issues = details.issues ?? [{ path: "", message: error }];
  return new Failure(issues.map((issue) => describeInFile(file, issue)).join("\n"), EXIT.failed, {
    error,
    code,
    file,
    issues,
  });
}

export function valueOrFail<Value>(file: string, outcome: Outcome<Value>): Value {
  if (!outcome.ok) throw fileFailure(file, outcome);
  return outcome.value;
}

export function warnAbout(file: string, warnings: Issue[]): void {
  for (const warning of warnings) warn(describeInFile(file, warning));
}

export type ManifestFile = {
  json: JsonObject;
  /** Throws a server's refusal again, with each of the manifest's problems placed in the file. */
  explain(error: unknown): never;
  warn(warnings: Issue[]): void;
  locate(issues: Issue[]): Issue[];
};

/** Checks the syntax only. The rules are the server's to apply. */
export async function readManifestFile({ manifestPath }: Project): Promise<ManifestFile> {
  const text = await readTextFile(manifestPath, EXIT.failed);
  const json = valueOrFail(manifestPath, parseJsonc(text));
  if (!isJsonObject(json)) throw new Failure(`${manifestPath}:1:1: a manifest is a JSON object in braces`);
  const positionOf = locator(text);
  const locate = (issues: Issue[]): Issue[] =>
    issues.map((issue) => {
      const path = issue.path.replace(/^manifest\./, "");
      const derived = /^(?:operations|input_schema)\b/.exec(path)?.[0];
      return derived && !json[derived]
        ? { ...issue, message: `${issue.message} (this comes from definePlugin in the code)` }
        : { ...issue, ...positionOf(path) };
    });
  return {
    json,
    locate,
    warn: (warnings) => warnAbout(manifestPath, locate(warnings)),
    explain(error) {
      const issues = error instanceof Failure ? issuesSchema.safeParse(error.body.issues).data : undefined;
      if (!issues || issues.some(({ path }) => /^(bundle|slug)\b/.test(path))) throw error;
      throw fileFailure(manifestPath, invalid(locate(issues)));
    },
  };
}
