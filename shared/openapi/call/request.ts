import type { Json, JsonObject } from "../../json.ts";
import { LIMITS } from "../../limits.ts";
import { type Issue, invalid, type Outcome, ok } from "../../refusal.ts";
import { type Binding, TEMPLATE_VARIABLE } from "../binding.ts";
import { encodeBody, type Filled } from "./body.ts";
import { fillPath } from "./path.ts";
import { METHOD_OVERRIDE, placeArguments } from "./placement.ts";
import { encodePairs, expand, percentEncode, repeatedNameChars, toPairs, verbatim } from "./styles.ts";

export type OperationRequest = {
  method: string;
  url: string;
  headers: Record<string, string>;
  body?: string | Blob;
};

function fillQuery({ query = "", fields }: Binding, filled: Filled[], issues: Issue[]): string {
  if (query === "" && !filled.some(({ field }) => field.in === "query")) return "";
  const fixed = query.replace(TEMPLATE_VARIABLE, (_whole, name: string) => {
    const found = filled.find(({ field }) => field.in === "path" && field.name === name);
    return found ? expand(found.value, found.field, percentEncode) : "";
  });
  // Any of these would turn the reviewed operation into another.
  const taken = new Set(new URLSearchParams(fixed).keys());
  if (!fields.some(({ name }) => name === METHOD_OVERRIDE)) taken.add(METHOD_OVERRIDE);
  const pairs = filled
    .filter(({ field }) => field.in === "query")
    .flatMap(({ field, value }) => {
      const clash = toPairs(value, field).find(([name]) => taken.has(name));
      if (clash)
        issues.push({
          path: `params.${field.argument}`,
          message: `"${clash[0]}" is fixed by the operation; remove it`,
        });
      return encodePairs(value, field);
    });
  return [fixed, ...pairs].filter(Boolean).join("&");
}

function fillHeaders(filled: Filled[], issues: Issue[]): Record<string, string> {
  const headers: Record<string, string> = {
    accept: "application/json, */*;q=0.8",
    "user-agent": "SwarmSpace",
  };
  const cookies: string[] = [];
  for (const { field, value } of filled) {
    if (field.in === "cookie") cookies.push(...encodePairs(value, field));
    if (field.in !== "header") continue;
    const text = expand(value, field, verbatim);
    if (/^[\t -~]*$/.test(text)) headers[field.name.toLowerCase()] = text;
    else
      issues.push({
        path: `params.${field.argument}`,
        message: "is sent as a header, so it must be printable ASCII on one line",
      });
  }
  return cookies.length > 0 ? { ...headers, cookie: cookies.join("; ") } : headers;
}

/** A long name before each of many items would make a small call into a request of gigabytes. */
function isTooRepetitive({ body }: Binding, filled: Filled[], whole: Json | undefined): boolean {
  const isJson = body?.encoding === "json";
  const spelled = filled.filter(({ field }) => field.in !== "body" || !isJson);
  const chars = spelled.reduce(
    (sum, { field, value }) => sum + repeatedNameChars(value, field.name.length),
    0,
  );
  return chars + (isJson ? 0 : repeatedNameChars(whole ?? null, 0)) > LIMITS.repeatedNameChars;
}

export function buildRequest(
  binding: Binding,
  inputSchema: JsonObject,
  params: JsonObject,
): Outcome<OperationRequest> {
  const { supplied } = binding;
  const own = supplied
    ? Object.fromEntries(Object.entries(params).filter(([name]) => !supplied.includes(name)))
    : params;
  const { filled, whole, hasBody, issues } = placeArguments(binding, inputSchema, own);
  if (isTooRepetitive(binding, filled, whole)) {
    return invalid([
      {
        path: "params",
        message: `would repeat more than ${LIMITS.repeatedNameChars} characters of names; send fewer items`,
      },
    ]);
  }
  const path = fillPath(binding, filled, issues);
  const query = fillQuery(binding, filled, issues);
  const headers = { ...fillHeaders(filled, issues), ...binding.headers };
  if (issues.length > 0) return invalid(issues.slice(0, LIMITS.reportedIssues));

  const request = {
    method: binding.method,
    url: new URL(`${binding.server}${path}${query && "?"}${query}`).href,
    headers,
  };
  if (!binding.body || !hasBody) return ok(request);
  const { contentType, content } = encodeBody(
    binding.body,
    whole,
    filled.filter(({ field }) => field.in === "body"),
  );
  return ok({ ...request, headers: { ...headers, "content-type": contentType }, body: content });
}
