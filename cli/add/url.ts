import type { Api } from "../../selfhost/api.ts";
import { EXIT, Failure } from "../../selfhost/machine/failure.ts";
import { isUrl } from "../imports/service.ts";
import { addDocument, addMcpServer } from "./service.ts";
import type { Added, AddOptions, Source } from "./source.ts";

/** Where frameworks serve their documents. */
const USUAL_DOCUMENTS = [
  "openapi.json",
  "openapi.yaml",
  "swagger.json",
  "v3/api-docs",
  "swagger/v1/swagger.json",
];

/** The service answered, but not as the kind that it was tried as. */
function isOtherKind(error: unknown): error is Failure {
  if (!(error instanceof Failure)) return false;
  const { code, reason } = error.body;
  if (code === "UPSTREAM_ERROR") return reason !== "unreachable";
  return (
    code === "INVALID_REQUEST" &&
    (reason === "not_mcp" || /not an OpenAPI|is a web page|is empty|YAML object|line \d/.test(error.message))
  );
}

/** An address does not say what is there, so the likelier kind is tried first. */
async function addUrl(written: string, options: AddOptions, api: Api): Promise<Added> {
  const url = URL.parse(isUrl(written) ? written : `http://${written}`);
  if (!url)
    throw new Failure("That is not a URL; write it like https://example.com/openapi.json.", EXIT.usage);
  const asDocument = (href: string) => (): Promise<Added> => addDocument(href, options, api);
  const asServer = (href: string) => (): Promise<Added> => addMcpServer(href, options, api);
  if (/\.(?:json|ya?ml)$/i.test(url.pathname)) return asDocument(url.href)();
  const isLikelyMcp = /\/(?:mcp|sse)\b/.test(url.pathname) || url.hostname.startsWith("mcp.");
  const both = [asDocument(url.href), asServer(url.href)];
  const below =
    /^\/(?:docs\/?)?$/.test(url.pathname) && !url.search
      ? [...USUAL_DOCUMENTS.map((path) => asDocument(`${url.origin}/${path}`)), asServer(`${url.origin}/mcp`)]
      : [];
  const failures: Failure[] = [];
  for (const attempt of [...(isLikelyMcp ? both.toReversed() : both), ...below]) {
    try {
      return await attempt();
    } catch (error) {
      if (!isOtherKind(error)) throw error;
      failures.push(error);
    }
  }
  const message = `Found neither an OpenAPI document nor an MCP server at ${url.origin}${url.pathname}. ${failures[0]?.message}`;
  throw new Failure(message, EXIT.failed, { ...failures[0]?.body, error: message });
}

export const urlSource: Source = {
  shape: "the URL of an OpenAPI document or MCP server",
  accepts: (source) => isUrl(source) || /^[\w.-]+:\d+(?:\/|$)/.test(source),
  add: addUrl,
};
