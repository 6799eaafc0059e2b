import type { Channel } from "./contract.ts";

/** What the sandbox sends is the plugin's to forge, so a service checks its arguments. */
export type Services = Record<string, (...args: unknown[]) => unknown>;

/** The platform's end of one call's channel. It runs in the request that makes the call. */
export class CallChannel {
  /** Until then, the plugin has done nothing that repeating the call would do twice. */
  isUsed = false;
  readonly #call: { readonly signal: AbortSignal };
  readonly #makeServices: (ended: AbortSignal) => Services;
  #open: { services: Services; closing: AbortController } | undefined;
  #isClosed = false;

  /** The services are made on first use, since many calls use none. `ended` tells them to stop what is under way. */
  constructor(call: { readonly signal: AbortSignal }, makeServices: (ended: AbortSignal) => Services) {
    this.#call = call;
    this.#makeServices = makeServices;
  }

  readonly ask: Channel = async (service, ...args) => {
    if (this.#isClosed || this.#call.signal.aborted)
      throw new Error("The call that this was made for has ended");
    if (service === "flush") return undefined;
    this.isUsed ||= service !== "console";
    if (!this.#open) {
      const closing = new AbortController();
      this.#call.signal.addEventListener("abort", () => closing.abort());
      this.#open = { closing, services: this.#makeServices(closing.signal) };
    }
    const { services } = this.#open;
    if (!Object.hasOwn(services, service)) throw new Error(`This call has no ${service}`);
    return services[service]?.(...args);
  };

  close(): void {
    this.#isClosed = true;
    this.#open?.closing.abort();
  }
}
