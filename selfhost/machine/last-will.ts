import { type ChildProcessByStdio, spawn } from "node:child_process";
import type { Writable } from "node:stream";

/**
 * A shell that waits on a pipe from us, and runs `script` with `subject` as $0 when that closes: so also if we
 * die by SIGKILL. Close its `stdin` to run it now, or send it SIGKILL to call it off.
 */
export function whenWeDie(
  script: string,
  subject: string | number,
): ChildProcessByStdio<Writable, null, null> {
  return spawn("/bin/sh", ["-c", `trap '' INT TERM HUP; read _; ${script}`, String(subject)], {
    stdio: ["pipe", "ignore", "ignore"],
    env: { PATH: process.env.PATH },
    detached: true,
  }).on("error", () => {});
}
