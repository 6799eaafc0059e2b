import type { Store } from "../storage/store.ts";

const MIGRATIONS = [
  `CREATE TABLE held_operations (
    slug TEXT NOT NULL, version TEXT NOT NULL, name TEXT NOT NULL, PRIMARY KEY (slug, version, name)
  ) WITHOUT ROWID`,
  `CREATE TABLE holds (
    slug TEXT NOT NULL, version TEXT NOT NULL, viewer TEXT NOT NULL, name TEXT NOT NULL,
    PRIMARY KEY (slug, version, viewer, name)
  ) WITHOUT ROWID;
  INSERT INTO holds SELECT slug, version, '', name FROM held_operations;
  DROP TABLE held_operations`,
];

/**
 * Tools that differed from their pins when last compared. `viewer` is the account whose credential the
 * server showed them to, or "" for everybody.
 */
export class HeldOperations {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
    store.migrate("held operations", MIGRATIONS);
  }

  replace(slug: string, version: string, viewer: string, names: string[]): void {
    this.#store.run(
      "DELETE FROM holds WHERE slug = ? AND version = ? AND viewer IN ('', ?)",
      slug,
      version,
      viewer,
    );
    for (const name of names)
      this.#store.run("INSERT INTO holds VALUES (?, ?, ?, ?)", slug, version, viewer, name);
  }

  forget(accountId: string): void {
    this.#store.run("DELETE FROM holds WHERE viewer = ?", accountId);
  }

  of(slug: string, version: string, viewer: string): string[] {
    const sql = "SELECT DISTINCT name FROM holds WHERE slug = ? AND version = ? AND viewer IN ('', ?)";
    return this.#store.all<{ name: string }>(sql, slug, version, viewer).map((row) => row.name);
  }
}
