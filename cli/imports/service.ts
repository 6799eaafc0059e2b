import { z } from "zod";
import { type Api, path } from "../../selfhost/api.ts";
import { type Failure, isRefusal } from "../../selfhost/machine/failure.ts";
import { LIMITS } from "../../shared/limits.ts";
import { type Choices, choicesSchema } from "../../shared/openapi/import/options.ts";
import { note } from "../output.ts";
import { askAboutEffects } from "./effects.ts";
import { type Imported, importedSchema } from "./report.ts";

export type Secrets = { service_token?: string; oauth_client_id?: string; oauth_client_secret?: string };

/** The fields of `POST /v1/imports/ai-plugin`, other than the documents. */
export type ServiceOptions = Choices &
  Secrets & {
    slug?: string;
    base_url?: string;
    visibility?: "public" | "private";
    accept_agreement?: boolean;
    /** Only answer with what would be imported. */
    dry_run?: boolean;
  };

/** What only an MCP server takes. Without `accept_effects`, a user at a terminal is asked. */
export type McpOptions = {
  token?: string;
  secret_headers?: Record<string, string>;
  accept_effects?: boolean;
};

/** A refresh that is too large for the server says what it would have read. */
const refusedRefreshSchema = z.object({ source_url: z.string(), choices: choicesSchema });

function post(
  api: Api,
  route: string,
  { dry_run, ...body }: ServiceOptions,
  documents: object,
): Promise<Imported> {
  return api.request("POST", dry_run ? `${route}/preview` : route, importedSchema, {
    body: { ...body, ...documents },
    timeoutMs: LIMITS.commandImportMs,
  });
}

function isTooLarge(error: unknown): error is Failure {
  return isRefusal(error, "TOO_LARGE") && error.body.use_command === true;
}

async function condenseUrl(api: Api, url: string, choices: Choices): Promise<object> {
  note("The document is large, so it is condensed here first.");
  return { condensed: await (await import("./condense.ts")).condenseUrl(api, url, choices) };
}

export function isUrl(source: string): boolean {
  return /^https?:\/\//i.test(source);
}

/** Imports an OpenAPI service or a ChatGPT plugin, of any size, from a URL, a file or a folder. It prints no result. */
export async function importService(api: Api, source: string, options: ServiceOptions): Promise<Imported> {
  const route = "/v1/imports/ai-plugin";
  if (!isUrl(source))
    return post(api, route, options, await (await import("./files.ts")).readImportFiles(source, options));
  return post(api, route, options, { url: source }).catch(async (error: unknown) => {
    if (!isTooLarge(error)) throw error;
    return post(api, route, options, { url: source, ...(await condenseUrl(api, source, options)) });
  });
}

export async function refreshService(
  api: Api,
  slug: string,
  options: Secrets & { dry_run?: boolean },
  mcp: McpOptions = {},
): Promise<Imported> {
  try {
    if (!options.dry_run) return await post(api, path`/v1/imports/mcp/${slug}/refresh`, options, mcp);
  } catch (error) {
    if (!(isRefusal(error, "CONFLICT") && error.body.reason === "not_mcp")) throw error;
  }
  const route = path`/v1/imports/ai-plugin/${slug}/refresh`;
  return post(api, route, options, {}).catch(async (error: unknown) => {
    const refused = isTooLarge(error) ? refusedRefreshSchema.safeParse(error.body).data : undefined;
    if (!refused) throw error;
    return post(api, route, options, await condenseUrl(api, refused.source_url, refused.choices));
  });
}

/** Imports whichever kind of service is at `url`. */
export async function importUrl(
  api: Api,
  url: string,
  options: ServiceOptions,
  { isMcp = false, ...mcp }: McpOptions & { isMcp?: boolean } = {},
): Promise<Imported> {
  const asMcp = async (): Promise<Imported> => {
    const { dry_run, ...body } = { ...options, ...mcp, url };
    const accept_effects = mcp.accept_effects ?? (!dry_run && (await askAboutEffects(api, body)));
    return post(api, "/v1/imports/mcp", options, { ...body, accept_effects });
  };
  if (isMcp || /\/(?:mcp|sse)\/?(?:\?|$)/.test(url)) return asMcp();
  // An MCP server may live at any path, where it refuses a plain GET.
  return importService(api, url, options).catch((error: unknown) => {
    if (!isRefusal(error, "UPSTREAM_ERROR")) throw error;
    return asMcp().catch(() => Promise.reject(error));
  });
}
