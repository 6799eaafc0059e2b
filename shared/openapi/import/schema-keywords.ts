import type { Json, JsonObject } from "../../json.ts";
import { LIMITS } from "../../limits.ts";
import { BOUNDS, fitsType, isWithin } from "../call/arguments.ts";
import { isSmall, quote, type Report, shorten } from "../document/report.ts";
import { flagOf, type Located, listOf, numberOf, textOf } from "../document/values.ts";

const TYPE_SPELLINGS: [RegExp, string][] = [
  [/^(?:string|str|text|char|date|time|date-?time|uuid|ur[il]|email|password|byte|binary|file)$/i, "string"],
  [/^(?:integer|u?int(?:8|16|32|64)?|long|short|bigint)$/i, "integer"],
  [/^(?:number|float(?:32|64)?|double|decimal|numeric)$/i, "number"],
  [/^bool(?:ean)?$/i, "boolean"],
  [/^(?:(?:array|list|set|tuple)(?:[<[].*)?|\w+\[\])$/i, "array"],
  [/^(?:object|dict(?:ionary)?|map|hash)$/i, "object"],
  [/^(?:null|none)$/i, "null"],
];

export const MAX_SAMPLE_CHARS = 500;

export function typeNamed(name: string): string | undefined {
  return TYPE_SPELLINGS.find(([spelling]) => spelling.test(name))?.[1];
}

/** Finds a keyword in whichever part of a schema has the last word on it. */
export type Keyword = (name: string) => Located;

/** Empty when any type will do. */
function readTypes(keyword: Keyword, report: Report): string[] {
  const { value, place } = keyword("type");
  const names = listOf(value).flatMap((name) => (name === null ? ["null"] : textOf(name).split(/[|,]| or /)));
  const types = names.map((name) => typeNamed(name.trim()));
  const implied = keyword("properties").value ? "object" : keyword("items").value ? "array" : undefined;
  if (types.includes(undefined)) {
    report.warn(place, `${quote(value)} is not a type; any ${implied ?? "value"} is accepted`);
    return implied ? [implied] : [];
  }
  const known = [...new Set(types.filter((type) => type !== undefined))];
  if (value !== "file" && names.some((name, index) => name !== types[index])) {
    report.warn(place, `${quote(value)} is not a type; read as ${known.map(quote).join(" or ")}`);
  }
  if (!implied || known.includes(implied) || (known.includes("array") && keyword("items").value)) {
    return known.length === 0 && implied ? [implied] : known;
  }
  if (known.length === 0) return [implied];
  report.warn(place, `is ${quote(value)}, but the schema describes an ${implied}; both are accepted`);
  return [...known, implied];
}

/** The same value in one of `types`, as for `default: "10"` on an integer. */
function converted(value: Json | undefined, types: string[]): Json | undefined {
  const asText = typeof value === "number" || typeof value === "boolean" ? String(value) : undefined;
  return [value, numberOf(value), flagOf(value), asText].find(
    (candidate) => candidate !== undefined && fitsType(candidate, types),
  );
}

function readChoices(keyword: Keyword, types: string[], report: Report): Json[] {
  const constant = keyword("const");
  const { value, place } =
    constant.value === undefined ? keyword("enum") : { ...constant, value: [constant.value] };
  if (value === undefined) return [];
  const choices = listOf(value).map((choice) => (choice === null ? null : converted(choice, types)));
  if (Array.isArray(value) && choices.length > 0 && !choices.includes(undefined)) {
    return [...new Set(choices.filter((choice) => choice !== undefined))];
  }
  report.warn(place, "is not a list of values of the schema's type; it is not enforced");
  return [];
}

function readBounds(keyword: Keyword, types: string[], samples: Json[], report: Report): JsonObject {
  const bounds: Record<string, number> = {};
  for (const [name, { type }] of Object.entries(BOUNDS)) {
    const { value, place } = keyword(name);
    const applies =
      types.length === 0 || types.includes(type) || (type === "number" && types.includes("integer"));
    // Before OpenAPI 3.1, `exclusiveMinimum: true` qualified `minimum`.
    const limit = value === true ? numberOf(keyword(name.replace("exclusiveM", "m")).value) : numberOf(value);
    if (limit === undefined || !applies || (type !== "number" && !(Number.isInteger(limit) && limit >= 0)))
      continue;
    if (samples.every((sample) => isWithin(sample, name, limit))) bounds[name] = limit;
    else
      report.warn(place, "is contradicted by the schema's own default, example or enum; it is not enforced");
  }
  for (const [low, high] of [
    ["minimum", "maximum"],
    ["minLength", "maxLength"],
    ["minItems", "maxItems"],
  ] as const) {
    if ((bounds[low] ?? -Infinity) <= (bounds[high] ?? Infinity)) continue;
    report.warn(keyword(low).place, `is above ${high}; neither is enforced`);
    delete bounds[low];
    delete bounds[high];
  }
  return bounds;
}

function readPattern({ value, place }: Located, report: Report): JsonObject {
  if (typeof value !== "string" || value.length > MAX_SAMPLE_CHARS) return {};
  try {
    new RegExp(value, "u");
    return { pattern: value };
  } catch {
    report.warn(place, "is not a JSON Schema regular expression; it was left out");
    return {};
  }
}

/** Everything about a schema but its subschemas, as JSON Schema 2020-12. */
export function readKeywords(keyword: Keyword, report: Report): JsonObject {
  const types = readTypes(keyword, report);
  const isNullable = flagOf(keyword("nullable").value ?? keyword("x-nullable").value);
  if (isNullable && types.length > 0 && !types.includes("null")) types.push("null");

  const sample = (value: Json | undefined): Json | undefined => {
    const fitting = value === null ? undefined : converted(value, types);
    return isSmall(fitting, MAX_SAMPLE_CHARS) ? fitting : undefined;
  };
  const fallback = sample(keyword("default").value);
  const examples = keyword("examples").value;
  const example = sample(keyword("example").value ?? (Array.isArray(examples) ? examples[0] : undefined));
  const samples = [fallback, example].filter((value) => value !== undefined);

  const choices = types.includes("array") ? [] : readChoices(keyword, types, report);
  const strays =
    choices.length === 0
      ? []
      : samples.filter((value) => typeof value !== "object" && !choices.includes(value));
  if (strays.length > 0) {
    report.warn(
      keyword("enum").place,
      `lacks ${quote(strays[0])}, the schema's own default or example; it was added`,
    );
  }
  if (isNullable && choices.length > 0) strays.push(null);

  const contentMediaType = textOf(keyword("contentMediaType").value).slice(0, 100);
  const contentEncoding = textOf(keyword("contentEncoding").value).slice(0, 40);
  const description = textOf(keyword("description").value);
  const format = keyword("type").value === "file" ? "binary" : textOf(keyword("format").value).slice(0, 40);
  return {
    ...(types.length > 0 && { type: types.length === 1 ? (types[0] ?? null) : types }),
    ...(description && { description: shorten(description, LIMITS.operationDescriptionChars) }),
    ...(format && { format }),
    ...(contentMediaType && { contentMediaType }),
    ...(contentEncoding && { contentEncoding }),
    ...(choices.length > 0 && { enum: [...new Set([...choices, ...strays])] }),
    ...(fallback !== undefined && { default: fallback }),
    ...(example !== undefined && { examples: [example] }),
    ...readBounds(keyword, types, [...samples, ...choices], report),
    ...readPattern(keyword("pattern"), report),
    ...(keyword("deprecated").value === true && { deprecated: true }),
  };
}
