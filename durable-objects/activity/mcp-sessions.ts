import { LIMITS } from "../../shared/limits.ts";
import type { Store } from "../storage/store.ts";

const MIGRATIONS = [
  `CREATE TABLE mcp_sessions (
    seq INTEGER PRIMARY KEY, pseudonym TEXT NOT NULL, version TEXT NOT NULL, url TEXT NOT NULL,
    session_id TEXT NOT NULL, protocol_version TEXT
  );
  CREATE INDEX mcp_sessions_by_user ON mcp_sessions (pseudonym)`,
];

export type OpenSession = {
  version: string;
  url: string;
  session_id: string;
  protocol_version: string | null;
};

/** The sessions that an imported MCP server keeps for its users, so that any isolate can close them. */
export class McpSessions {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
    store.migrate("mcp sessions", MIGRATIONS);
  }

  note(pseudonym: string, { version, url, session_id, protocol_version }: OpenSession): void {
    this.#store.run(
      "INSERT INTO mcp_sessions (pseudonym, version, url, session_id, protocol_version) VALUES (?, ?, ?, ?, ?)",
      ...[pseudonym, version, url, session_id, protocol_version],
    );
    this.#store.run(
      `DELETE FROM mcp_sessions WHERE seq IN
        (SELECT seq FROM mcp_sessions WHERE pseudonym = ? ORDER BY seq DESC LIMIT -1 OFFSET ?)`,
      ...[pseudonym, LIMITS.mcpSessionsPerUser],
    );
  }

  erase(): void {
    this.#store.run("DELETE FROM mcp_sessions");
  }

  take(pseudonym: string): OpenSession[] {
    return this.#store.all<OpenSession>(
      "DELETE FROM mcp_sessions WHERE pseudonym = ? RETURNING *",
      pseudonym,
    );
  }
}
