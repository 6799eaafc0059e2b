import type { Refusal } from "../../shared/refusal.ts";

const OWNERS_PAGE = /\/(?:install|confirmations)\/[^/]+$/;

/** A refusal's own last sentence gives the step in terms of a field, which only the REST API's answer has. */
const STEP_FOR_REST = / Give (?:the user|them) (?:the |consent_)url\b[^.]*\.$/;

/** The page on which the owner can lift a refusal. */
export function linkOf({ code, details }: Refusal): string | undefined {
  const link = details.consent_url ?? details.url;
  return code.endsWith("_REQUIRED") && typeof link === "string" && OWNERS_PAGE.test(link) ? link : undefined;
}

/** For text that is shown with the link beside it. */
export function withoutStep(reason: string): string {
  return reason.replace(STEP_FOR_REST, "");
}
