import { accountOf } from "../../../../durable-objects/account/client.ts";
import { inspectorOf } from "../../../../durable-objects/inspector/client.ts";
import { logBug } from "../../../../platform/log.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import { type Outcome, type Refusal, refuse } from "../../../../shared/refusal.ts";
import { readStorageRequest, type StorageAnswer } from "../../../../shared/storage/requests.ts";
import type { Dispatch } from "../../dispatch.ts";

/** Enough for a plugin that fills its storage with one Promise.all, in base64. */
const WAITING_CHARS = 1.5 * LIMITS.storageBytes;

/** The platform's side of `env.STORAGE` for one call. Its requests run one at a time, in the order they were made. */
export class StorageCalls {
  /** Set when the platform failed the plugin, which can then only say that it failed. */
  fault: Refusal | undefined;
  readonly #dispatch: Dispatch;
  #last: Promise<unknown> = Promise.resolve();
  #count = 0;
  #waitingChars = 0;

  constructor(dispatch: Dispatch) {
    this.#dispatch = dispatch;
  }

  async ask(sent: unknown): Promise<string> {
    const json = typeof sent === "string" ? sent : "";
    const refusal = this.#excess();
    if (refusal) return JSON.stringify(refusal);
    this.#waitingChars += json.length;
    const answering = this.#last.then(() => this.#perform(json));
    this.#last = answering;
    const answer = await answering;
    this.#waitingChars -= json.length;
    return JSON.stringify(answer);
  }

  /** Waits for the writes that the plugin did not await, so that they too are on disk before the call answers. */
  async finish(): Promise<void> {
    await this.#dispatch.lifetime.race(this.#last);
  }

  #excess(): Refusal | undefined {
    if (++this.#count > LIMITS.storageRequests) {
      return refuse("RATE_LIMITED", `One call can make ${LIMITS.storageRequests} requests to storage`);
    }
    return this.#waitingChars > WAITING_CHARS
      ? refuse("RATE_LIMITED", "Too much is waiting to be written; await the earlier writes first")
      : undefined;
  }

  async #perform(json: string): Promise<Outcome<StorageAnswer>> {
    const { callId, release, tenant, lifetime } = this.#dispatch;
    if (lifetime.ending) return refuse("FORBIDDEN", "Storage works only during a call");
    const request = readStorageRequest(json, Date.now());
    if (!request.ok) return request;
    const storage =
      tenant.kind === "account"
        ? accountOf(tenant.accountId).pluginStorage
        : inspectorOf(release.slug).trialStorage;
    return storage.perform(callId, request.value).catch((error: unknown) => {
      logBug(error, { call_id: callId });
      this.fault = refuse("UNAVAILABLE", "The storage failed, through no fault of the plugin");
      return this.fault;
    });
  }
}
