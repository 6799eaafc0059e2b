import { logBug } from "../../platform/log.ts";
import { type Refusal, refuse, STATUS_OF } from "../../shared/refusal.ts";
import type { AppContext } from "./route.ts";

export function refusalResponse(c: AppContext, { code, error, details }: Refusal): Response {
  if (details.retry_after_seconds) c.header("retry-after", String(details.retry_after_seconds));
  if (code === "UNAUTHORIZED") c.header("www-authenticate", "Bearer");
  c.header("x-request-id", c.env.requestId);
  const body: object = { error, code, request_id: c.env.requestId, ...details };
  return c.json(body, STATUS_OF[code]);
}

/** A thrown error shows nothing but the request id, under which the log has the rest. */
export function refusalForBug(error: unknown, requestId: string): Refusal {
  logBug(error, { request_id: requestId });
  const isPassing = error instanceof Error && ("overloaded" in error || "retryable" in error);
  return isPassing
    ? refuse("UNAVAILABLE", "The service is busy; try again shortly", { retry_after_seconds: 1 })
    : refuse("INTERNAL_ERROR", "Internal error");
}
