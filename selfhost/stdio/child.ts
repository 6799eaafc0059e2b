import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { statSync } from "node:fs";
import { homedir } from "node:os";
import { LIMITS } from "../../shared/limits.ts";
import type { Command } from "../../shared/local/local.ts";
import { codeOf, messageOf } from "../machine/failure.ts";
import { whenWeDie } from "../machine/last-will.ts";

/** How much of what a process last wrote to standard error is told when it ends. */
const LAST_WORDS_CHARS = 300;
const NEWLINE = 10;

/** A command's process and all that it starts, which end together, and with us even if we are killed. */
export class Child {
  /** Why it ended, once it has. */
  readonly ended: Promise<string>;
  readonly #process: ChildProcessWithoutNullStreams;
  #fault: string | undefined;
  #lastWords = "";

  constructor(given: Command, secrets: Record<string, string>, onLine: (line: string) => void) {
    const variables = new Map(Object.entries({ ...given.env, ...secrets }));
    const fill = (text: string): string =>
      text.replace(/\{\{([\w.-]+)\}\}/g, (whole, name: string) => variables.get(name) ?? whole);
    const isFolder = given.cwd && statSync(given.cwd, { throwIfNoEntry: false })?.isDirectory();
    this.#process = spawn(given.command, given.args.map(fill), {
      cwd: isFolder ? given.cwd : homedir(),
      env: { PATH: process.env.PATH, HOME: homedir(), ...Object.fromEntries(variables) },
      detached: true,
    });
    const { stdin, stderr } = this.#process;
    stdin.on("error", () => {});
    stderr.setEncoding("utf8").on("data", (text: string) => {
      this.#lastWords = (this.#lastWords + text).slice(-LAST_WORDS_CHARS - LIMITS.secretChars);
    });
    this.#readLines(onLine);
    this.#reapGroup();
    this.ended = new Promise((resolve) => {
      this.#process.once("error", (error) => {
        const cause = codeOf(error) === "ENOENT" ? "it is not on the server's PATH" : messageOf(error);
        resolve(`${given.command} could not be started: ${cause}`);
      });
      this.#process.once("close", (code, signal) => {
        // Before the cut, which could leave a part of a secret that nothing later would recognise.
        const hidden = Object.values(secrets).reduce(
          (text, one) => text.replaceAll(one, "…"),
          this.#lastWords,
        );
        const said = hidden.replace(/\s+/g, " ").trim().slice(-LAST_WORDS_CHARS);
        resolve(this.#fault ?? `its process ended with ${signal ?? `code ${code}`}${said && `: ${said}`}`);
      });
    });
  }

  write(line: string): void {
    this.#process.stdin.write(`${line}\n`);
  }

  async stop(fault?: string): Promise<void> {
    this.#fault ??= fault;
    this.#process.stdin.end();
    const timers = [
      setTimeout(() => this.#signal("SIGTERM"), LIMITS.stdioStopMs / 4),
      setTimeout(() => this.#signal("SIGKILL"), LIMITS.stdioStopMs),
    ];
    await this.ended;
    timers.forEach(clearTimeout);
  }

  #signal(signal: NodeJS.Signals): void {
    try {
      if (this.#process.pid !== undefined) process.kill(-this.#process.pid, signal);
    } catch {
      // The whole group has ended already.
    }
  }

  /** Kills the group at the process's end, or at ours. */
  #reapGroup(): void {
    const { pid, stdout, stderr } = this.#process;
    if (pid === undefined) return;
    const reaper = whenWeDie('kill -9 "-$0"', pid);
    this.#process.once("exit", () => {
      reaper.stdin.destroy();
      // A daemon that has left the group could hold the pipes open for good.
      setTimeout(() => [stdout, stderr].map((pipe) => pipe.destroy()), LIMITS.stdioStopMs).unref();
    });
  }

  #readLines(onLine: (line: string) => void): void {
    let [parts, bytes]: [Buffer[], number] = [[], 0];
    this.#process.stdout.on("data", (chunk: Buffer) => {
      let rest = chunk;
      for (let end = rest.indexOf(NEWLINE); end >= 0; end = rest.indexOf(NEWLINE)) {
        onLine(
          Buffer.concat([...parts, rest.subarray(0, end)])
            .toString()
            .trim(),
        );
        [parts, bytes, rest] = [[], 0, rest.subarray(end + 1)];
      }
      parts.push(rest);
      bytes += rest.length;
      if (bytes <= LIMITS.responseBytes) return;
      this.#process.stdout.destroy();
      void this.stop(`its process wrote a message over the limit of ${LIMITS.responseBytes} bytes`);
    });
  }
}
