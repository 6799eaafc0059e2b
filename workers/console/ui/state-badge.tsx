import type { Child } from "hono/jsx";
import { Badge, type Tone } from "./blocks.tsx";
import { inWords } from "./format.ts";

const TONES: Record<string, Tone> = {
  active: "good",
  paid: "good",
  replayed: "good",
  succeeded: "good",
  running: "info",
  sending: "info",
  paused: "warn",
  refused: "warn",
  skipped: "warn",
  failed: "bad",
};

/** How a call, a job, a schedule or a payout stands. */
export function StateBadge({ status }: { status: string }): Child {
  return <Badge tone={TONES[status]}>{inWords(status)}</Badge>;
}
