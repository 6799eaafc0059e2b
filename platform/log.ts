import { env, waitUntil } from "cloudflare:workers";
import { BoundedCache } from "../shared/caches/bounded-cache.ts";
import type { Json } from "../shared/json.ts";
import { LIMITS } from "../shared/limits.ts";
import { toIso } from "../shared/time.ts";
import { isOn } from "./settings.ts";

type Fields = Record<string, Json | undefined>;

const GATHER_MS = 50;

const TRACEPARENT = /^(?!ff)[0-9a-f]{2}-(?!0{32})([0-9a-f]{32})-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}(?:$|-)/;

const traceIds = new BoundedCache<Json | undefined, string>({ maxBytes: LIMITS.cacheBytes });

let gathered: string[] = [];
let gatherUntilMs = 0;

/** Lines that name this request will then carry the id of the caller's W3C trace. A malformed header is ignored. */
export function noteTraceparent(requestId: string, header: string | null): void {
  const traceId = header && TRACEPARENT.exec(header)?.[1];
  if (traceId) traceIds.set(requestId, traceId);
}

/** `event` comes first: the supervisor knows a line by its start. */
function lineOf(event: string, fields: Fields): string {
  return JSON.stringify({
    event,
    time: toIso(Date.now()),
    trace_id: traceIds.get(fields.request_id),
    ...fields,
  });
}

function printGathered(): void {
  if (gathered.length > 0) console.log(gathered.join("\n"));
  gathered = [];
  gatherUntilMs = Date.now() + GATHER_MS;
}

/**
 * `log` for the line of every call. Self-hosted, each write wakes the supervising process, so the
 * lines that closely follow one are written together. Cloudflare needs one event a line.
 */
export function logCall(fields: Fields): void {
  gathered.push(lineOf("call", fields));
  if (Date.now() >= gatherUntilMs || !isOn(env.SWARMSPACE_SELF_HOSTED)) printGathered();
  else if (gathered.length === 1) waitUntil(scheduler.wait(GATHER_MS).then(printGathered));
}

/** One JSON line. Pass ids, names and counts: never a secret, a param or a CHRONICLE value. */
export function log(event: string, fields: Fields): void {
  console.log(lineOf(event, fields));
}

export function logBug(error: unknown, fields: Fields = {}): void {
  const description = error instanceof Error ? (error.stack ?? error.message) : String(error);
  console.error(lineOf("error", { ...fields, error: description }));
}

export function isTracing(): boolean {
  return isOn(env.SWARMSPACE_TRACE);
}

/** What a plugin was sent and did, values included. For a developer's own machine only. */
export function trace(kind: "request" | "response" | "blocked" | "stack", fields: Fields): void {
  if (isTracing()) log("trace", { kind, ...fields });
}
