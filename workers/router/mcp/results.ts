import { type CallToolResult, type ContentBlock, specTypeSchemas } from "@modelcontextprotocol/server";
import { type FileResult, isFileResult, mediaTypeOf } from "../../../shared/calls/files.ts";
import { isJsonObject, type Json } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { describeIssue, type ErrorCode, type Outcome, type Refusal } from "../../../shared/refusal.ts";
import { linkOf, withoutStep } from "../../services/owners-step.ts";

const ATTACHED_TYPES: Json[] = ["image", "audio", "resource", "resource_link"];
const OWNERS_STEP =
  "Show the user the link, and repeat the same call once they are done. Never ask them for a secret. You cannot do this step for them:";

const CHECK_FIRST =
  "The plugin may still have acted. Check whether it did before you repeat the call or try another plugin.";

const GIVE_UP = "Do not repeat this call. Tell the user why, or use search_plugins to find another plugin.";

const NEXT_STEP: Partial<Record<ErrorCode, string>> = {
  INVALID_REQUEST: "Correct the arguments and call again; describe_plugin shows what a plugin takes.",
  UNAUTHORIZED: "Ask the user to connect SwarmSpace again.",
  INSUFFICIENT_CREDITS: "Ask the user to add credits, or use search_plugins to find a free plugin.",
  NOT_FOUND: "Check the name; search_plugins finds plugins.",
  TOO_LARGE: "Send or ask for less.",
  RATE_LIMITED: "Wait before calling again, or tell the user about the limit.",
  INTERNAL_ERROR: "Tell the user that SwarmSpace failed.",
  UPSTREAM_ERROR: "If the message blames the arguments, correct them; otherwise try another plugin.",
  UNAVAILABLE: "Try again shortly.",
  TIMEOUT: "The plugin may still have acted, so repeat the call only if it is read-only.",
};

export function explain(refusal: Refusal, results: Json[] | undefined): string {
  const { code, error, details } = refusal;
  const { issues, message, retry_after_seconds: waitSeconds } = details;
  const link = linkOf(refusal);
  const reason = message ?? error;
  const reasons = issues?.map(describeIssue) ?? [link ? withoutStep(reason) : reason];
  const isAboutPlugin = /params|plugin|operation/i.test(`${error} ${reasons}`);
  const isAdvised =
    reasons.every((one) => /did you mean|use one of|inside params/.test(one)) ||
    ((code === "NOT_FOUND" || code === "INVALID_REQUEST") && !isAboutPlugin);
  const usual = link ? `${OWNERS_STEP} ${link}` : isAdvised ? "" : (NEXT_STEP[code] ?? GIVE_UP);
  const advice = details.may_have_acted ? `${link ? `${usual}\n` : ""}${CHECK_FIRST}` : usual;
  return [
    `${code}: ${reasons.join("\n")}`,
    details.param_warnings?.join("\n"),
    results && JSON.stringify(results),
    waitSeconds ? `${advice} The wait is ${waitSeconds} s.` : advice,
  ]
    .filter(Boolean)
    .join("\n");
}

export function attachmentIn(result: Json): ContentBlock | undefined {
  if (!isJsonObject(result) || !ATTACHED_TYPES.includes(result.type ?? null)) return undefined;
  const checked = specTypeSchemas.ContentBlock["~standard"].validate(result);
  // A result with fields of its own only resembles a block, and they would be lost.
  return !checked.issues && Object.keys(result).every((key) => key in checked.value)
    ? checked.value
    : undefined;
}

function blockOf(file: FileResult, index: number): ContentBlock {
  const mimeType = mediaTypeOf(file);
  if (mimeType.startsWith("image/")) return { type: "image", mimeType, data: file.base64 };
  if (mimeType.startsWith("audio/")) return { type: "audio", mimeType, data: file.base64 };
  const name = encodeURIComponent((file.name || "file").toWellFormed());
  return {
    type: "resource",
    resource: { uri: `swarmspace://results/${index}/${name}`, mimeType, blob: file.base64 },
  };
}

/**
 * Base64 means nothing to a model, so a result that is an image, a sound, a resource or a file travels as that
 * kind of content, and what is `shown` points to it. In `structured` a file stays whole, for programs.
 */
export function detach(results: Json[]): { structured: Json[]; shown: Json[]; attachments: ContentBlock[] } {
  const attachments: ContentBlock[] = [];
  const pointToBlock = (result: Json): Json => {
    const block = attachmentIn(result);
    return block ? { type: block.type, content_index: attachments.push(block) } : result;
  };
  const pointToFile = (result: Json, index: number): Json => {
    if (!isFileResult(result)) return result;
    const { base64: _base64, ...label } = result;
    return { ...label, content_index: attachments.push(blockOf(result, index)) };
  };
  const structured = results.map(pointToBlock);
  return { structured, shown: structured.map(pointToFile), attachments };
}

function fileCharsIn(results: Json[]): number {
  return results.filter(isFileResult).reduce((sum, file) => sum + file.base64.length, 0);
}

/** The same JSON as structured content and as text, which programs read too. Only large files are not repeated. */
export function toolResult(answer: Outcome<object>): CallToolResult {
  const value = answer.ok ? answer.value : { error: answer.error, code: answer.code, ...answer.details };
  const parts = "results" in value && Array.isArray(value.results) ? detach(value.results) : undefined;
  const isLarge = parts && fileCharsIn(parts.structured) > LIMITS.mcpTextFileChars;
  const results = isLarge ? parts.shown : parts?.structured;
  const text = answer.ok
    ? JSON.stringify({ ...value, ...(results && { results }) })
    : explain(answer, results);
  return {
    ...(!answer.ok && { isError: true }),
    content: [{ type: "text", text }, ...(parts?.attachments ?? [])],
    structuredContent: { ...value, ...(parts && { results: parts.structured }) },
  };
}
