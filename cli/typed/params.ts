import { z } from "zod";
import { type Api, path } from "../../selfhost/api.ts";
import { Failure } from "../../selfhost/machine/failure.ts";
import { type JsonObject, jsonObjectSchema } from "../../shared/json.ts";
import { member, objectOf } from "../../shared/openapi/document/values.ts";
import { choiceText, readParam, shapeOf } from "../../shared/typed/params.ts";
import { warn } from "../output.ts";
import { echo } from "./echo.ts";

const describedSchema = z.object({
  runtime: z.string(),
  input_schema: jsonObjectSchema.optional(),
  operations: z.array(z.object({ input_schema: jsonObjectSchema })),
});

export type Target = { slug: string; operation?: string; version?: string };

/** Empty when there is none to be had: the call itself will then say what is wrong. */
async function schemaOf(
  api: Api,
  { slug, operation, version }: Target,
): Promise<{ schema: JsonObject; runtime?: string }> {
  try {
    const query = { operation, version };
    const plugin = await api.request("GET", path`/v1/plugins/${slug}`, describedSchema, { query });
    const called = plugin.operations.length === 1 ? plugin.operations[0] : plugin;
    return { schema: called?.input_schema ?? {}, runtime: plugin.runtime };
  } catch (error) {
    if (error instanceof Failure) return { schema: {} };
    throw error;
  }
}

/** Gives each `name=text` the type that the plugin's schema wants. Text that cannot be read is left for the server to judge. */
export async function typedParams(api: Api, target: Target, given: JsonObject = {}): Promise<JsonObject> {
  if (!Object.values(given).some((value) => typeof value === "string")) return given;
  const { schema, runtime } = await schemaOf(api, target);
  const entries = Object.entries(given).map(([name, text]) => {
    if (typeof text !== "string") return [name, text];
    // An imported service is sent these digits as they are, and may care for the zero of a postcode.
    if (runtime === "openapi" && /^0\d+$/.test(text)) return [name, text];
    const shape = shapeOf(objectOf(member(schema.properties, name)), schema);
    const value = readParam(text, shape);
    if (!value.ok) {
      if (value.error.includes("could be")) warn(`${name}: ${value.error}`);
      return [name, text];
    }
    echo(`${name}=${text}`, `${name}=${choiceText(value.value)}`);
    return [name, value.value];
  });
  return Object.fromEntries(entries);
}
