import { parseJson } from "../../shared/json.ts";
import { isSourceMap } from "../../shared/plugins/bundle.ts";
import type { Artifact, Operation } from "../../shared/plugins/release.ts";
import { pack, unpacker } from "../../shared/plugins/shared-parts.ts";
import { joinBytes } from "../../shared/read-bytes.ts";
import { fromUtf8 } from "../../shared/text/utf8.ts";
import type { Store } from "../storage/store.ts";

const MIGRATIONS = [
  `CREATE TABLE files (
    content_hash TEXT NOT NULL, name TEXT NOT NULL, part INTEGER NOT NULL, bytes BLOB NOT NULL,
    PRIMARY KEY (content_hash, name, part)
  );
  CREATE TABLE operations (
    content_hash TEXT NOT NULL, name TEXT NOT NULL, operation TEXT NOT NULL, PRIMARY KEY (content_hash, name)
  )`,
  `ALTER TABLE operations ADD COLUMN is_packed INTEGER NOT NULL DEFAULT 0;
  CREATE TABLE operation_parts (
    content_hash TEXT NOT NULL, part INTEGER NOT NULL, text TEXT NOT NULL, PRIMARY KEY (content_hash, part)
  )`,
];

type OperationRow = { operation: string; is_packed: number };

// A row holds 2 MB at most.
const PART_BYTES = 1_000_000;

/** Files and operations by content hash, so that what was reviewed cannot change. */
export class Artifacts {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
    store.migrate("artifacts", MIGRATIONS);
  }

  /** Answers with their size in bytes. */
  put(contentHash: string, { files, operations }: Artifact): number {
    let size = 0;
    for (const [name, text] of Object.entries(files)) {
      const bytes = new TextEncoder().encode(text);
      size += bytes.length;
      for (let part = 0; part === 0 || part * PART_BYTES < bytes.length; part++) {
        const slice = bytes.slice(part * PART_BYTES, (part + 1) * PART_BYTES);
        this.#store.run(
          "INSERT OR IGNORE INTO files VALUES (?, ?, ?, ?)",
          contentHash,
          name,
          part,
          slice.buffer,
        );
      }
    }
    for (const row of pack(operations)) {
      const [sql, key] =
        "part" in row
          ? ["INSERT OR IGNORE INTO operation_parts VALUES (?, ?, ?)", row.part]
          : ["INSERT OR IGNORE INTO operations VALUES (?, ?, ?, 1)", row.value.name];
      this.#store.run(sql, contentHash, key, row.text);
      size += Buffer.byteLength(row.text);
    }
    return size;
  }

  erase(contentHash: string): void {
    this.#store.run("DELETE FROM files WHERE content_hash = ?", contentHash);
    this.#store.run("DELETE FROM operations WHERE content_hash = ?", contentHash);
    this.#store.run("DELETE FROM operation_parts WHERE content_hash = ?", contentHash);
  }

  file(contentHash: string, name: string): string | undefined {
    const sql = "SELECT bytes FROM files WHERE content_hash = ? AND name = ? ORDER BY part";
    const parts = this.#store.all<{ bytes: ArrayBuffer }>(sql, contentHash, name);
    if (parts.length === 0) return undefined;
    return fromUtf8(joinBytes(parts.map((part) => new Uint8Array(part.bytes))));
  }

  /** The sandbox needs no source map, so it asks for the `code` alone. */
  files(contentHash: string, which: "all" | "code" = "all"): Record<string, string> {
    const sql = "SELECT name FROM files WHERE content_hash = ? AND part = 0 ORDER BY name";
    const rows = this.#store.all<{ name: string }>(sql, contentHash);
    const present = Object.fromEntries(rows.map(({ name }) => [name, true]));
    const wanted = rows.filter(({ name }) => which === "all" || !isSourceMap(name, present));
    return Object.fromEntries(wanted.map(({ name }) => [name, this.file(contentHash, name) ?? ""]));
  }

  operation(contentHash: string, name: string): Operation | undefined {
    const sql = "SELECT operation, is_packed FROM operations WHERE content_hash = ? AND name = ?";
    return this.#store.all<OperationRow>(sql, contentHash, name).map(this.#opener(contentHash))[0];
  }

  operationNames(contentHash: string): string[] {
    const sql = "SELECT name FROM operations WHERE content_hash = ? ORDER BY rowid";
    return this.#store.all<{ name: string }>(sql, contentHash).map((row) => row.name);
  }

  operations(contentHash: string, most?: number): Operation[] {
    const sql = "SELECT operation, is_packed FROM operations WHERE content_hash = ? ORDER BY rowid LIMIT ?";
    return this.#store.all<OperationRow>(sql, contentHash, most ?? -1).map(this.#opener(contentHash));
  }

  /** For going through many operations in batches, which then unpack their shared parts once between them. */
  reader(contentHash: string): (start: number, count: number) => Operation[] {
    const sql = `SELECT operation, is_packed FROM operations WHERE rowid IN
      (SELECT rowid FROM operations WHERE content_hash = ? ORDER BY rowid LIMIT ? OFFSET ?) ORDER BY rowid`;
    const open = this.#opener(contentHash);
    return (start, count) => this.#store.all<OperationRow>(sql, contentHash, count, start).map(open);
  }

  /** Enough to know each operation of an import again in a later document. */
  routes(contentHash: string): { name: string; method: string; path: string }[] {
    const sql = `SELECT name, operation ->> '$.binding.method' AS method, operation ->> '$.binding.path' AS path
      FROM operations WHERE content_hash = ?`;
    return this.#store.all(sql, contentHash);
  }

  #opener(contentHash: string): (row: OperationRow) => Operation {
    const sql = "SELECT text FROM operation_parts WHERE content_hash = ? AND part = ?";
    const unpack = unpacker(
      (part) => this.#store.first<{ text: string }>(sql, contentHash, part)?.text ?? "",
    );
    return (row) => (row.is_packed ? unpack(row.operation) : parseJson(row.operation));
  }
}
