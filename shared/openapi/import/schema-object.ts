import { isJsonObject, type JsonObject } from "../../json.ts";
import { quote, type Report } from "../document/report.ts";
import { child, elements, flagOf, type Located, members, objectOf, textOf } from "../document/values.ts";
import { type Keyword, typeNamed } from "./schema-keywords.ts";

/** One of the schemas that `$ref` and `allOf` join into one. */
export type Part = Located<JsonObject>;

/** The way to the level below, within the budget of one expansion. */
type Reader = {
  spend(chars: number): void;
  partsOf(sources: Located[]): Part[];
  read(sources: Located[]): JsonObject;
};

const ODATA_TYPE = "@odata.type";
const OBJECT_CHARS = 30;

function propertiesOf(part: Located, report: Report): [string, Located][] {
  const properties = child(part, "properties");
  if (!Array.isArray(properties.value)) return members(properties);
  report.warn(properties.place, "is a list; its entries were read as the properties");
  return elements(properties).flatMap((entry): [string, Located][] => {
    const name = textOf(child(entry, "name").value);
    return name && name !== "__proto__" ? [[name, entry]] : members(entry);
  });
}

/** One wrong indent puts a keyword of the parent among its properties. */
function isProperty(name: string, { value, place }: Located, report: Report): boolean {
  const isKeyword =
    name === "required" || name === "additionalProperties" || (name === "type" && value === "object");
  const isShorthand = typeof value === "string" ? typeNamed(value) !== undefined : value === true;
  if (isJsonObject(value) || value === null || (isShorthand && !isKeyword)) return true;
  report.warn(place, "is among the properties but is not a schema; it was not read as a property");
  return false;
}

/** The properties that the parts of an object's schema name between them, and which of them are required. */
export function readObject(parts: Part[], keyword: Keyword, report: Report, reader: Reader): JsonObject {
  const sources = new Map<string, Located[]>();
  const required = new Map<string, string>();
  for (const part of parts) {
    const lists = [child(part, "required")];
    for (const [name, property] of propertiesOf(part, report)) {
      reader.spend(name.length + 4);
      if (name === "required" && Array.isArray(property.value)) lists.push(property);
      if (isProperty(name, property, report)) sources.set(name, [...(sources.get(name) ?? []), property]);
    }
    for (const { value, place } of lists.flatMap(elements)) {
      reader.spend(textOf(value).length + 3);
      if (typeof value !== "boolean") required.set(textOf(value), place);
    }
  }

  const properties: JsonObject = {};
  for (const [name, property] of sources) {
    const own = reader.partsOf(property);
    const flagged = own.findLast(({ value }) => flagOf(value.required) !== undefined);
    if (flagged) {
      const isRequired = flagOf(flagged.value.required);
      const reading = `read as ${isRequired ? "a required" : "an optional"} property`;
      report.warn(`${flagged.place}.required`, `belongs in the parent's "required" list; ${reading}`);
      if (isRequired) required.set(name, flagged.place);
      else required.delete(name);
    }
    if (own.some(({ value }) => value.readOnly === true)) required.delete(name);
    else properties[name] = reader.read(property);
  }
  // OData's converter marks this as required everywhere. A service needs it only for a derived type, which has a default.
  if (objectOf(properties[ODATA_TYPE]).default === undefined) required.delete(ODATA_TYPE);
  for (const [name, place] of required) {
    if (sources.has(name)) continue;
    if (sources.size > 0)
      report.warn(place, `${quote(name)} is not one of the properties; it is not required`);
    required.delete(name);
  }

  if (sources.size > 0) reader.spend(OBJECT_CHARS);
  const others = keyword("additionalProperties");
  const isClosed = others.value === false && sources.size > 0 && !keyword("patternProperties").value;
  return {
    ...(sources.size > 0 && { properties }),
    ...(required.size > 0 && { required: [...required.keys()] }),
    ...(isClosed && { additionalProperties: false }),
    ...(isJsonObject(others.value) && { additionalProperties: reader.read([others]) }),
  };
}
