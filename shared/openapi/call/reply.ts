import { isUtf8 } from "node:buffer";
import { pluginFailed, type Reply, replyTooLarge, tooManyContainers } from "../../calls/envelope.ts";
import { fileResult } from "../../calls/files.ts";
import { hasTooManyContainers, outgrowsAsJson } from "../../calls/reply-weight.ts";
import { isDeeperThan, isJsonObject, type Json, parseJsonOrUndefined } from "../../json.ts";
import { LIMITS } from "../../limits.ts";
import { type Outcome, ok } from "../../refusal.ts";
import { fromUtf8 } from "../../text/utf8.ts";
import { member } from "../document/values.ts";
import { quoteLongIntegers } from "./long-integers.ts";

/** Undefined for bytes that are not text. */
function decode(bytes: Uint8Array, contentType: string): string | undefined {
  const marked =
    bytes[0] === 0xff && bytes[1] === 0xfe
      ? "utf-16le"
      : bytes[0] === 0xfe && bytes[1] === 0xff
        ? "utf-16be"
        : undefined;
  const charset = marked ?? /charset="?([\w-]+)/i.exec(contentType)?.[1] ?? "utf-8";
  const isText = /^text\/|json|(?<!open)xml|yaml/i.test(contentType);
  if (charset.toLowerCase() === "utf-8")
    return isText || (isUtf8(bytes) && !bytes.includes(0)) ? fromUtf8(bytes) : undefined;
  try {
    const text = new TextDecoder(charset, { fatal: !isText, ignoreBOM: false }).decode(bytes);
    return isText || !text.includes("\0") ? text : undefined;
  } catch {
    return isText ? fromUtf8(bytes) : undefined;
  }
}

/** Services often send JSON as text/html, but a plain-text "42" or "null" is text. */
function mayBeJson(text: string, contentType: string): boolean {
  return /json/i.test(contentType) || /^\s*[[{]/.test(text);
}

function parse(text: string): Json | undefined {
  const value = parseJsonOrUndefined(quoteLongIntegers(text));
  return isDeeperThan(value, LIMITS.jsonDepth) ? undefined : value;
}

function toResults(value: Json): Json[] {
  if (Array.isArray(value)) return value;
  if (typeof value === "string") return [{ text: value }];
  if (!isJsonObject(value)) return value === null ? [] : [value];
  // Unwrapping beside any other key, such as a cursor, would lose it.
  const { results, ...others } = value;
  const isOnlyList =
    Array.isArray(results) &&
    Object.entries(others).every(([key, item]) => key === "count" && item === results.length);
  return isOnlyList ? results : [value];
}

function ownMessage(value: Json | undefined, text: string): string {
  const candidates = [
    member(member(value, "error"), "message"),
    ...["message", "error_description", "detail", "error"].map((key) => member(value, key)),
  ];
  const isWhole = isJsonObject(value) && Object.keys(value).length <= 2;
  const message = isWhole ? candidates.filter((one) => typeof one === "string").join(": ") : "";
  return message || text.trim();
}

/** Fits any answer of a service into the envelope. */
export function readReply(status: number, contentType: string, bytes: Uint8Array): Outcome<Reply> {
  const decoded = decode(bytes, contentType);
  const text = decoded ?? "";
  const isJson = mayBeJson(text, contentType);
  if (isJson && hasTooManyContainers(text)) return tooManyContainers(status);
  const value = isJson ? parse(text) : undefined;
  if (status < 200 || status > 299)
    return pluginFailed("plugin_error", ownMessage(value, text) || `it answered ${status}`, status);
  if (decoded === undefined) return ok({ results: [fileResult(bytes, contentType)] });
  if (value !== undefined) return ok({ results: toResults(value) });
  if (outgrowsAsJson(text)) return replyTooLarge(status);
  return ok({ results: text.trim() === "" ? [] : [{ text }] });
}
