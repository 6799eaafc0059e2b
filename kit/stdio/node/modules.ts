import { posix } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { parseArgs } from "@pkgjs/parseargs";
import type { IFs } from "memfs";
import { httpClient } from "./http.ts";
import { childProcess, type OnNeed, sockets, threads } from "./machine.ts";
import { STAND_INS } from "./packages.ts";
import { HOME, type Process } from "./process.ts";
import { readline } from "./readline.ts";
import { timerPromises, timers } from "./timers.ts";

const { getBuiltinModule } = globalThis.process;

type Require = (name: string) => unknown;
/** Reading `fs` mounts it. */
export type Disk = { readonly fs: IFs };
type Surroundings = { process: Process; console: object; disk: Disk; onNeed: OnNeed };

function notFound(name: string): Error {
  return Object.assign(new Error(`Cannot find module '${name}'`), { code: "MODULE_NOT_FOUND" });
}

function pathOf(file: string | URL): string {
  return String(file).startsWith("file:") ? fileURLToPath(String(file)) : String(file);
}

/** Loggers write to standard output and error by their numbers. */
function withPipes(fs: IFs, { stdout, stderr }: Process): object {
  const piped = (name: "write" | "writeSync" | "writeFileSync" | "fsyncSync") => {
    return (fd: unknown, data: string | Uint8Array = "", ...rest: unknown[]): unknown => {
      if (fd !== 1 && fd !== 2) return Reflect.apply(fs[name], fs, [fd, data, ...rest]);
      (fd === 1 ? stdout : stderr).write(data);
      const [done, length] = [rest.at(-1), Buffer.byteLength(data)];
      if (typeof done === "function") queueMicrotask(() => done(null, length));
      return length;
    };
  };
  const names = ["write", "writeSync", "writeFileSync", "fsyncSync"] as const;
  return { ...fs, ...Object.fromEntries(names.map((name) => [name, piped(name)])) };
}

/** What the bundle cannot hold: Node's own modules, and those whose names the server works out as it runs. */
export class Modules {
  /** The names of all packages, bundled or not. */
  installed: string[] = [];
  readonly #around: Surroundings;
  readonly #builtins = new Map<string, unknown>();
  readonly #bundled = new Map<string, () => unknown>();

  constructor(around: Surroundings) {
    this.#around = around;
  }

  builtin(given: string): unknown {
    const name = given.replace(/^node:/, "");
    if (!this.#builtins.has(name)) this.#builtins.set(name, this.#make(name));
    return this.#builtins.get(name);
  }

  /** `key` is a file's path or a package's name. */
  register(key: string, load: () => unknown): void {
    this.#bundled.set(key, load);
  }

  missing(name: string): never {
    if (name.endsWith(".node")) this.#around.onNeed(`load native code (${posix.basename(name)})`);
    throw notFound(name);
  }

  requireFrom(file: string | URL): Require {
    const { disk } = this.#around;
    const resolve = (name: string): string => {
      const path = /^[./]|^file:/.test(name)
        ? posix.resolve(posix.dirname(pathOf(file)), pathOf(name))
        : name;
      const candidates = [path, `/app/node_modules/${name}`].flatMap((stem) =>
        ["", ".js", ".json", "/index.js"].map((ending) => stem + ending),
      );
      const isThere = (one: string): boolean =>
        this.#bundled.has(one) ||
        (one.startsWith("/") && disk.fs.existsSync(one) && disk.fs.statSync(one).isFile());
      return candidates.find(isThere) ?? this.missing(name);
    };
    const require = (name: string): unknown => {
      const builtin = /^[./]|^file:/.test(name) ? undefined : this.builtin(name);
      if (builtin) return builtin;
      const path = resolve(name);
      const load = this.#bundled.get(path);
      if (load) return load();
      return path.endsWith(".json") ? JSON.parse(String(disk.fs.readFileSync(path))) : this.missing(name);
    };
    // Libraries ask where a worker's script or a transport is, long before they would use it.
    const locate = (name: string): string => {
      if (/^[./]/.test(name)) return posix.resolve(posix.dirname(pathOf(file)), name);
      const isInstalled = this.installed.some((one) => name === one || name.startsWith(`${one}/`));
      return isInstalled ? `/app/node_modules/${name}` : resolve(name);
    };
    return Object.assign(require, {
      resolve: Object.assign(locate, { paths: () => [] }),
      cache: {},
      extensions: {},
    });
  }

  /** `import()` of a name that is not written out. */
  importFrom(file: string): (name: unknown) => Promise<unknown> {
    return async (name) => {
      const loaded = await this.requireFrom(file)(String(name));
      return Object(loaded).__esModule || "default" in Object(loaded)
        ? loaded
        : { ...Object(loaded), default: loaded };
    };
  }

  #make(name: string): unknown {
    const { process, console, disk, onNeed } = this.#around;
    const real: unknown = getBuiltinModule(`node:${name}`);
    const over = (changes: object): object => ({ ...Object(real), ...changes });
    switch (name) {
      case "process":
        return process;
      case "console":
        return console;
      case "fs":
        return withPipes(disk.fs, process);
      case "fs/promises":
        return disk.fs.promises;
      case "timers":
        return over({ ...timers, promises: timerPromises });
      case "timers/promises":
        return over(timerPromises);
      case "readline":
      case "readline/promises":
        return over(readline);
      case "child_process":
        return childProcess(onNeed);
      case "http":
      case "https":
        return over(httpClient(`${name}:`));
      case "net":
      case "tls":
        return over(sockets(onNeed));
      case "worker_threads":
        return over(threads(onNeed));
      case "os":
        return over({
          homedir: () => HOME,
          tmpdir: () => "/tmp",
          userInfo: () => ({ username: "user", homedir: HOME }),
        });
      case "path":
      case "path/posix":
        return over({ resolve: (...parts: string[]) => posix.resolve(process.cwd(), ...parts) });
      case "url":
        return over({
          pathToFileURL: (path: string) =>
            pathToFileURL(path.startsWith("/") ? path : posix.join(process.cwd(), path)),
        });
      case "util":
        return over({ parseArgs });
      case "module": {
        const createRequire = (file: string | URL): Require => this.requireFrom(file);
        // Tracing libraries patch the loader through `prototype`, to no effect here.
        const loader = over({ createRequire, prototype: {}, register() {}, enableCompileCache: () => ({}) });
        return Object.assign(loader, { Module: loader });
      }
      default:
        return real ?? (Object.hasOwn(STAND_INS, name) ? STAND_INS[name]?.(process) : undefined);
    }
  }
}
