import { accountOf } from "../../durable-objects/account/client.ts";
import type { CallSearch } from "../../shared/calls/call-search.ts";
import type { CallRecord } from "../../shared/calls/calls.ts";
import type { PageQuery } from "../../shared/page.ts";
import { type CsvCell, csvLine } from "../../shared/text/csv.ts";
import { toIso } from "../../shared/time.ts";
import { type Lister, type Pages, pagesOf, recordsOf, storedEntries } from "./account-records.ts";
import { listCalls } from "./calls.ts";

const CALL_COLUMNS: (keyof CallRecord)[] = [
  "at",
  "id",
  "plugin_id",
  "version",
  "operation",
  "key_id",
  "parent_id",
  "outcome",
  "code",
  "fields_shared",
  "hosts_contacted",
  "hosts_blocked",
  "credits_charged",
  "duration_ms",
];

/** Streamed, since a call log can be larger than a Worker's memory. */
function download(name: string, type: string, parts: AsyncGenerator<string>): Response {
  const body = new ReadableStream<Uint8Array>({
    async pull(controller): Promise<void> {
      const part = await parts.next();
      if (part.done) controller.close();
      else controller.enqueue(Buffer.from(part.value));
    },
  });
  const headers = {
    "content-type": `${type}; charset=utf-8`,
    "content-disposition": `attachment; filename="${name}"`,
    "cache-control": "no-store",
  };
  return new Response(body, { headers });
}

async function* callLines(list: Lister<CallRecord>): AsyncGenerator<string> {
  // Without the byte order mark, Excel reads UTF-8 as the machine's code page.
  yield `\uFEFF${csvLine(CALL_COLUMNS)}`;
  const cellsOf = (call: CallRecord): CsvCell[] =>
    CALL_COLUMNS.map((name) => call[name] ?? null).map((value) =>
      Array.isArray(value) ? value.join(" ") : value,
    );
  for await (const calls of pagesOf(list)) yield calls.map((call) => csvLine(cellsOf(call))).join("");
}

export function callsAsCsv(accountId: string, filter: Omit<CallSearch, keyof PageQuery>): Response {
  const lines = callLines((query) => listCalls(accountId, { ...filter, ...query }));
  return download("swarmspace-calls.csv", "text/csv", lines);
}

/** One JSON object: the fields of `head`, then each list as it is read. */
async function* jsonParts(head: object, lists: Record<string, Pages>): AsyncGenerator<string> {
  yield JSON.stringify({ exported_at: toIso(Date.now()), ...head }, null, 2).replace(/\n}$/, "");
  for (const [name, pages] of Object.entries(lists)) {
    let separator = "";
    yield `,\n  "${name}": [`;
    for await (const items of pages) {
      yield separator + items.map((item) => `\n    ${JSON.stringify(item)}`).join(",");
      separator = ",";
    }
    yield "\n  ]";
  }
  yield "\n}\n";
}

export function exportStorage(accountId: string, slug: string): Response {
  const parts = jsonParts({ plugin_id: slug }, { entries: storedEntries(accountId, slug) });
  return download(`${slug.replace(/[^\w-]/g, "_")}-storage.json`, "application/json", parts);
}

async function* exportParts(accountId: string): AsyncGenerator<string> {
  yield* jsonParts(await accountOf(accountId).personalData.export(), recordsOf(accountId));
}

export function exportAccount(accountId: string): Response {
  return download("swarmspace-account.json", "application/json", exportParts(accountId));
}
