import type { Buffer } from "node:buffer";

/** The body of a Response, if that is known without reading its stream. */
export type TextOf = (response: Response) => string | undefined;

/**
 * Makes `Response.json` write a Uint8Array in an envelope's results as a file, not as {"0": 1, …}. A toJSON on
 * the prototype would do it everywhere, but would run before, and so defeat, a plugin's own replacer.
 */
export function installJsonResponses(): TextOf {
  const Bytes: typeof Buffer = Reflect.get(globalThis, "Buffer");
  const json = Response.json.bind(Response);
  const AS_JSON = { headers: { "content-type": "application/json" } };
  let last: { response: Response; text: string } | undefined;
  const asFile = (_key: string, value: unknown): unknown =>
    value instanceof Uint8Array
      ? { content_type: "application/octet-stream", base64: Bytes.from(value).toString("base64") }
      : value;

  function holdsBytes(results: unknown): boolean {
    const seen = new Set([results]);
    for (const value of seen) {
      if (value instanceof Uint8Array) return true;
      for (const item of Object.values(Object(value))) if (typeof item === "object") seen.add(item);
    }
    return false;
  }

  Response.json = (data, init) => {
    const { results } = Object(data);
    const text = JSON.stringify(data, Array.isArray(results) && holdsBytes(results) ? asFile : undefined);
    if (text === undefined) return json(data, init);
    last = { text, response: new Response(text, init === undefined ? AS_JSON : json(null, init)) };
    return last.response;
  };

  return (response) => {
    const text = last?.response === response && !response.bodyUsed ? last.text : undefined;
    last = undefined;
    return text;
  };
}
