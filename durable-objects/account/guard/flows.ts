import {
  type AllowedFlow,
  coversFlow,
  type Flow,
  type Pair,
  PUBLIC_BY_DEFAULT,
} from "../../../shared/guard/flows.ts";
import type { Json } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { newestFirst, type Page, type PageQuery, pageOf } from "../../../shared/page.ts";
import { type Outcome, ok, type Refusal, refuse } from "../../../shared/refusal.ts";
import { toIso } from "../../../shared/time.ts";
import type { Store } from "../../storage/store.ts";
import type { HoldsPersonalData } from "../personal-data.ts";

const MIGRATIONS = [
  `CREATE TABLE flows (
    seq INTEGER PRIMARY KEY, source TEXT NOT NULL, exit TEXT NOT NULL, at_ms INTEGER NOT NULL, UNIQUE (source, exit)
  );
  CREATE TABLE public_sources (slug TEXT PRIMARY KEY, is_public INTEGER NOT NULL) WITHOUT ROWID`,
  "ALTER TABLE flows ADD COLUMN hosts TEXT NOT NULL DEFAULT '[]'",
];

type FlowRow = { seq: number; source: string; exit: string; at_ms: number; hosts: string };

function notAllowed(): Refusal {
  return refuse("NOT_FOUND", "This flow is not among those allowed");
}

function present(row: FlowRow): AllowedFlow {
  return { from: row.source, to: row.exit, hosts: JSON.parse(row.hosts), allowed_at: toIso(row.at_ms) };
}

/** What the owner lets pass without a question, for all the account's keys: pairs of plugins, and public sources. */
export class Flows implements HoldsPersonalData {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
    store.migrate("flows", MIGRATIONS);
  }

  list(query: PageQuery): Page<AllowedFlow> {
    const sql = "SELECT * FROM flows WHERE seq < ? ORDER BY seq DESC LIMIT ?";
    return pageOf(this.#store.all<FlowRow>(sql, ...newestFirst(query)), query, present);
  }

  get(pair: Pair): Outcome<AllowedFlow> {
    const row = this.#find(pair);
    return row ? ok(present(row)) : notAllowed();
  }

  /** Those that need a question. A call opens a flow for each source that its key has read, so all are looked up at once. */
  unallowed(flows: Flow[]): Flow[] {
    if (flows.length === 0) return flows;
    const rows = this.#store.all<{ place: number; hosts: string }>(
      `SELECT pair.key AS place, hosts FROM json_each(?) AS pair
        CROSS JOIN flows ON source = pair.value ->> 0 AND exit = pair.value ->> 1`,
      JSON.stringify(flows.map(({ from, to }) => [from, to])),
    );
    const allowedHosts = new Map(rows.map(({ place, hosts }) => [place, hosts]));
    const others = flows.filter((flow, place) => {
      const hosts = allowedHosts.get(place);
      return hosts === undefined || !coversFlow({ ...flow, hosts: JSON.parse(hosts) }, flow);
    });
    const sources = this.privateAmong(others.map(({ from }) => from));
    return others.filter(({ from }) => sources.includes(from));
  }

  /** All of them, or none. A pair that was allowed before keeps its hosts too. */
  allow(flows: Flow[]): Outcome<undefined> {
    const limit = LIMITS.flowsPerAccount;
    const added = flows.filter((flow) => !this.#find(flow));
    if ((this.#store.number("SELECT count(*) FROM flows") ?? 0) + added.length > limit)
      return refuse("CONFLICT", `An account can allow ${limit} flows; remove one first`, { limit });
    for (const flow of flows) {
      const earlier = this.get(flow);
      const hosts = new Set([...(earlier.ok ? earlier.value.hosts : []), ...flow.hosts]);
      this.#store.run(
        "INSERT INTO flows VALUES (NULL, ?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET hosts = ?4",
        ...[flow.from, flow.to, Date.now(), JSON.stringify([...hosts])],
      );
    }
    return ok(undefined);
  }

  remove({ from, to }: Pair): Outcome<undefined> {
    return this.#store.first("DELETE FROM flows WHERE source = ? AND exit = ? RETURNING seq", from, to)
      ? ok(undefined)
      : notAllowed();
  }

  privateAmong(slugs: string[]): string[] {
    if (slugs.length === 0) return slugs;
    const rows = this.#store.all<{ slug: string; is_public: number }>(
      "SELECT slug, is_public FROM json_each(?) CROSS JOIN public_sources ON slug = value",
      JSON.stringify(slugs),
    );
    const chosen = new Map(rows.map((row) => [row.slug, row.is_public === 1]));
    return slugs.filter((slug) => !(chosen.get(slug) ?? PUBLIC_BY_DEFAULT.includes(slug)));
  }

  publicSources(): string[] {
    const chosen = this.#store.all<{ slug: string }>("SELECT slug FROM public_sources");
    const slugs = new Set([...PUBLIC_BY_DEFAULT, ...chosen.map(({ slug }) => slug)]);
    for (const slug of this.privateAmong([...slugs])) slugs.delete(slug);
    return [...slugs].sort();
  }

  setPublic(slug: string, isPublic: boolean): Outcome<undefined> {
    const limit = LIMITS.installsPerAccount;
    const slugs = this.publicSources();
    if (isPublic && !slugs.includes(slug) && slugs.length >= limit)
      return refuse("CONFLICT", `An account can have ${limit} public sources; remove one first`, { limit });
    if (isPublic === PUBLIC_BY_DEFAULT.includes(slug))
      this.#store.run("DELETE FROM public_sources WHERE slug = ?", slug);
    else this.#store.run("INSERT OR REPLACE INTO public_sources VALUES (?, ?)", slug, Number(isPublic));
    return ok(undefined);
  }

  /** Whatever is installed under this slug next has been allowed nothing. */
  forget(slug: string): void {
    this.#store.run("DELETE FROM flows WHERE ? IN (source, exit)", slug);
    this.#store.run("DELETE FROM public_sources WHERE slug = ? AND is_public", slug);
  }

  exportData(): Json {
    const allowed = this.list({ limit: LIMITS.flowsPerAccount }).results;
    return { allowed, public_sources: this.publicSources() };
  }

  eraseData(): void {
    this.#store.run("DELETE FROM flows; DELETE FROM public_sources");
  }

  #find({ from, to }: Pair): FlowRow | undefined {
    return this.#store.first<FlowRow>("SELECT * FROM flows WHERE source = ? AND exit = ?", from, to);
  }
}
