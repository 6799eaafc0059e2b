import { isJsonObject, type Json, type JsonObject } from "../../json.ts";
import { LIMITS } from "../../limits.ts";
import { holdsNames, isUnread, type References } from "../document/references.ts";
import { isSmall, Report } from "../document/report.ts";
import { child, type Located, listOf, objectOf } from "../document/values.ts";
import { choose, type Selection } from "./choose.ts";
import { listEndpoints } from "./endpoints.ts";
import { nameEndpoints, simplify, unusedName } from "./names.ts";
import { MAX_SAMPLE_CHARS } from "./schema-keywords.ts";

/** Their values are data, in which no key is a keyword. */
const VERBATIM = /^(?:default|enum|const|security|servers|info)$/;
const NEEDLESS = /^(?:externalDocs|callbacks|webhooks|links|xml|discriminator|title|components|definitions)$/;
const SECTION = /^(?:components\.(\w+)|(definitions|parameters))\.([\w.-]+)$/;
const SMALLEST_HOISTED_CHARS = 80;

/** Of the replies, a call needs to know only whether one is a redirect. They also mark a misplaced operation. */
function redirectsOf({ value, place }: Located): JsonObject | undefined {
  const statuses = Object.keys(objectOf(value)).filter((status) => status.startsWith("3"));
  const isNeeded = statuses.length > 0 || /\.(?:get|put|post|patch|delete)\.\w+\.responses$/.test(place);
  return isNeeded ? Object.fromEntries(statuses.map((status) => [status, {}])) : undefined;
}

/** Copies what an import reads, from however many files, into one document. */
class Condenser {
  readonly sections: Record<string, JsonObject> = {};
  readonly #references: References;
  /** For each operation, by its place: its name, or null when it is not chosen. */
  readonly #names: Map<string, string | null>;
  readonly #refs = new Map<Json | undefined, string>();
  readonly #taken = new Set<string>();
  readonly #waiting: { section: JsonObject; name: string; target: Located }[] = [];
  /** Each parameter and request body of the copy. */
  readonly inputs: JsonObject[] = [];

  constructor(references: References, names: Map<string, string | null>) {
    this.#references = references;
    this.#names = names;
  }

  /** A queue, since a chain of `$ref`s can be longer than the stack is deep. */
  finish(): void {
    for (const { section, name, target } of this.#waiting) section[name] = this.copy(target);
  }

  copy(node: Located, isNames = false): Json {
    const { value = null, place } = node;
    if (Array.isArray(value)) return value.map((item) => this.copy({ value: item, place: "" }));
    if (!isJsonObject(value)) return value;
    const copy: JsonObject = {};
    for (const [key, item] of Object.entries(value)) {
      const inner = child(node, key);
      const name = this.#names.get(inner.place);
      if (name === null) continue;
      const kept = isNames ? this.copy(inner) : this.#keyword(value, key, item, inner);
      if (kept !== undefined) copy[key] = name ? { ...objectOf(kept), operationId: name } : kept;
    }
    // A path whose operations were all left out would be reported as holding none.
    const isEmptied = (key: string): boolean =>
      key.startsWith("/") && Object.keys(objectOf(copy[key])).length === 0;
    if (place === "paths") for (const key of Object.keys(copy).filter(isEmptied)) delete copy[key];
    return copy;
  }

  #keyword(parent: JsonObject, key: string, item: Json, inner: Located): Json | undefined {
    if (key === "$ref") return this.#refTo(parent) ?? item;
    if (key === "responses") return redirectsOf(inner);
    if (key === "example" || key === "examples") {
      const sample = key === "example" ? item : Array.isArray(item) ? item.slice(0, 1) : undefined;
      return isSmall(sample, MAX_SAMPLE_CHARS) ? sample : undefined;
    }
    if (key.startsWith("x-")) return typeof item === "boolean" ? item : undefined;
    if (VERBATIM.test(key)) return item;
    if (isUnread(key) || NEEDLESS.test(key)) return undefined;
    if (key === "description" && typeof item === "string")
      return item.slice(0, LIMITS.operationDescriptionChars + 2).toWellFormed();
    const copy = this.copy(inner, holdsNames(key, item));
    if (key === "requestBody" || (key === "parameters" && Array.isArray(copy)))
      for (const input of listOf(copy)) if (isJsonObject(input)) this.inputs.push(input);
    return copy;
  }

  #refTo(node: JsonObject): string | undefined {
    const target = this.#references.target(node);
    if (!target) return undefined;
    const known = this.#refs.get(target.value);
    if (known) return known;
    const [, modern, old, own] = SECTION.exec(target.place) ?? [];
    const kind = (modern !== "securitySchemes" && modern) || old || "parts";
    const path = unusedName(`${kind}/${own ?? simplify(target.place.slice(-100), "_")}`, this.#taken);
    this.sections[kind] ??= {};
    this.#waiting.push({ section: this.sections[kind], name: path.slice(kind.length + 1), target });
    this.#refs.set(target.value, `#/components/${path}`);
    return `#/components/${path}`;
  }
}

/** Replaces each input that several operations spell out with a `$ref`, and answers with what those name. */
function hoist(inputs: JsonObject[]): Json[] {
  const hoisted: Json[] = [];
  for (const [text, same] of Map.groupBy(inputs, (input) => JSON.stringify(input))) {
    if (same.length < 2 || text.length < SMALLEST_HOISTED_CHARS) continue;
    const $ref = `#/x-shared/${hoisted.push(JSON.parse(text)) - 1}`;
    for (const input of same) {
      for (const key of Object.keys(input)) delete input[key];
      input.$ref = $ref;
    }
  }
  return hoisted;
}

/** A path's own description stands in only for an operation that has none. */
function dropPathDescriptions(paths: JsonObject): void {
  for (const item of Object.values(paths).filter(isJsonObject)) {
    const operations = Object.values(item).filter(isJsonObject);
    if (!item.$ref && operations.every(({ summary, description }) => summary || description))
      delete item.description;
  }
}

/** One character beyond Latin-1 makes V8 keep two bytes for each of the text's millions. */
function narrowed(json: string): string {
  const escaped = json.replace(
    /[\u0100-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return escaped.length < 1.05 * json.length ? escaped : json;
}

/**
 * One JSON document that imports as the chosen operations of `root` would, without the responses, examples
 * and unused schemas that are most of a large one.
 */
export function condense(root: Located, references: References, selection: Selection): string {
  const report = new Report();
  const named = nameEndpoints(listEndpoints(root, references, report).endpoints, report);
  const chosen = new Set(choose(named, selection));
  // A made-up name can depend on operations that are left out, so it is written in.
  const names = new Map(
    chosen.size === named.length
      ? []
      : named.map((one) => [
          `${one.item.place}.${one.method.toLowerCase()}`,
          chosen.has(one) ? one.name : null,
        ]),
  );
  const condenser = new Condenser(references, names);
  const { parameters: _shared, ...rest } = objectOf(root.value);
  const document = objectOf(condenser.copy({ value: rest, place: "" }));
  const securitySchemes = condenser.copy(child(child(root, "components"), "securitySchemes"), true);
  condenser.finish();
  const whole = { ...document, components: { ...condenser.sections, securitySchemes } };
  dropPathDescriptions(objectOf(document.paths));
  const text = JSON.stringify(whole);
  // Hoisting costs the warnings their places, so it is left for the largest.
  if (Buffer.byteLength(text) <= LIMITS.condensedBytes / 2) return narrowed(text);
  return narrowed(JSON.stringify({ ...whole, "x-shared": hoist(condenser.inputs) }));
}
