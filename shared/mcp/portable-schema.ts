import { isJsonObject, type Json, type JsonObject } from "../json.ts";
import { LIMITS } from "../limits.ts";
import { objectOf } from "../openapi/document/values.ts";

const MAX_DEPTH = 12;
/** With back-references, what RE2 lacks. Some model providers refuse a whole request for one such pattern. */
const LOOK_AROUND = /\(\?<?[=!]|\\[1-9k]/;
const KEPT_KEYWORDS = [
  ...["type", "description", "enum", "const", "default", "format", "pattern", "required"],
  ...["minimum", "maximum", "minLength", "maxLength", "minItems", "maxItems"],
];

function objectsIn(list: Json | undefined): JsonObject[] {
  return Array.isArray(list) ? list.filter(isJsonObject) : [];
}

function requiredOf(schema: JsonObject): Json[] {
  return Array.isArray(schema.required) ? schema.required : [];
}

function withMembers(schema: JsonObject, properties: JsonObject, required: Json[]): JsonObject {
  const { required: _replaced, ...rest } = schema;
  const known = [...new Set(required)].filter((name) => Object.hasOwn(properties, String(name)));
  return { ...rest, properties, ...(known.length > 0 && { required: known }) };
}

function merge(base: JsonObject, over: JsonObject): JsonObject {
  const merged = { ...base, ...over };
  if (merged.properties === undefined) return merged;
  return {
    ...merged,
    properties: { ...objectOf(base.properties), ...objectOf(over.properties) },
    required: [...requiredOf(base), ...requiredOf(over)],
  };
}

function targetOf(root: JsonObject, reference: Json | undefined): Json | undefined {
  if (typeof reference !== "string" || !/^#(\/|$)/.test(reference)) return undefined;
  const steps = reference.split("/").slice(1);
  return steps.reduce<Json | undefined>((node, step) => {
    const key = step.replaceAll("~1", "/").replaceAll("~0", "~");
    return isJsonObject(node) && Object.hasOwn(node, key) ? node[key] : undefined;
  }, root);
}

/**
 * A schema that every MCP client accepts: an object at the top, no references, `items` on every array.
 * It may admit more than the original, which is what a call is still checked against.
 */
export function portableSchema(root: JsonObject, mostNodes: number = LIMITS.mcpToolSchemaNodes): JsonObject {
  let nodesLeft = mostNodes;

  function simplify(source: Json | undefined, ancestors: JsonObject[]): JsonObject {
    if (!isJsonObject(source) || nodesLeft-- <= 0) return {};
    const isCut = ancestors.includes(source) || ancestors.length >= MAX_DEPTH;

    const below = (child: Json | undefined): JsonObject => simplify(child, [...ancestors, source]);
    const own: JsonObject = Object.fromEntries(
      Object.entries(source).filter(([keyword]) => KEPT_KEYWORDS.includes(keyword)),
    );
    if (typeof own.pattern === "string" && LOOK_AROUND.test(own.pattern)) delete own.pattern;
    if (isCut) return withItems(source.type === undefined ? {} : { type: source.type });

    if (isJsonObject(source.properties)) {
      const members = Object.entries(source.properties).filter(([, member]) => member !== false);
      own.properties = Object.fromEntries(members.map(([name, member]) => [name, below(member)]));
    }
    // Some clients read an object without properties as one that must stay empty.
    if (source.type === "object" && !source.properties && source.additionalProperties !== false) {
      own.additionalProperties = isJsonObject(source.additionalProperties)
        ? below(source.additionalProperties)
        : true;
    }
    if (isJsonObject(source.items) && !source.prefixItems) own.items = below(source.items);
    const forms = objectsIn(source.anyOf ?? source.oneOf);
    if (forms.length > 0) own.anyOf = forms.map(below);
    const parts = [targetOf(root, source.$ref), ...objectsIn(source.allOf)].map(below);
    const node = withItems([...parts, own].reduce(merge));
    return node.properties ? withMembers(node, objectOf(node.properties), requiredOf(node)) : node;
  }

  const top = simplify(root, []);
  const forms = objectsIn(top.anyOf);
  const [first = [], ...others] = forms.map(requiredOf);
  return withMembers(
    { type: "object" },
    Object.fromEntries(
      [...forms, top].flatMap((form) => Object.entries(objectOf(form.properties))).reduce(widen, new Map()),
    ),
    [...requiredOf(top), ...first.filter((name) => others.every((names) => names.includes(name)))],
  );
}

function withItems(node: JsonObject): JsonObject {
  return [node.type].flat().includes("array") ? { items: {}, ...node } : node;
}

/** A property that alternatives define differently, such as their discriminator, accepts each definition. */
function widen(properties: Map<string, Json>, [name, schema]: [string, Json]): Map<string, Json> {
  const earlier = properties.get(name);
  const isSame = earlier === undefined || JSON.stringify(earlier) === JSON.stringify(schema);
  return properties.set(name, isSame ? schema : { anyOf: [earlier, schema] });
}
