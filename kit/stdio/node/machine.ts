import { EventEmitter } from "node:events";
import type { Socket } from "node:net";
import { PassThrough } from "node:stream";

// What only a machine has. Each fails as it would where the program or the network is missing, which
// servers tend to survive, and `onNeed` keeps the reason for when one does not.

const { getBuiltinModule } = globalThis.process;

export type OnNeed = (need: string) => void;

function refusal(need: string, code: string, onNeed: OnNeed): Error {
  onNeed(need);
  return Object.assign(new Error(`The sandbox cannot ${need}`), { code });
}

export function childProcess(onNeed: OnNeed): object {
  const missing = (command: unknown): Error =>
    refusal(`start another program (${String(command).split(" ")[0]})`, "ENOENT", onNeed);
  const spawn = (command: unknown, ...rest: unknown[]): EventEmitter => {
    const [stdin, stdout, stderr] = [new PassThrough(), new PassThrough(), new PassThrough()];
    const child = Object.assign(new EventEmitter(), { stdin, stdout, stderr, kill: () => false, unref() {} });
    const [error, callback] = [missing(command), rest.at(-1)];
    setImmediate(() => {
      stdout.end();
      stderr.end();
      if (typeof callback === "function") callback(error, "", "");
      else if (child.listenerCount("error") > 0) child.emit("error", error);
      child.emit("close", -2, null);
    });
    return child;
  };
  const execSync = (command: unknown): never => {
    throw missing(command);
  };
  const spawnSync = (command: unknown): object => ({
    error: missing(command),
    status: null,
    stdout: "",
    stderr: "",
  });
  const starting = { spawn, exec: spawn, execFile: spawn, fork: spawn };
  return { ...starting, execSync, execFileSync: execSync, spawnSync, ChildProcess: EventEmitter };
}

export function sockets(onNeed: OnNeed): object {
  class Unconnected extends getBuiltinModule("node:net").Socket {
    override connect(): this {
      const error = refusal("open a connection that is not HTTPS", "ENETUNREACH", onNeed);
      setImmediate(() => this.destroy(error));
      return this;
    }
  }
  const connect = (): Socket => new Unconnected().connect();
  return { Socket: Unconnected, connect, createConnection: connect };
}

export function threads(onNeed: OnNeed): object {
  function Worker(): never {
    throw refusal("start a thread", "ERR_WORKER_INIT_FAILED", onNeed);
  }
  // The runtime's ports are not emitters, and there is no thread to send to.
  const port = (): object =>
    Object.assign(new EventEmitter(), { postMessage() {}, ref() {}, unref() {}, close() {} });
  class MessageChannel {
    port1 = port();
    port2 = port();
  }
  return { Worker, MessageChannel, isMainThread: true, parentPort: null, workerData: null, threadId: 0 };
}
