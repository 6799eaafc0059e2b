import { createHmac, randomBytes } from "node:crypto";
import { isSealedWithCurrentKey, type Resealed, seal, unseal } from "../../platform/keys/sealing.ts";
import { sendOnce } from "../../platform/outbound/policy.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Run } from "../../shared/schedule/schemas.ts";
import { type ScheduleState, type Settings, viewOf } from "../../shared/schedule/state.ts";
import { SECOND_MS } from "../../shared/time.ts";
import type { Timed } from "../storage/concern-object.ts";
import type { History } from "./history.ts";
import type { StateStore } from "./state-store.ts";

const SECRET_PREFIX = "whsec_";
const FIRST_BACKOFF_MS = 5 * SECOND_MS;
const BACKOFF_FACTOR = 5;
/** Few enough that a receiver that hangs holds up a due run for one timeout at most. */
const DELIVERIES_AT_ONCE = 4;

type Webhook = NonNullable<Settings["webhook"]>;
type Miss = { error: string; isFinal: boolean };

export function newWebhook(url: string, scheduleId: string): { webhook: Webhook; secret: string } {
  const secret = SECRET_PREFIX + randomBytes(32).toString("base64");
  return { webhook: { url, sealedSecret: seal(secret, scheduleId) }, secret };
}

/** The headers of the Standard Webhooks convention. The id is the run's, so a receiver can drop repeats. */
function signedHeaders(secret: string, id: string, body: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / SECOND_MS));
  const key = Buffer.from(secret.slice(SECRET_PREFIX.length), "base64");
  const signature = createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64");
  return {
    "content-type": "application/json",
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": `v1,${signature}`,
  };
}

function bodyOf(state: ScheduleState, { webhook: _delivery, ...run }: Run): string {
  const { id, name, plugin_id, status, pause_reason, next_run_at } = viewOf(state, Date.now());
  return JSON.stringify({
    type: `schedule.run.${run.status}`,
    timestamp: run.finished_at,
    data: { schedule: { id, name, plugin_id, status, pause_reason, next_run_at }, run },
  });
}

/** Redirects are not followed: results go to the address that the owner gave and to no other. */
async function post(state: ScheduleState, run: Run): Promise<Miss | undefined> {
  if (!state.webhook) return { error: "The webhook was removed", isFinal: true };
  const secret = unseal(state.webhook.sealedSecret, state.id);
  if (!secret) return { error: "The signing secret cannot be read; set webhook_url again", isFinal: true };

  const body = bodyOf(state, run);
  const headers = signedHeaders(secret, run.id, body);
  const signal = AbortSignal.timeout(LIMITS.webhookTimeoutMs);
  const sent = await sendOnce(
    state.webhook.url,
    { method: "POST", headers, body, signal },
    { hosts: "public" },
  );
  if (!sent.ok && signal.aborted) {
    return {
      error: `The webhook did not answer within ${LIMITS.webhookTimeoutMs / SECOND_MS} s`,
      isFinal: false,
    };
  }
  if (!sent.ok) return { error: sent.details.message ?? sent.error, isFinal: sent.code === "FORBIDDEN" };
  const { ok, status, body: unread } = sent.value;
  unread?.cancel().catch(() => {});
  return ok ? undefined : { error: `The webhook answered ${status}`, isFinal: status === 410 };
}

/** Delivers each run at least once, or gives up and says why. */
export class Webhooks implements Timed {
  readonly #state: StateStore;
  readonly #history: History;

  constructor(state: StateStore, history: History) {
    this.#state = state;
    this.#history = history;
  }

  async onAlarm(nowMs: number): Promise<number | null> {
    const state = this.#state.get();
    if (!state) return null;
    const due = this.#history.dueDeliveries(nowMs, DELIVERIES_AT_ONCE);
    await Promise.all(due.map((run) => this.#deliver(state, run)));
    return this.#state.get() ? this.#history.nextDeliveryMs() : null;
  }

  /** Seals the signing secret with the current root secret, so that an earlier one can be retired. */
  reseal(): keyof Resealed | undefined {
    const state = this.#state.get();
    if (!state?.webhook || isSealedWithCurrentKey(state.webhook.sealedSecret)) return undefined;
    const secret = unseal(state.webhook.sealedSecret, state.id);
    if (secret === undefined) return "unreadable";
    this.#state.save({ ...state, webhook: { ...state.webhook, sealedSecret: seal(secret, state.id) } });
    return "resealed";
  }

  async #deliver(state: ScheduleState, run: Run): Promise<void> {
    const attempts = (run.webhook?.attempts ?? 0) + 1;
    const miss = await post(state, run);
    if (!this.#state.get()) return;
    const isRetried = miss !== undefined && !miss.isFinal && attempts < LIMITS.webhookAttempts;
    const status = isRetried ? "pending" : miss ? "failed" : "delivered";
    const againAtMs = isRetried ? Date.now() + FIRST_BACKOFF_MS * BACKOFF_FACTOR ** (attempts - 1) : null;
    this.#history.noteDelivery(run.id, { status, attempts, error: miss?.error ?? null }, againAtMs);
  }
}
