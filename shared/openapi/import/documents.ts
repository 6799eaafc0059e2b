import type { JsonObject } from "../../json.ts";
import { LIMITS } from "../../limits.ts";
import { invalid, type Outcome, ok, tooLarge } from "../../refusal.ts";
import { parseDocument } from "../document/parse.ts";
import { type LoadFile, References } from "../document/references.ts";
import { quote, Refused, type Report, reject } from "../document/report.ts";
import { Tree } from "../document/tree.ts";
import { type Located, member, textOf } from "../document/values.ts";
import { unusedName } from "./names.ts";
import { baseOf, resolveAddress } from "./servers.ts";

const PLUGIN_FILE = "ai-plugin.json";
const PLUGIN_PATH = `/.well-known/${PLUGIN_FILE}`;
const OPENAPI_FILE = "openapi";

/** `url` is where the text was found, after redirects. */
export type Fetched = { text: string; url: URL };
type FetchText = (url: URL, maxBytes: number) => Promise<Outcome<Fetched>>;

/** Documents given as text are all there is: nothing is fetched for them. */
export type Origin =
  | { url: URL; fetchText: FetchText }
  | { manifest?: string; openapi: string; baseUrl?: URL; files?: Record<string, string> };

export type Documents = {
  /** Its value is undefined for a bare OpenAPI document. */
  plugin: Located;
  root: Located;
  references: References;
  base: string | undefined;
  /** Where the ai-plugin.json is served, or would be. */
  pluginUrl: string | undefined;
  files: Record<string, string>;
};

/** How much may be read: what a Worker can hold, or what the command can. */
export type Capacity = { bytes: number; values: number; files: number };
export const WORKER: Capacity = {
  bytes: LIMITS.importBytes,
  values: LIMITS.importValues,
  files: LIMITS.importFiles,
};

/** Deep enough for `../` to have somewhere to go. */
const TEXT_ROOT = new URL("file:///a/b/c/d/e/f/openapi");

const DOCUMENT_NAME = /\/(?:\.well-known\/.*|[^/]*\.(?:json|ya?ml))$/;

function isOpenApi(document: JsonObject): boolean {
  return ["openapi", "swagger", "paths"].some((key) => key in document) && !("name_for_model" in document);
}

/** Parses documents and pins their text, within one budget for all of them. */
class Shelf {
  readonly files: Record<string, string> = {};
  readonly #tree: Tree;
  readonly #maxBytes: number;
  #bytesLeft: number;

  constructor(report: Report, { bytes, values }: Capacity) {
    this.#tree = new Tree(report, values);
    this.#maxBytes = bytes;
    this.#bytesLeft = bytes;
  }

  get bytesLeft(): number {
    return this.#bytesLeft;
  }

  parse(name: string, text: string): Promise<JsonObject> {
    this.#bytesLeft -= Buffer.byteLength(text);
    if (this.#bytesLeft < 0) throw new Refused(tooLarge("The size of the documents", this.#maxBytes));
    return parseDocument(name, text, this.#tree);
  }

  pin(name: string, text: string): Promise<JsonObject> {
    this.files[name] = text;
    return this.parse(name, text);
  }
}

function unwrap(fetched: Outcome<Fetched>): Fetched {
  if (!fetched.ok) throw new Refused(fetched);
  return fetched.value;
}

type Pair = { plugin?: JsonObject; root: JsonObject; rootUrl: URL; base?: string; pluginUrl?: string };

async function fetchPair(url: URL, fetchText: FetchText, shelf: Shelf, report: Report): Promise<Pair> {
  const wellKnown = new URL(url.pathname.replace(/\/$/, "") + PLUGIN_PATH, url.origin);
  const isSite = url.pathname.endsWith("/") && !url.search;
  let fetched = await fetchText(isSite ? wellKnown : url, shelf.bytesLeft);
  // An address without a file's extension may be a document, or the folder that holds .well-known.
  const isNoDocument = !fetched.ok || /^\s*</.test(fetched.value.text);
  if (isNoDocument && url.pathname !== "/" && !DOCUMENT_NAME.test(url.pathname)) {
    const other = await fetchText(isSite ? url : wellKnown, shelf.bytesLeft);
    if (other.ok) fetched = other;
  }

  const first = unwrap(fetched);
  const document = await shelf.parse(first.url.pathname.split("/").at(-1) || OPENAPI_FILE, first.text);
  // A redirect to another site, such as a file store, moves the file and not the plugin.
  const isSameSite = first.url.host.replace(/^www\./, "") === url.host.replace(/^www\./, "");
  const base = isSameSite ? first.url.origin : url.origin;
  if (isOpenApi(document)) {
    shelf.files[OPENAPI_FILE] = first.text;
    return { root: document, rootUrl: first.url, base, pluginUrl: base + PLUGIN_PATH };
  }

  shelf.files[PLUGIN_FILE] = first.text;
  const place = `${PLUGIN_FILE}.api.url`;
  const written = textOf(member(document.api, "url"));
  if (!written) reject(place, "is missing, and the file is not an OpenAPI document either");
  const isBeside = /^(?:\.\/)?[\w.-]+\.(?:json|ya?ml)$/.test(written);
  const address = resolveAddress(isBeside ? new URL(written, first.url).pathname : written, {
    base,
    ownHost: undefined,
  });
  if (!address) reject(place, `${quote(written)} is not a URL`);
  if (address.repair) report.warn(place, address.repair);
  const second = unwrap(await fetchText(address.url, shelf.bytesLeft));
  return {
    plugin: document,
    root: await shelf.pin(OPENAPI_FILE, second.text),
    rootUrl: second.url,
    base,
    pluginUrl: isSameSite ? first.url.href : base + PLUGIN_PATH,
  };
}

async function textPair(
  { manifest, openapi, baseUrl }: Extract<Origin, { openapi: string }>,
  shelf: Shelf,
): Promise<Pair> {
  const plugin = manifest === undefined ? undefined : await shelf.pin(PLUGIN_FILE, manifest);
  if (plugin && isOpenApi(plugin)) reject("manifest", 'is an OpenAPI document; send it as "openapi"');
  const root = await shelf.pin(OPENAPI_FILE, openapi);
  // Without base_url, a public address of the OpenAPI document tells where the plugin lives.
  const stated = resolveAddress(textOf(member(plugin?.api, "url")), { base: undefined, ownHost: undefined })
    ?.url.origin;
  const base = baseUrl
    ? baseOf(new URL(baseUrl.origin + baseUrl.pathname.replace(DOCUMENT_NAME, "")))
    : stated;
  return { plugin, root, rootUrl: TEXT_ROOT, base, pluginUrl: base && base + PLUGIN_PATH };
}

function checkVersion(root: JsonObject, report: Report): void {
  const version = textOf(root.openapi ?? root.swagger);
  if (!isOpenApi(root))
    reject(OPENAPI_FILE, 'is not an OpenAPI document: it has no "openapi", "swagger" or "paths"');
  if (/^v?(?:2(?:\.0)?|3(?:\.[012])?)(?:\.\d+)?$/.test(version)) return;
  if (!root.paths) reject(OPENAPI_FILE, `version ${quote(version)} is not supported; use OpenAPI 2.0 to 3.2`);
  report.warn(
    OPENAPI_FILE,
    `${version ? quote(version) : "nothing"} is not a version from 2.0 to 3.2; read as OpenAPI 3`,
  );
}

export async function loadDocuments(origin: Origin, report: Report, capacity = WORKER): Promise<Documents> {
  const shelf = new Shelf(report, capacity);
  const pair =
    "url" in origin
      ? await fetchPair(origin.url, origin.fetchText, shelf, report)
      : await textPair(origin, shelf);
  checkVersion(pair.root, report);

  const given = new Map(
    Object.entries(("files" in origin && origin.files) || {}).map(([name, text]) => [
      URL.parse(name, TEXT_ROOT.href)?.href,
      text,
    ]),
  );
  const read = async (url: URL): Promise<Outcome<string>> => {
    if (!("url" in origin)) {
      const text = given.get(url.href);
      return text === undefined ? invalid([{ path: "", message: 'send that file in "files"' }]) : ok(text);
    }
    const fetched = await origin.fetchText(url, shelf.bytesLeft);
    if (!fetched.ok && fetched.code === "TOO_LARGE") throw new Refused(fetched);
    return fetched.ok ? ok(fetched.value.text) : fetched;
  };

  const root = { value: pair.root, place: "" };
  const references = new References(report);
  const places = new Set<string>();
  const load: LoadFile = async (url) => {
    const text = await read(url);
    if (!text.ok) return text;
    const name = `refs/${Object.keys(shelf.files).length}/${url.pathname.split("/").at(-1)?.slice(0, 80)}`;
    // A place also tells one schema from another, and many folders have an index.yaml.
    const place = unusedName(name.slice(name.lastIndexOf("/") + 1), places);
    shelf.files[name] = text.value;
    try {
      return ok({ value: await shelf.parse(place, text.value), place });
    } catch (error) {
      if (error instanceof Refused && error.refusal.code !== "TOO_LARGE") return error.refusal;
      throw error;
    }
  };
  await references.link(pair.rootUrl, root, load, capacity.files);
  const plugin = { value: pair.plugin, place: PLUGIN_FILE };
  return { plugin, root, references, base: pair.base, pluginUrl: pair.pluginUrl, files: shelf.files };
}
