import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { RPC_OVER_HTTP, socketPath, V8_FLAGS } from "../workerd/config.ts";

// All that runs in a process apart, beside the sandboxes. Code and capabilities arrive with each call.
// A tail event comes when a call's last timer and `waitUntil` have ended.
const HOST = `
import { env, exports, WorkerEntrypoint } from "cloudflare:workers";
const loaded = new Set();
const pulse = (finishedCalls = 0) => console.log(env.WATCH_TAG + " " + finishedCalls);
// The watchdog looks a few times a second, and a line for each call would cost both processes a turn.
let pulsedAtMs = 0;
function pulseSeldom() {
  if (Math.abs(Date.now() - pulsedAtMs) < 50) return;
  pulsedAtMs = Date.now();
  pulse();
}
export class Tail extends WorkerEntrypoint {
  tail(events) { pulse(events.length); }
}
export default class extends WorkerEntrypoint {
  fetch() {
    pulse();
    return new Response(null, { status: 204 });
  }
  async call(isolateId, load, question, channel) {
    try {
      // The loader remembers a failed load, so the code is fetched before it is asked.
      const code = loaded.has(isolateId) ? undefined : await load();
      if (isolateId !== null) loaded.add(isolateId);
      const isolate = env.LOADER.get(isolateId, async () => ({
        ...(code ?? (await load())),
        globalOutbound: null,
        tails: env.COUNTS_CALLS ? [exports.Tail({ props: {} })] : [],
      }));
      pulseSeldom();
      const answer = await isolate.getEntrypoint().answer(question, channel);
      // A stream would break off, as if by the plugin's fault, if this process were stopped.
      if (!(answer.body instanceof ReadableStream)) return { answer };
      return { status: answer.status, bytes: await new Response(answer.body).bytes() };
    } catch (error) {
      return { thrown: error instanceof Error ? error.message : "it threw an exception" };
    } finally {
      pulseSeldom();
    }
  }
}
`;

/** Each isolate keeps the young generation that its start grew to, so a process with one for each user has it small. */
const CROWDED_V8_FLAGS = [...V8_FLAGS, "--max-semi-space-size=1"];

/** Writes the configuration of a process with no disk, no network and no setting, and returns its path. */
export function writeHostConfig(
  folder: string,
  slot: number,
  compatibilityDate: string,
  isCrowded: boolean,
): string {
  const socket = socketPath(folder, slot);
  const text = `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  v8Flags = ${JSON.stringify(isCrowded ? CROWDED_V8_FLAGS : V8_FLAGS)},
  sockets = [(name = "supervisor", address = ${JSON.stringify(`unix:${socket}`)}, ${RPC_OVER_HTTP}, service = "host")],
  services = [
    (name = "host", worker = (
      modules = [(name = "host.js", esModule = ${JSON.stringify(HOST)})],
      compatibilityDate = ${JSON.stringify(compatibilityDate)},
      bindings = [
        (name = "LOADER", workerLoader = ()),
        (name = "WATCH_TAG", fromEnvironment = "WATCH_TAG"),
        (name = "COUNTS_CALLS", fromEnvironment = "COUNTS_CALLS"),
      ],
    )),
    (name = "internet", network = (allow = [])),
  ],
);
`;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  rmSync(socket, { force: true });
  const path = join(folder, `${slot}.capnp`);
  writeFileSync(path, text);
  return path;
}
