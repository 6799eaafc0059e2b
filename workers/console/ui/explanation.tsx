import type { Child } from "hono/jsx";
import type { Refusal } from "../../../shared/refusal.ts";
import { linkOf, withoutStep } from "../../services/owners-step.ts";
import { explain } from "./format.ts";

/** What an agent would be told to ask of the owner becomes a link, since the reader is the owner. */
export function Explanation({ refusal }: { refusal: Refusal }): Child {
  const link = linkOf(refusal);
  if (!link) return explain(refusal);
  const step = refusal.code === "CONFIRMATION_REQUIRED" ? "Confirm it" : "Set it up";
  return [withoutStep(explain(refusal)), " ", <a href={link}>{step}</a>];
}
