import { isJsonObject, type JsonObject } from "../../json.ts";
import type { Body, Format } from "../binding.ts";
import { isRaw } from "../call/body.ts";
import { quote } from "../document/report.ts";
import { child, flagOf, type Located, listOf, objectOf, textOf } from "../document/values.ts";
import { withOtherFormats } from "./body-formats.ts";
import { asPart, described, FILE_HINT, isBytes, isFileInput, readMembers } from "./body-members.ts";
import type { Input, Reading } from "./inputs.ts";
import { FORM_TYPE, formatOf, JSON_TYPE, MULTIPART, type Offer, offerOf, rankMedia } from "./media.ts";
import { type Parameter, readParameter } from "./parameters.ts";

export type BodyReading = {
  body: Body;
  /** The body's properties, each an argument of its own. */
  inputs: Input[];
  /** Set instead when the body is one argument. */
  whole?: { schema: JsonObject; required: boolean };
  isClosed: boolean;
};

const AS_JSON = offerOf(JSON_TYPE, "json");
const DEMANDED_HEADER = /must (?:have|include|send) (?:an?|the) `(X-[\w-]{1,60}): ([\w.-]{1,60})` header/;

/** The schema can overrule the media type: bytes under a range are a file, and an object's members are not bytes. */
function formatFitting(offer: Offer, schema: JsonObject): Format {
  if (offer.encoding === "json" && offer.key.endsWith("/*") && isBytes(schema))
    return offerOf(offer.key, "binary");
  if (offer.encoding !== "binary" || !schema.properties) return offer;
  return /^multipart\//i.test(offer.key) ? { ...offer, encoding: "multipart" } : AS_JSON;
}

function fromSchema(offer: Offer, media: Located, owner: Located, reading: Reading): BodyReading {
  const { description, required: flag } = objectOf(owner.value);
  const declared = flagOf(flag);
  const about: Located = { value: description ? { description } : {}, place: owner.place };
  const schema = reading.schemas.read([about, child(media, "schema")], reading.depth + 1);
  const body: Body = { ...formatOf(formatFitting(offer, schema)), required: declared ?? false };
  const members = Object.keys(objectOf(schema.properties));
  if (isRaw(body)) {
    const hint = body.encoding === "text" ? `The body as ${body.media_type} text.` : FILE_HINT;
    const text = described({ type: "string", description: textOf(schema.description) }, hint);
    const whole = { schema: text, required: body.required };
    return { body: { ...body, ...(members.length > 0 && { members }) }, inputs: [], whole, isClosed: false };
  }
  if (offer.encoding === "binary" && body.encoding === "json") {
    reading.report.warn(
      owner.place,
      `describes an object under a media type for bytes; it is sent as ${JSON_TYPE}`,
    );
    body.other_formats = [formatOf(offer)];
  }

  if (members.length === 0) {
    const types = listOf(schema.type);
    // The members of a free-form object may also be given at the top level.
    const required = body.required && types.length > 0 && !types.includes("object");
    const isFile = body.encoding === "multipart" && (types.includes("string") || types.includes("array"));
    const whole = { schema: isFile ? described(schema, FILE_HINT) : schema, required };
    return { body, inputs: [], whole, isClosed: false };
  }
  // Most documents leave the body's own `required` out though they mean it, so only `false` is believed.
  const inputs = readMembers(schema, declared === false ? [] : listOf(schema.required), body, media, reading);
  if (body.encoding === "form" && inputs.some(isFileInput)) body.other_formats = [MULTIPART];
  return { body, inputs, isClosed: schema.additionalProperties === false };
}

export function fromRequestBody(requestBody: Located, reading: Reading): BodyReading {
  const found = reading.references.follow(requestBody) ?? { value: {}, place: requestBody.place };
  const content = found.value.content ? child(found, "content") : found;
  const offered = Object.keys(objectOf(content.value));
  reading.schemas.spend(offered.join().length);
  const offers = rankMedia(offered);
  const [first] = offers;
  if (!first) reading.report.warn(found.place, `names no media type; read as ${JSON_TYPE}`);
  const holderOf = (offer: Offer | undefined): Located => {
    const media = offer ? child(content, offer.key) : content;
    const resolved = reading.references.target(media.value) ?? media;
    // A schema written one level too high, or a `$ref` to a schema in place of the media type.
    const { schema, properties, type } = objectOf(resolved.value);
    if (schema !== undefined || (properties ?? type) === undefined) return resolved;
    reading.report.warn(media.place, 'lacks the "schema" key; read as the schema itself');
    return { value: { schema: resolved.value ?? null }, place: resolved.place };
  };
  return withOtherFormats(
    fromSchema(first ?? AS_JSON, holderOf(first), found, reading),
    offers,
    holderOf,
    reading,
  );
}

/** A guard against forged uploads that only the operation's prose mentions, such as `X-Atlassian-Token`. */
function demandedHeader(operation: Located, parameters: Parameter[]): Input[] {
  const [, name, value] = DEMANDED_HEADER.exec(textOf(child(operation, "description").value)) ?? [];
  if (!name || !value || !/token$|requested-with$/i.test(name)) return [];
  if (parameters.some((one) => one.name.toLowerCase() === name.toLowerCase())) return [];
  const schema = { type: "string", enum: [value], default: value };
  return [{ name, in: "header", style: "simple", explode: false, schema, required: true }];
}

/** Swagger 2.0 describes a body with parameters, and so do some documents that claim a later version. */
function fromParameters(
  parameters: Parameter[],
  consumes: string[],
  reading: Reading,
): BodyReading | undefined {
  const inBody = parameters.filter(({ location }) => location === "body" || location === "formdata");
  const [first] = inBody;
  if (!first) return undefined;
  if (!reading.isSwagger)
    reading.report.warn(
      first.place,
      `"in": ${quote(first.value.in)} is Swagger 2.0; read as the request body`,
    );

  const offers = rankMedia(consumes);
  const { type } = objectOf(reading.references.follow(child(first, "schema"))?.value ?? first.value);
  const isScalar = typeof type === "string" && type !== "object" && type !== "array";
  if (
    first.location === "body" &&
    inBody.length === 1 &&
    (!isScalar || (reading.isSwagger && isJsonObject(first.value.schema)))
  ) {
    return withOtherFormats(
      fromSchema(offers[0] ?? AS_JSON, first, first, reading),
      offers,
      () => first,
      reading,
    );
  }
  const inputs = inBody.map((parameter) => readParameter(parameter, "body", reading));
  const required = inputs.some((input) => input.required);
  if (first.location === "body")
    return { body: { media_type: JSON_TYPE, encoding: "json", required }, inputs, isClosed: false };

  const parts = inputs.map((input) => asPart(input, ""));
  const [offered] = rankMedia(consumes.filter((one) => /form/i.test(one)));
  return offered?.encoding === "multipart" || parts.some((part) => part.file_type)
    ? {
        body: { ...MULTIPART, required },
        inputs: parts,
        isClosed: false,
      }
    : { body: { media_type: FORM_TYPE, encoding: "form", required }, inputs, isClosed: false };
}

export function readBody(
  operation: Located,
  parameters: Parameter[],
  consumes: string[],
  reading: Reading,
): BodyReading | undefined {
  const requestBody = child(operation, "requestBody");
  const { content, ...others } = objectOf(requestBody.value);
  const isEmpty =
    Object.keys(objectOf(content)).length === 0 &&
    Object.keys(others).every((key) => /^(?:required|description)$/.test(key));
  const found = isEmpty
    ? fromParameters(parameters, consumes, reading)
    : fromRequestBody(requestBody, reading);
  return found && { ...found, inputs: [...found.inputs, ...demandedHeader(operation, parameters)] };
}
