import type { CallRecord } from "../../shared/calls/calls.ts";
import type { Source } from "../../shared/calls/receipt.ts";
import { toCredits } from "../../shared/economy/credits.ts";
import type { Exit } from "../../shared/guard/flows.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { ErrorCode } from "../../shared/refusal.ts";
import { toIso } from "../../shared/time.ts";
import type { Application } from "./admission-types.ts";

/** One call as the account stores it: as JSON, so a field added later must be optional. */
export type CallEntry = {
  seq: number;
  id: string;
  atMs: number;
  slug: string;
  version: string | null;
  operation: string | null;
  keyId: string | null;
  parentId: string | null;
  outcome: CallRecord["outcome"];
  code: ErrorCode | null;
  error?: string;
  /** Whether a failure counts against the plugin. Null when the plugin had no part in it. */
  isFault: boolean | null;
  fields: string[];
  durationMs: number | null;
  hostsContacted: string[];
  hostsBlocked: string[];
  chargedMillicredits: number;
  isJob?: true;
  /** Present until the call is settled. */
  hold?: Hold;
};

/** What the flow guard knows of a running call. */
export type Trail = {
  /** The sources whose data it may hold. */
  carried: string[];
  /** For a workflow: those that its steps' integrations have read. */
  fetched: string[];
  exits: Exit[];
  /** The plugin whose schedule it runs for. */
  scheduled?: string;
};

type Hold = {
  /** The call's price, and what its steps or integrations have not yet drawn. */
  millicredits: number;
  priceMillicredits: number;
  payee: string;
  isDurable: boolean;
  isIdempotent: boolean;
  /** What it does not spend goes back to the call that made it. */
  isIntegration?: boolean;
  /** The integrations called for it so far, at any depth. */
  sources?: Source[];
  /** The installs that it runs on, first the one that holds its consent. It is cut off when one goes. */
  installs?: string[];
  /** When its call was last known to be running, if that was long after it began. */
  renewedAtMs?: number;
  /** The job that ends with its call. */
  jobId?: string;
  /** For a run of code: its max_credits, and what its calls hold or have spent. */
  run?: { maxMillicredits?: number; committedMillicredits: number };
  /** Only for a guarded key. */
  trail?: Trail;
};

export type OpenCall = CallEntry & { hold: Hold };

/** It has every member, since copying an object is quick only while its shape stays. */
export function newEntry(
  seq: number,
  {
    callId,
    slug,
    version,
    operation,
    caller,
    parent,
    runId,
  }: Pick<Application, "callId" | "slug" | "caller"> & Partial<Application>,
): CallEntry {
  return {
    seq,
    id: callId,
    atMs: Date.now(),
    slug,
    version: version ?? null,
    operation: operation ?? null,
    keyId: caller.keyId,
    parentId: parent?.callId ?? runId ?? null,
    outcome: "running",
    code: null,
    error: undefined,
    isFault: null,
    fields: [],
    durationMs: null,
    hostsContacted: [],
    hostsBlocked: [],
    chargedMillicredits: 0,
    isJob: undefined,
    hold: undefined,
  };
}

export function holdExpiresAtMs({ atMs, hold }: OpenCall): number {
  return (hold.renewedAtMs ?? atMs) + LIMITS.holdMs;
}

export function presentCall(entry: CallEntry): CallRecord {
  return {
    id: entry.id,
    at: toIso(entry.atMs),
    plugin_id: entry.slug,
    version: entry.version,
    operation: entry.operation,
    key_id: entry.keyId,
    parent_id: entry.parentId,
    outcome: entry.outcome,
    code: entry.code,
    error: entry.error,
    fields_shared: entry.fields,
    credits_charged: toCredits(entry.chargedMillicredits),
    duration_ms: entry.durationMs,
    hosts_contacted: entry.hostsContacted,
    hosts_blocked: entry.hostsBlocked,
  };
}

export function sourceOf({ slug, version, operation, fields }: CallEntry): Source {
  return { slug, version: version ?? "", operation, fields };
}

export function isOpen(entry: CallEntry): entry is OpenCall {
  return entry.hold !== undefined;
}
