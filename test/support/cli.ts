import { spawn } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect } from "vitest";
import { COMMAND, cleanEnv } from "./server.ts";

export type RunOptions = { env?: Record<string, string>; cwd?: string; input?: string | Buffer };
export type Ran = { code: number | null; stdout: string; stderr: string };

/** Starts a program without the settings or the saved login of whoever runs the tests. */
export function start(program: string, args: string[], { env, cwd, input }: RunOptions = {}) {
  const noLogin = join(tmpdir(), `swarmspace-no-login-${process.pid}.json`);
  const child = spawn(program, args, {
    cwd: cwd ?? tmpdir(),
    env: { ...cleanEnv(), SWARMSPACE_CONFIG: noLogin, ...env },
  });
  const printed = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => (printed.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (printed.stderr += text));
  child.stdin.on("error", () => {}).end(input);
  const ended = new Promise<Ran>((resolve) => child.once("close", (code) => resolve({ code, ...printed })));
  return { child, printed, ended };
}

export function startCli(args: string[], options?: RunOptions) {
  return start(process.execPath, [COMMAND, ...args], options);
}

/** Runs `swarmspace ARGS` to its end. Set SWARMSPACE_URL and SWARMSPACE_TOKEN in `env`. */
export function runCli(args: string[], options?: RunOptions): Promise<Ran> {
  return startCli(args, options).ended;
}

/** For the top of a test file: an empty folder that is removed after it. */
export function scratchFolder(): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "swarmspace-scratch-")));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  if (process.env.VITEST) afterAll(remove);
  else process.once("exit", remove);
  return folder;
}

/** The one line with which a command failed. Progress lines end in an ellipsis, and do not count. */
export function onlyError({ code, stdout, stderr }: Ran, exitCode = 1): string {
  const lines = stderr.split("\n").filter((line) => line && !line.endsWith("…"));
  expect({ code, stdout, lines }).toEqual({
    code: exitCode,
    stdout: "",
    lines: [expect.stringMatching(/^error: /)],
  });
  return lines[0] ?? "";
}
