// What the command does for a document that is more than a Worker can read.
import type { Api } from "../../selfhost/api.ts";
import { Failure, isRefusal } from "../../selfhost/machine/failure.ts";
import { LIMITS } from "../../shared/limits.ts";
import { Refused, Report } from "../../shared/openapi/document/report.ts";
import { CHOOSE_FEWER, type Selection } from "../../shared/openapi/import/choose.ts";
import { condense } from "../../shared/openapi/import/condense.ts";
import { type Documents, type Fetched, loadDocuments } from "../../shared/openapi/import/documents.ts";
import { invalid, type Outcome, ok } from "../../shared/refusal.ts";
import { decodeText } from "../../shared/text/decode.ts";
import { warnOfIssues } from "../output.ts";

export type Condensed = { manifest?: string; openapi: string; base_url?: string };

const CAPACITY = {
  bytes: LIMITS.condensedSourceBytes,
  values: LIMITS.condensedSourceValues,
  files: LIMITS.condensedSourceFiles,
};

export async function orFailure<T>(read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    const { code, error: message, details } = error.refusal;
    throw new Failure(message, undefined, { error: message, code, issues: details.issues ?? [] });
  }
}

/** `report` has the repairs made in reading the files, which the server will not see. */
export function condensed(
  { root, references }: Pick<Documents, "root" | "references">,
  report: Report,
  selection: Selection,
): string {
  warnOfIssues(report.warnings);
  const text = condense(root, references, selection);
  if (Buffer.byteLength(text) <= LIMITS.condensedBytes) return text;
  throw new Failure(
    `Even without responses and examples, the document is over the limit of ${LIMITS.condensedBytes} bytes; ${CHOOSE_FEWER}.`,
  );
}

/** Every file comes through the server, so that a stranger's `$ref` cannot reach into this machine's network. */
export function condenseUrl(api: Api, url: string, selection: Selection): Promise<Condensed> {
  const fetchText = async (file: URL): Promise<Outcome<Fetched>> => {
    try {
      const { bytes, headers } = await api.download("/v1/imports/document", { url: file.href });
      const text = decodeText(bytes);
      return text.ok ? ok({ text: text.value, url: new URL(headers.get("content-location") ?? file) }) : text;
    } catch (error) {
      if (!isRefusal(error, "UPSTREAM_ERROR", "INVALID_REQUEST")) throw error;
      return invalid([{ path: "", message: error.message }]);
    }
  };
  return orFailure(async () => {
    const origin = { url: new URL(url.includes("://") ? url : `https://${url}`), fetchText };
    const report = new Report();
    const documents = await loadDocuments(origin, report, CAPACITY);
    const manifest = documents.plugin.value ? documents.files["ai-plugin.json"] : undefined;
    return { manifest, openapi: condensed(documents, report, selection), base_url: documents.base };
  });
}
