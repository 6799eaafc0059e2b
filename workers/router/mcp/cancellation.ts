import { logBug } from "../../../platform/log.ts";
import type { Caller } from "../../../shared/accounts/keys.ts";
import { isJsonObject, type Json } from "../../../shared/json.ts";
import { SECOND_MS } from "../../../shared/time.ts";

/** By key and request id. An entry lasts as long as its call. */
const waiting = new Map<string, (() => void)[]>();

function nameOf({ keyId }: Caller, id: Json | undefined): string {
  return `${keyId} ${JSON.stringify(id)}`;
}

/**
 * A client of 2025 takes a request back with another one, which is heard if it reaches the same isolate.
 * Clients that share a key may share an id too, and then neither call is touched.
 */
export function hearCancellation(caller: Caller, body: unknown): void {
  if (!isJsonObject(body) || body.method !== "notifications/cancelled" || !isJsonObject(body.params)) return;
  const [cancel, other] = waiting.get(nameOf(caller, body.params.requestId)) ?? [];
  if (!other) cancel?.();
}

/** A server learns that its client has hung up only by writing to it, and JSON may begin with blanks. */
function keptAlive(answering: Promise<Response>): ReadableStream {
  const { readable, writable } = new IdentityTransformStream();
  const writer = writable.getWriter();
  const write = (text: string): void => void writer.write(Buffer.from(text)).catch(() => {});
  const timer = setInterval(() => write("\n"), SECOND_MS / 2);
  void answering
    .then(async (response) => write(await response.text()))
    .catch(logBug)
    .finally(() => {
      clearInterval(timer);
      writer.close().catch(() => {});
    });
  return readable;
}

/** One request's side of that. It costs nothing until a runtime asks. */
export class Cancellation {
  readonly #caller: Caller;
  readonly #request: Request;
  readonly #body: unknown;
  #forget: (() => void) | undefined;
  #onSlow: (() => void) | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(caller: Caller, request: Request, body: unknown) {
    this.#caller = caller;
    this.#request = request;
    this.#body = body;
  }

  when(): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    if (!isJsonObject(this.#body)) return promise;
    const name = nameOf(this.#caller, this.#body.id);
    waiting.set(name, [...(waiting.get(name) ?? []), resolve]);
    this.#forget = () => {
      const others = waiting.get(name)?.filter((one) => one !== resolve) ?? [];
      if (others.length > 0) waiting.set(name, others);
      else waiting.delete(name);
    };
    // In the stateless revision, hanging up is how a client cancels. Before it, that means nothing.
    if (this.#request.headers.has("mcp-method")) {
      this.#request.signal.addEventListener("abort", () => resolve());
      this.#timer = setTimeout(() => this.#onSlow?.(), SECOND_MS);
    }
    return promise;
  }

  /** The response, or for a call that can be cancelled and takes a while, a body that will end with it. */
  respond(answering: Promise<Response>, streaming: (json: ReadableStream) => Response): Promise<Response> {
    return new Promise((resolve, reject) => {
      this.#onSlow = () => resolve(streaming(keptAlive(answering)));
      answering.then((response) => {
        this.#onSlow = undefined;
        resolve(response);
      }, reject);
    });
  }

  end(): void {
    this.#forget?.();
    if (this.#timer !== undefined) clearTimeout(this.#timer);
  }
}
