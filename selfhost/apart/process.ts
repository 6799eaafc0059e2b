import { once } from "node:events";
import { get } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { LIMITS } from "../../shared/limits.ts";
import type { Ending, PlaceRequest } from "../../shared/plugins/apart.ts";
import { messageOf } from "../machine/failure.ts";
import { Guests } from "../watchdog/guests.ts";
import type { Usage } from "../watchdog/usage.ts";
import { watch } from "../watchdog/watch.ts";
import { type Verdict, Watchdog } from "../watchdog/watchdog.ts";
import { socketPath } from "../workerd/config.ts";
import { newWatchTag, startWorkerd, type Workerd } from "../workerd/process.ts";
import { writeHostConfig } from "./host.ts";

const POLL_MS = 10;
/** Past this, what earlier guests left behind is shed by starting afresh. */
const REUSABLE_BYTES = 128 * 2 ** 20;

export type Tell = (ending: Ending) => void;

export type ProcessOptions = {
  folder: string;
  compatibilityDate: string;
  memoryLimitBytes: number;
  onLine(line: string): void;
  /** The memory that counts against this process's limit, beside its own. */
  othersBytes(process: ApartProcess): number;
  /** Without a verdict it was stopped for being idle, or with the server. */
  onEnd(process: ApartProcess, verdict: Verdict | undefined, tell: Tell): Promise<void>;
};

/** One workerd process that holds nothing but sandboxes. */
export class ApartProcess {
  readonly kind: PlaceRequest["kind"];
  readonly slot: number;
  /** False if it could not start. */
  readonly started: Promise<boolean>;
  /** Settles once its end has been dealt with, a quarantine included. */
  readonly ended: Promise<void>;
  /** Whom it is for; undefined once it takes no more calls. */
  name: string | undefined;
  guests = new Guests();
  memoryBytes = 0;
  readonly #options: ProcessOptions;
  readonly #open = new Set<{ request: PlaceRequest; tell: Tell }>();
  #workerd: Workerd | undefined;
  #isStopped = false;
  #usedAtMs = performance.now();
  #bytesBeforeGuests = 0;
  #mostOpenCalls = 0;
  #unfinishedCalls = 0;

  constructor(kind: PlaceRequest["kind"], name: string, slot: number, options: ProcessOptions) {
    this.kind = kind;
    this.name = name;
    this.slot = slot;
    this.#options = options;
    const started = Promise.withResolvers<boolean>();
    this.started = started.promise;
    this.ended = this.#run(() => started.resolve(true))
      .catch((error: unknown): Verdict => ({ action: "kill", reason: messageOf(error) }))
      .then((verdict) => {
        this.name = undefined;
        started.resolve(false);
        return options.onEnd(this, verdict, (ending) => {
          for (const { tell } of this.#open) tell(ending);
        });
      });
  }

  /** It serves one guest after another, each for a short while. */
  get isForHire(): boolean {
    return this.kind === "checks" || this.kind === "run";
  }

  get isIdle(): boolean {
    return this.#open.size === 0;
  }

  /** Nothing of its last guest can run again, so the next is not blamed for it. */
  get isVacant(): boolean {
    return this.isIdle && this.#unfinishedCalls <= 0 && this.memoryBytes < REUSABLE_BYTES;
  }

  handOver(name: string): void {
    this.name = name;
    this.guests = new Guests();
    this.#bytesBeforeGuests = this.memoryBytes;
    this.#mostOpenCalls = 0;
    this.#unfinishedCalls = 0;
  }

  /** Counts a call as open until the function returned is called. */
  admit(request: PlaceRequest, tell: Tell): () => void {
    const call = { request, tell };
    this.#open.add(call);
    if (!request.isHold) {
      this.guests.called(request.guest);
      this.guests.loaded(request.isolate);
      this.#unfinishedCalls++;
      const openCalls = this.isForHire ? this.#unfinishedCalls : this.#open.size;
      this.#mostOpenCalls = Math.max(this.#mostOpenCalls, openCalls);
    }
    return () => {
      this.#open.delete(call);
      this.#usedAtMs = performance.now();
      if (this.name === undefined && this.isIdle) this.#kill();
    };
  }

  /** Gives work left running after an answer `patienceMs` to finish. False if the process ended instead. */
  async outlasts(patienceMs: number): Promise<boolean> {
    const untilMs = performance.now() + patienceMs;
    while (this.#unfinishedCalls > 0 && this.name !== undefined && performance.now() < untilMs)
      await sleep(POLL_MS);
    return this.#heartbeat().then(
      () => true,
      () => false,
    );
  }

  stop(): void {
    this.#isStopped = true;
    this.#kill();
  }

  /** It has nothing to save, so it needs no gentler signal. */
  #kill(): void {
    this.name = undefined;
    this.#workerd?.process.kill("SIGKILL");
  }

  async #heartbeat(): Promise<void> {
    const [response] = await once(
      get({ socketPath: socketPath(this.#options.folder, this.slot) }),
      "response",
    );
    response.resume();
  }

  async #run(onStarted: () => void): Promise<Verdict | undefined> {
    const { folder, compatibilityDate, memoryLimitBytes, onLine } = this.#options;
    const [tag, watchdog] = [newWatchTag(), new Watchdog(memoryLimitBytes)];
    const workerd = await startWorkerd({
      configPath: writeHostConfig(folder, this.slot, compatibilityDate, !this.isForHire),
      folder,
      settings: { WATCH_TAG: tag, COUNTS_CALLS: this.isForHire ? "true" : "" },
      onOutput: (line) => {
        if (!line.startsWith(tag)) return onLine(line);
        watchdog.progressed();
        this.#unfinishedCalls -= Number(line.slice(tag.length));
      },
      onComplaint: onLine,
    });
    this.#workerd = workerd;
    workerd.process.once("exit", () => (this.name = undefined));
    if (this.#isStopped) this.#kill();
    else onStarted();

    const verdict = await watch(workerd, {
      heartbeat: () => this.#heartbeat(),
      judge: (usage) => this.#judge(watchdog, usage),
      recycle: (graceMs) => {
        this.name = undefined;
        const deadline = setTimeout(() => this.#kill(), this.isIdle ? 0 : graceMs);
        workerd.ended.then(() => clearTimeout(deadline));
      },
    });
    return this.#isStopped ? undefined : verdict;
  }

  #judge(watchdog: Watchdog, { cpuMs, unsharedBytes }: Usage): Verdict | undefined {
    this.memoryBytes = unsharedBytes;
    const idleLimitMs = this.isForHire ? LIMITS.hiredProcessIdleMs : LIMITS.processIdleMs;
    if (this.isIdle && performance.now() - this.#usedAtMs > idleLimitMs) this.stop();
    const verdict = watchdog.judge(
      { cpuMs, memoryBytes: unsharedBytes + this.#options.othersBytes(this) },
      {
        isolates: this.guests.isolates,
        sandboxes: {
          grownBytes: unsharedBytes - this.#bytesBeforeGuests,
          mostOpenCalls: this.#mostOpenCalls,
        },
      },
    );
    if (verdict) {
      for (const { request } of this.#open) this.guests.called(request.guest);
    }
    return verdict;
  }
}
