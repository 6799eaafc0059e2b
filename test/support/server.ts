import { type ChildProcess, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const LAUNCHER = fileURLToPath(new URL("../../bin/swarmspace.js", import.meta.url));
/** Under vitest, the bundle that built-command.ts has made of the sources. */
export const COMMAND = process.env.BUILT_COMMAND ?? LAUNCHER;

export type ServerOptions = {
  env?: Record<string, string>;
  hostMap?: Record<string, string>;
  /** A folder given here is kept; otherwise `stop` removes the temporary one. */
  dataDir?: string;
};

export type TestServer = {
  url: string;
  adminToken: string;
  dataDir: string;
  /** Of the command. A restart changes it. */
  pid(): number | undefined;
  /** Everything printed so far, on both streams and across restarts. */
  output(): string;
  /** SIGTERM. */
  stop(): Promise<void>;
  /** SIGKILL to the command and workerd at once. The data stays, for `restart`. */
  kill(): Promise<void>;
  /** Stops the server if it runs, then starts it on the same port and data. `env` is laid over the first. */
  restart(env?: Record<string, string>): Promise<void>;
};

/** The environment without the settings of whoever runs the tests. */
export function cleanEnv(): NodeJS.ProcessEnv {
  const isSetting = (name: string) => /^(SWARMSPACE_|npm_lifecycle_|(PORT|HOST|FORCE_COLOR)$)/.test(name);
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !isSetting(name)));
}

/** Runs the real `swarmspace serve` on a free port. It stops by itself if this process dies. */
export async function startServer({ env = {}, hostMap, dataDir }: ServerOptions = {}): Promise<TestServer> {
  const folder = dataDir ?? mkdtempSync(join(tmpdir(), "swarmspace-test-"));
  const adminToken = env.SWARMSPACE_ADMIN_TOKEN ?? randomBytes(24).toString("hex");
  const settings = {
    ...cleanEnv(),
    PORT: "0",
    SWARMSPACE_DATA: folder,
    SWARMSPACE_ADMIN_TOKEN: adminToken,
    SWARMSPACE_HOST_MAP: hostMap && JSON.stringify(hostMap),
    ...env,
  };
  let output = "";
  let child: ChildProcess;
  let ended: Promise<unknown>;

  function launch(overrides: Record<string, string>): Promise<string> {
    const from = output.length;
    child = spawn(process.execPath, [COMMAND, "serve"], {
      env: { ...settings, ...overrides },
      stdio: ["ignore", "pipe", "pipe", "ipc"],
      detached: true,
    });
    ended = new Promise((resolve) => child.once("close", resolve));
    return new Promise((resolve, reject) => {
      let url: string | undefined;
      const collect = (text: string) => {
        output += text;
        url ??= /is ready at (\S+)\n/.exec(output.slice(from))?.[1];
        if (url) resolve(url);
      };
      child.stdout?.setEncoding("utf8").on("data", collect);
      child.stderr?.setEncoding("utf8").on("data", collect);
      ended.then(() => reject(new Error(`The server did not start:\n${output.slice(from)}`)));
    });
  }

  async function terminate(): Promise<void> {
    child.kill("SIGTERM");
    await ended;
  }

  const url = await launch({});
  return {
    url,
    adminToken,
    dataDir: folder,
    pid: () => child.pid,
    output: () => output,
    async stop() {
      await terminate();
      if (!dataDir) rmSync(folder, { recursive: true, force: true });
    },
    async kill() {
      if (child.pid && child.exitCode === null && child.signalCode === null)
        process.kill(-child.pid, "SIGKILL");
      await ended;
    },
    async restart(overrides = {}) {
      await terminate();
      await launch({ ...overrides, PORT: new URL(url).port });
    },
  };
}
