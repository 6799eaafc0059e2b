import {
  type CallToolResult,
  classifyInboundRequest,
  isJsonContentType,
  SERVER_INFO_META_KEY,
  SUPPORTED_PROTOCOL_VERSIONS,
} from "@modelcontextprotocol/server";
import { BoundedCache } from "../../../shared/caches/bounded-cache.ts";
import { type CallRequest, callRequestSchema } from "../../../shared/calls/calls.ts";
import { isJsonObject, type JsonObject } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { IMPLEMENTATION, STATELESS_REVISION } from "../../../shared/mcp/protocol.ts";
import type { Outcome } from "../../../shared/refusal.ts";
import { elicitationFor } from "./elicitation.ts";
import { asksForProgress } from "./progress.ts";
import { resultBody } from "./result-body.ts";
import { declaresTasks } from "./tasks.ts";
import type { View } from "./tool.ts";

const PLAIN_PARAMS = ["name", "arguments", "_meta"];
const RESULT_META = { [SERVER_INFO_META_KEY]: IMPLEMENTATION };

export type PlainCall = {
  request: CallRequest;
  responseTo(answer: Outcome<object>): string | ReadableStream;
};

/** A client wraps all its calls alike, and the SDK tries three schemas to tell the kind of a message. */
const kinds = new BoundedCache<string, string>({ maxBytes: LIMITS.cacheBytes });

function kindOf(version: string | undefined, message: JsonObject, params: JsonObject): string {
  const id = typeof message.id === "string" || Number.isSafeInteger(message.id) ? 0 : message.id;
  const body = { ...message, id, params: { ...params, arguments: {} } };
  const key = JSON.stringify([version, body]);
  const known = kinds.get(key);
  if (known) return known;
  const { kind } = classifyInboundRequest({ httpMethod: "POST", protocolVersionHeader: version, body });
  kinds.set(key, kind);
  return kind;
}

function eraOf({ headers }: Request, body: JsonObject, params: JsonObject): "modern" | "legacy" | undefined {
  const version = headers.get("mcp-protocol-version") ?? undefined;
  const kind = kindOf(version, body, params);
  if (kind === "legacy") {
    return version === undefined || SUPPORTED_PROTOCOL_VERSIONS.includes(version) ? "legacy" : undefined;
  }
  const isMirrored = headers.get("mcp-method") === "tools/call" && headers.get("mcp-name") === "call_plugin";
  return kind === "modern" && version === STATELESS_REVISION && isMirrored ? "modern" : undefined;
}

/**
 * Recognises a faultless `call_plugin` that wants one JSON answer, so that it can be answered without
 * building the SDK's server and transport. Anything else, every protocol error included, is the SDK's.
 */
export function plainCallIn(request: Request, body: unknown, view: View): PlainCall | undefined {
  if (!isJsonObject(body) || body.method !== "tools/call" || body.id === undefined) return undefined;
  const { id, params } = body;
  if (!isJsonObject(params) || params.name !== "call_plugin") return undefined;
  if (!Object.keys(params).every((key) => PLAIN_PARAMS.includes(key)) || asksForProgress(body))
    return undefined;
  if (declaresTasks(params._meta)) return undefined;
  const era = isJsonContentType(request.headers.get("content-type")) && eraOf(request, body, params);
  const call = callRequestSchema.safeParse(params.arguments).data;
  // Blank text may be an argument that the tool would take for left out.
  if (!era || !call || [call.operation, call.version, call.select].some((text) => text?.trim() === ""))
    return undefined;

  const resultOf = (answer: Outcome<object>): Partial<CallToolResult> =>
    era === "legacy"
      ? view.resultOf(answer)
      : {
          resultType: "complete",
          ...(elicitationFor(answer, params._meta) ?? view.resultOf(answer)),
          _meta: RESULT_META,
        };
  return {
    request: call,
    responseTo: (answer) => resultBody(id, resultOf(answer)),
  };
}
