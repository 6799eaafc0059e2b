import { type ChildProcess, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { createRequire } from "node:module";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { isJsonObject, parseJsonOrUndefined } from "../../shared/json.ts";
import { Failure } from "../machine/failure.ts";
import { whenWeDie } from "../machine/last-will.ts";

export type WorkerdOptions = {
  configPath: string;
  folder: string;
  /** The public socket, for the main process. */
  socketFd?: number;
  settings: Record<string, string>;
  onOutput(line: string): void;
  onComplaint(line: string): void;
};

export type Workerd = {
  process: ChildProcess;
  /** Reaches the main process's Worker even while public requests are held. */
  supervisorUrl: string;
  /** Settles when the process has ended and all its output has been read. */
  ended: Promise<void>;
};

/** Printed once because of `V8_FLAGS`. A sandbox's start takes about a millisecond more, and nobody need act. */
const HARMLESS_WARNING = "per-isolate bootstrap compile cache failed its compatibility check";

/** Starts each line that is meant for the watchdog. Random, so that nothing a plugin prints is taken for one. */
export function newWatchTag(): string {
  return `watch-${randomBytes(12).toString("hex")}`;
}

function onLines(stream: unknown, listener: (line: string) => void): void {
  if (stream instanceof Readable) createInterface({ input: stream }).on("line", listener);
}

export function workerdBinary(): string {
  return createRequire(import.meta.url)("workerd").default;
}

/** Resolves once workerd is listening. */
export function startWorkerd({
  configPath,
  folder,
  socketFd,
  settings,
  onOutput,
  onComplaint,
}: WorkerdOptions): Promise<Workerd> {
  const args = ["serve", configPath, "--experimental", "--control-fd=3"];
  if (socketFd !== undefined) args.push("--socket-fd=public=4");
  const { SSL_CERT_FILE, SSL_CERT_DIR } = process.env;
  const child = spawn(workerdBinary(), args, {
    cwd: folder,
    env: { ...settings, TZ: "UTC", SSL_CERT_FILE, SSL_CERT_DIR },
    stdio: ["ignore", "pipe", "pipe", "pipe", socketFd ?? "ignore"],
  });
  const reaper = child.pid === undefined ? undefined : whenWeDie('kill -9 "$0"', child.pid);
  child.once("exit", () => reaper?.kill("SIGKILL"));
  const ended = new Promise<void>((resolve) => child.once("close", () => resolve()));

  return new Promise((resolve, reject) => {
    let isListening = false;
    const complaints: string[] = [];
    const fail = (reason: string): void => reject(new Failure(`workerd did not start: ${reason}`));
    onLines(child.stdout, onOutput);
    onLines(child.stderr, (line) => {
      if (line.includes(HARMLESS_WARNING)) return;
      if (isListening) onComplaint(line);
      else complaints.push(line);
    });
    onLines(child.stdio[3], (line) => {
      const event = parseJsonOrUndefined(line);
      if (!isJsonObject(event) || event.socket !== "supervisor") return;
      isListening = true;
      complaints.forEach(onComplaint);
      resolve({ process: child, supervisorUrl: `http://127.0.0.1:${event.port}`, ended });
    });
    child.once("error", (error) => fail(error.message));
    child.once("close", (code, signal) => fail(complaints.join("\n") || `it ended with ${signal ?? code}`));
  });
}

/** Lets requests under way finish, for at most `graceMs`. */
export async function stopWorkerd({ process: child, ended }: Workerd, graceMs: number): Promise<void> {
  child.kill("SIGTERM");
  const deadline = setTimeout(() => child.kill("SIGKILL"), graceMs);
  await ended;
  clearTimeout(deadline);
}
