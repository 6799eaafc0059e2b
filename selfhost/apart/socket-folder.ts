import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Failure, messageOf } from "../machine/failure.ts";
import { whenWeDie } from "../machine/last-will.ts";

/** A socket's whole path may have 103 bytes on macOS, and 107 on Linux. */
const LONGEST_PARENT_BYTES = 60;

/**
 * A folder that only we can enter, removed even if we are killed. The data folder will not do: its path may be
 * long, and its file system may have no sockets.
 */
export function makeSocketFolder(): { path: string } & Disposable {
  const parent = Buffer.byteLength(tmpdir()) > LONGEST_PARENT_BYTES ? "/tmp" : tmpdir();
  let path: string;
  try {
    path = mkdtempSync(join(parent, "swarmspace-sockets-"));
  } catch (error) {
    throw new Failure(`Cannot write to ${parent} (${messageOf(error)}); set TMPDIR to a writable folder.`);
  }
  const sweeper = whenWeDie('rm -rf "$0"', path);
  return {
    path,
    [Symbol.dispose](): void {
      sweeper.kill("SIGKILL");
      rmSync(path, { recursive: true, force: true });
    },
  };
}
