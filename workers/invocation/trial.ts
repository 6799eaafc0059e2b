import { callTimeoutMs } from "../../platform/settings.ts";
import type { HostContact } from "../../shared/calls/calls.ts";
import { addContact } from "../../shared/calls/contacts.ts";
import { IsolateTurns } from "../../shared/calls/isolate-turns.ts";
import { ReplyRoom } from "../../shared/calls/reply-room.ts";
import { newId } from "../../shared/ids.ts";
import type { JsonObject } from "../../shared/json.ts";
import type { Release } from "../../shared/plugins/release.ts";
import { refuse } from "../../shared/refusal.ts";
import type { Trial } from "../../shared/review/checks.ts";
import type { RunTrial } from "../../shared/review/trial-plan.ts";
import { runLogged } from "./author-logs.ts";
import type { Dispatch } from "./dispatch.ts";
import { Lifetime } from "./lifetime.ts";
import { watchedTrial } from "./runtimes/sandbox/watched-trial.ts";

/** A trial has no account, so it skips admission and enters the pipeline at `run`. */
export async function attemptTrial(
  release: Release,
  { context, inputs, operation, draft }: Pick<Dispatch, "context" | "inputs" | "operation" | "draft">,
  params: JsonObject,
  patienceMs: number,
): Promise<Trial> {
  const startedAtMs = Date.now();
  const hosts: HostContact[] = [];
  const deadlineMs = startedAtMs + Math.min(patienceMs, callTimeoutMs());
  const room = new ReplyRoom(deadlineMs);
  const outcome = await runLogged("check", {
    release,
    operation,
    draft,
    params,
    context,
    inputs,
    callId: newId("call"),
    pseudonym: newId("trial"),
    tenant: { kind: "trial" },
    deadlineMs,
    room,
    lifetime: new Lifetime(),
    turns: new IsolateTurns(),
    onHost: (contact) => void addContact(hosts, contact),
    callNested: async () => refuse("FORBIDDEN", "Other plugins cannot be called during a check"),
  }).finally(() => room.release());
  return { outcome, hosts, durationMs: Date.now() - startedAtMs };
}

export const runTrial: RunTrial = (release, plan, params, patienceMs = Number.POSITIVE_INFINITY) =>
  watchedTrial(release, () => attemptTrial(release, plan, params, patienceMs));
