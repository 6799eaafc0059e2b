import type { CallToolResult } from "@modelcontextprotocol/server";
import type { Json } from "../../../shared/json.ts";
import { jsonStream } from "../../../shared/text/json-stream.ts";

const SHORT_CHARS = 262_144;

/** The JSON-RPC response with a tool's result, whose content shows whether it is large. */
export function resultBody(id: Json, result: Partial<CallToolResult>): string | ReadableStream {
  const response = { jsonrpc: "2.0", id, result };
  const isLarge = result.content?.some((block) => block.type !== "text" || block.text.length > SHORT_CHARS);
  return isLarge ? jsonStream(response) : JSON.stringify(response);
}
