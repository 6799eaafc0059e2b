import { isDeeperThan, isJsonObject, type Json, type JsonObject, parseJsonOrUndefined } from "../json.ts";
import { LIMITS } from "../limits.ts";
import { type Details, type Outcome, ok, type Refusal, upstreamError } from "../refusal.ts";
import type { ReplyMeta } from "./calls.ts";
import { hasTooManyContainers } from "./reply-weight.ts";

export const NOT_MODIFIED = 304;

/** A plugin's successful answer. Missing `source` and `count` are filled in by the pipeline. */
export type Reply = {
  results: Json[];
  source?: string;
  count?: number;
  /** An error that came beside results. */
  warning?: string;
  steps?: JsonObject[];
  meta?: ReplyMeta;
};

/** The `reason` of an UPSTREAM_ERROR. Only `plugin_error` is an answer that keeps to the contract. */
export type FailureReason = "plugin_error" | "malformed" | "too_large" | "unreachable" | "crashed";

export function pluginFailed(
  reason: FailureReason,
  message: string,
  status: number | null = null,
  details: Details = {},
): Refusal {
  return upstreamError(message.slice(0, LIMITS.upstreamMessageChars).toWellFormed(), status, {
    reason,
    ...details,
  });
}

/** Many services always send the key, with null, false or nothing in it when all is well. */
function errorText(error: Json | undefined): string | undefined {
  if (!error || (typeof error === "object" && Object.keys(error).length === 0)) return undefined;
  const said = isJsonObject(error) && typeof error.message === "string" ? error.message : error;
  return typeof said === "string" ? said : JSON.stringify(said);
}

export function replyTooLarge(status: number, limit: number = LIMITS.responseBytes): Refusal {
  return pluginFailed("too_large", `its answer is over the limit of ${limit} bytes`, status, { limit });
}

export function tooManyContainers(status: number): Refusal {
  const limit = LIMITS.replyContainers;
  return pluginFailed("too_large", `its answer is over the limit of ${limit} objects and lists`, status, {
    limit,
  });
}

/** Keys other than the envelope's are dropped, so that a plugin cannot forge `meta`. */
export function readEnvelope(status: number, text: string): Outcome<Reply> {
  if (hasTooManyContainers(text)) return tooManyContainers(status);
  const body = parseJsonOrUndefined(text);
  const malformed = (message: string): Refusal => pluginFailed("malformed", message, status);
  const isSuccess = status >= 200 && status < 300;
  if (!isJsonObject(body)) return malformed(`it answered ${status} with a body that is not a JSON object`);

  const { results, source, count, error } = body;
  if (typeof error === "string" && (!isSuccess || results === undefined)) {
    return pluginFailed("plugin_error", error, status);
  }
  if (isDeeperThan(body, LIMITS.jsonDepth))
    return malformed(`its answer nests deeper than ${LIMITS.jsonDepth}`);
  const isEmpty =
    results === undefined || results === null || (Array.isArray(results) && results.length === 0);
  const message = errorText(error);
  if (isSuccess && isEmpty && message !== undefined) return pluginFailed("plugin_error", message, status);
  if (!isSuccess) return malformed(`it answered ${status} without an "error" string`);
  if (!Array.isArray(results)) return malformed('its answer has no "results" array');
  if (source !== undefined && typeof source !== "string") return malformed('its "source" is not a string');
  if (count !== undefined && typeof count !== "number") return malformed('its "count" is not a number');
  return ok({
    results,
    source,
    count,
    warning: message?.slice(0, LIMITS.upstreamMessageChars).toWellFormed(),
  });
}

/** A 4xx blames the request. Anything else that fails after dispatch counts against the plugin. */
export function isPluginFault({ code, details }: Refusal): boolean {
  if (details.upstream_status === NOT_MODIFIED) return false;
  const status = details.upstream_status;
  const isCallersMistake = typeof status === "number" && status >= 400 && status < 500 && status !== 429;
  return (
    // A plugin that declares a longer time is not at fault for needing it.
    (code === "TIMEOUT" && details.max_duration_seconds === undefined) ||
    (code === "UPSTREAM_ERROR" && !(isCallersMistake && details.reason === "plugin_error"))
  );
}

/** Whether a failure leaves it open what the plugin did. Its own refusal, or a 4xx, does not. */
export function isInDoubt({ code, details: { upstream_status: status, reason } }: Refusal): boolean {
  if (code === "UNAVAILABLE") return typeof status === "number";
  const isRefused =
    typeof status === "number" && status < 500 && (status >= 400 || reason === "plugin_error");
  return code === "TIMEOUT" || (code === "UPSTREAM_ERROR" && !isRefused);
}
