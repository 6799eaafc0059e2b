import { isJsonObject, type Json, type JsonObject } from "../../json.ts";
import type { References } from "../document/references.ts";
import { quote, type Report } from "../document/report.ts";
import { child, elements, type Located, listOf, textOf } from "../document/values.ts";
import { type Keyword, readKeywords } from "./schema-keywords.ts";
import type { ReadSchema, SchemaMemory } from "./schema-memory.ts";
import { type Part, readObject } from "./schema-object.ts";
import { withoutProse, withVariants } from "./schema-structure.ts";

/** Ends an expansion that outgrew its allowance, so that the caller can try a shallower one. */
export class OverBudget extends Error {}

/** How much of each argument's schema to spell out. */
export type Detail = {
  depth: number;
  /** Levels below the argument that keep their descriptions. */
  proseLevels: number;
  /** Not even a small schema is kept below `depth`. */
  isBare?: boolean;
};

const STRUCTURE = ["properties", "items", "anyOf", "oneOf", "additionalProperties"];
const MAX_ALL_OF_NESTING = 64;
const VISIT_WORK = 8;
const WORK_PER_CHAR = 3;
/** A schema this short is kept whole at any depth: an address, a recipient, an amount. */
const SMALL_CHARS = 600;
const SMALL_DEPTH = 5;

/**
 * Turns OpenAPI's schema dialects into plain JSON Schema without `$ref` or `allOf`, which many agents'
 * clients cannot read. What lies deeper than `depth`, or repeats a cycle, is left open.
 */
export class SchemaReader {
  readonly #references: References;
  readonly #report: Report;
  readonly #memory: SchemaMemory;
  readonly #detail: Detail;
  readonly #maxWork: number;
  readonly #ancestors = new Set<string>();
  #charsLeft: number;
  #isTryingSmall = false;
  /** What this reader read that the memory lacks. */
  readonly fresh = new Map<string, ReadSchema>();
  work = 0;
  isCutShort = false;

  constructor(
    references: References,
    report: Report,
    memory: SchemaMemory,
    detail: Detail,
    budgetChars: number,
  ) {
    this.#references = references;
    this.#report = report;
    this.#memory = memory;
    this.#detail = detail;
    this.#charsLeft = budgetChars;
    this.#maxWork = WORK_PER_CHAR * budgetChars;
  }

  spend(chars: number, work = chars): void {
    this.#charsLeft -= chars;
    this.work += work;
    if (this.#charsLeft < 0 || this.work > this.#maxWork) throw new OverBudget();
  }

  /**
   * The schema that all of `sources` describe together. A later source has the last word.
   * Other operations may be given the same object, so it must not be changed.
   */
  read(sources: Located[], depth: number): JsonObject {
    const { proseLevels, isBare = false } = this.#detail;
    const levels = [depth, this.#detail.depth, proseLevels, isBare];
    const key = this.#memory.keyOf([levels, ...sources.map(({ value }) => value)]);
    const known = key === undefined ? undefined : this.#memory.read.get(key);
    if (known) {
      this.spend(known.chars, VISIT_WORK);
      this.isCutShort ||= known.isCutShort;
      return known.schema;
    }
    const [charsBefore, wasCutShort] = [this.#charsLeft, this.isCutShort];
    this.isCutShort = false;
    const schema = this.#read(sources, depth);
    if (key !== undefined)
      this.fresh.set(key, { schema, chars: charsBefore - this.#charsLeft, isCutShort: this.isCutShort });
    this.isCutShort ||= wasCutShort;
    return schema;
  }

  #read(sources: Located[], depth: number): JsonObject {
    const parts = this.#partsOf(sources);
    const keyword: Keyword = (name) => {
      const part = parts.findLast(({ value }) => value[name] !== undefined);
      return part ? child(part, name) : { value: undefined, place: sources[0]?.place ?? "" };
    };
    this.spend(0, listOf(keyword("type").value).length + textOf(keyword("type").value).length);
    const hasProse = !this.#isTryingSmall && this.#detail.depth - depth <= this.#detail.proseLevels;
    const schema = hasProse
      ? readKeywords(keyword, this.#report)
      : withoutProse(readKeywords(keyword, this.#report));
    if (listOf(schema.type).includes("array")) schema.items = {};
    this.spend(JSON.stringify(schema).length + (schema.enum ? 0 : listOf(keyword("enum").value).length));

    const structured = parts.filter(({ value }) => STRUCTURE.some((name) => name in value));
    const signature = structured.map(({ place }) => place).join("\n");
    if (structured[0] && this.#ancestors.has(signature)) {
      this.#report.warn(
        structured[0].place,
        "is part of a $ref cycle; where it recurs, its contents are left unchecked",
      );
      return schema;
    }
    if (structured.length === 0 && !keyword("enum").value) return schema;
    const inside = (levels: number): JsonObject => {
      this.#ancestors.add(signature);
      try {
        return this.#withStructure({ ...schema }, parts, keyword, levels - 1);
      } finally {
        this.#ancestors.delete(signature);
      }
    };
    if (depth > 0) return inside(depth);
    const small = structured.length > 0 ? this.#ifSmall(signature, () => inside(SMALL_DEPTH)) : schema;
    this.isCutShort ||= !small;
    return small ?? schema;
  }

  #withStructure(schema: JsonObject, parts: Part[], keyword: Keyword, depth: number): JsonObject {
    const types = listOf(schema.type);
    if (types.includes("array")) schema.items = this.#items(keyword, depth);
    if (types.length === 0 || types.includes("object"))
      Object.assign(
        schema,
        readObject(parts, keyword, this.#report, {
          spend: (chars) => this.spend(chars),
          partsOf: (sources) => this.#partsOf(sources),
          read: (sources) => this.#read(sources, depth),
        }),
      );
    const alternatives = keyword("oneOf").value ? keyword("oneOf") : keyword("anyOf");
    return withVariants(
      schema,
      elements(alternatives).map((variant) => this.#read([variant], depth)),
    );
  }

  #ifSmall(signature: string, read: () => JsonObject): JsonObject | undefined {
    if (this.#isTryingSmall || this.#detail.isBare || this.#memory.large.has(signature)) return undefined;
    const charsBefore = this.#charsLeft;
    let chars = 0;
    [this.#isTryingSmall, this.#charsLeft] = [true, SMALL_CHARS];
    try {
      const schema = read();
      chars = SMALL_CHARS - this.#charsLeft;
      return schema;
    } catch (error) {
      if (!(error instanceof OverBudget) || this.#charsLeft >= 0) throw error;
      this.#memory.large.add(signature);
      return undefined;
    } finally {
      [this.#isTryingSmall, this.#charsLeft] = [false, charsBefore];
      this.spend(chars, 0);
    }
  }

  /** Follows `$ref` and `allOf`, visiting each schema once however many routes lead to it. */
  #partsOf(sources: Located[]): Part[] {
    const parts: Part[] = [];
    const seen = new Set<Json>();
    const visit = ({ value, place }: Located, nesting: number): void => {
      this.spend(0, VISIT_WORK);
      if (typeof value === "string") {
        this.#report.warn(place, `is not a schema; read as {"type": ${quote(value)}}`);
        parts.push({ value: { type: value }, place });
      }
      if (!isJsonObject(value) || seen.has(value) || nesting > MAX_ALL_OF_NESTING) return;
      seen.add(value);
      const target = this.#references.target(value);
      if (target) visit(target, nesting + 1);
      for (const inner of elements(child({ value, place }, "allOf"))) visit(inner, nesting + 1);
      parts.push({ value, place });
    };
    for (const source of sources) visit(source, 0);
    return parts;
  }

  #items(keyword: Keyword, depth: number): JsonObject {
    const items = keyword("items");
    const choices = keyword("enum");
    if (Array.isArray(items.value)) {
      return withVariants(
        {},
        elements(items).map((item) => this.#read([item], depth)),
      );
    }
    if (!Array.isArray(choices.value) || choices.value.some(Array.isArray)) return this.#read([items], depth);
    this.#report.warn(choices.place, "is on an array; read as the choices for its items");
    return this.#read([{ value: { enum: choices.value }, place: items.place }, items], depth);
  }
}
