import type { ErrorCode, Refusal } from "../../../shared/refusal.ts";
import { Explanation } from "../ui/explanation.tsx";
import type { View } from "./page.ts";

const TITLES: Partial<Record<ErrorCode, string>> = {
  NOT_FOUND: "Not found",
  FORBIDDEN: "Not allowed",
  RATE_LIMITED: "Too many requests",
  TOO_LARGE: "Too large",
  INTERNAL_ERROR: "Something went wrong",
};

export function errorView(refusal: Refusal, requestId: string): View {
  return {
    title: TITLES[refusal.code] ?? "That did not work",
    isFocused: true,
    body: (
      <div class="card stack">
        <p>
          <Explanation refusal={refusal} />
        </p>
        <p class="muted small">
          Request <code>{requestId}</code>
        </p>
        <p>
          <a class="button" href="/">
            Go to the front page
          </a>
        </p>
      </div>
    ),
  };
}
