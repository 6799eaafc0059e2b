import { posix } from "node:path";
import type { IFs } from "memfs";
import type { BridgeRequest } from "./contract.ts";
import { HOME } from "./node/process.ts";

/** The key of the list of files. A file's own keys start with its path, and so with a slash. */
const INDEX = "index";
/** Logs and caches would fill the storage, and nothing reads them back. */
const FLEETING = /\/\.cache\/|\.log(?:\.\d+)?$/;

const { getBuiltinModule } = globalThis.process;

export type Storage = Pick<KVNamespace, "get" | "put" | "delete">;

/** A folder has no parts. */
type Entry = { parts?: string[]; modifiedMs: number };
type Index = Record<string, Entry>;
type Content = Buffer | "folder";

function isSame(a: Content | undefined, b: Content | undefined): boolean {
  return typeof a === "object" && typeof b === "object" ? a.equals(b) : a === b;
}

/** The server's disk: the package's own data, and over it what the server wrote, which lasts in plugin storage. */
export class Files {
  readonly #image: string;
  readonly #folders: string[];
  #fs: IFs | undefined;
  #index: Index = {};
  #indexText: string | null = null;
  #saved = new Map<string, Content>();
  readonly #shipped = new Set<string>();

  /** `image` is gzipped JSON, from each path to its bytes as Latin-1. */
  constructor(image: string, folders: string[]) {
    this.#image = image;
    this.#folders = folders;
  }

  /** Made when the server first asks for it, or has stored files: it takes a megabyte of each user's isolate. */
  get fs(): IFs {
    if (this.#fs) return this.#fs;
    const { memfs }: typeof import("memfs") = require("memfs");
    this.#fs = memfs().fs;
    const image = getBuiltinModule("node:zlib").gunzipSync(Buffer.from(this.#image, "base64"));
    const shipped: Record<string, string> = JSON.parse(image.toString());
    for (const folder of [HOME, "/tmp", ...this.#folders]) this.#fs.mkdirSync(folder, { recursive: true });
    for (const [path, bytes] of Object.entries(shipped)) this.#write(path, Buffer.from(bytes, "latin1"), 0);
    for (const path of this.#paths("/")) this.#shipped.add(path);
    return this.#fs;
  }

  /** Until then, nothing in storage can make a difference to the server. */
  get isMounted(): boolean {
    return this.#fs !== undefined;
  }

  get isInUse(): boolean {
    return this.#saved.values().some((content) => content !== "folder");
  }

  get isChanged(): boolean {
    return this.#changes(this.#written()).length > 0;
  }

  /** False once another isolate has written, or the owner has erased the storage. */
  async isCurrent(storage: Storage): Promise<boolean> {
    return (await storage.get(INDEX)) === this.#indexText;
  }

  async assertCurrent(storage: Storage): Promise<void> {
    if (!(await this.isCurrent(storage))) throw new Error("they were changed meanwhile; call again");
  }

  async load(storage: Storage): Promise<void> {
    this.#indexText = await storage.get(INDEX);
    this.#index = JSON.parse(this.#indexText ?? "{}");
    for (const [path, { parts, modifiedMs }] of Object.entries(this.#index)) {
      const chunks = await Promise.all((parts ?? []).map((key) => storage.get(key, "arrayBuffer")));
      // The owner can erase a single key, and that erases its file.
      if (chunks.includes(null)) continue;
      const content = parts ? Buffer.concat(chunks.map((chunk) => new Uint8Array(chunk ?? []))) : "folder";
      this.#write(path, content, modifiedMs);
      this.#saved.set(path, content);
    }
  }

  /** New parts go under new keys and the index is written last, so a call that is cut off tears no file. */
  async save(storage: Storage, { part_bytes: partBytes, files }: BridgeRequest["limits"]): Promise<void> {
    const now = this.#written();
    const changed = this.#changes(now);
    if (changed.length === 0) return;
    if (now.size > files) throw new Error(`a server can keep ${files} files and folders`);
    const index = { ...this.#index };
    const fresh: string[] = [];
    try {
      for (const path of changed) {
        const content = now.get(path);
        delete index[path];
        if (content === undefined) continue;
        const first = fresh.length;
        for (let at = 0; content !== "folder" && at < content.length; at += partBytes) {
          const key = `${path.slice(0, 120)}#${crypto.randomUUID().slice(0, 13)}`;
          fresh.push(key);
          await storage.put(key, content.subarray(at, at + partBytes));
        }
        index[path] = {
          parts: content === "folder" ? undefined : fresh.slice(first),
          modifiedMs: Date.now(),
        };
      }
      await this.assertCurrent(storage);
    } catch (error) {
      await Promise.allSettled(fresh.map((key) => storage.delete(key)));
      throw error;
    }
    const stale = changed.flatMap((path) => this.#index[path]?.parts ?? []);
    const text = JSON.stringify(index);
    await storage.put(INDEX, text);
    [this.#index, this.#indexText, this.#saved] = [index, text, now];
    await Promise.allSettled(stale.map((key) => storage.delete(key)));
  }

  #changes(now: Map<string, Content>): string[] {
    const paths = new Set([...now.keys(), ...this.#saved.keys()]);
    return [...paths].filter((path) => !isSame(now.get(path), this.#saved.get(path)));
  }

  #write(path: string, content: Content, modifiedMs: number): void {
    this.fs.mkdirSync(content === "folder" ? path : posix.dirname(path), { recursive: true });
    if (content !== "folder") this.fs.writeFileSync(path, content);
    this.fs.utimesSync(path, new Date(modifiedMs), new Date(modifiedMs));
  }

  *#paths(folder: string): Generator<string> {
    for (const name of this.fs.readdirSync(folder)) {
      const path = posix.join(folder, String(name));
      yield path;
      if (this.fs.lstatSync(path).isDirectory()) yield* this.#paths(path);
    }
  }

  #written(): Map<string, Content> {
    const written = new Map<string, Content>();
    for (const path of this.isMounted ? this.#paths("/") : []) {
      const stats = this.fs.lstatSync(path);
      const isAsShipped = this.#shipped.has(path) && (stats.isDirectory() || stats.mtimeMs === 0);
      if (isAsShipped || FLEETING.test(path) || stats.isSymbolicLink()) continue;
      written.set(path, stats.isDirectory() ? "folder" : Buffer.from(this.fs.readFileSync(path)));
    }
    return written;
  }
}
