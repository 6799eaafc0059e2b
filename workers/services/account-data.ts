import { accountOf } from "../../durable-objects/account/client.ts";
import { activityOf } from "../../durable-objects/activity/client.ts";
import { directory } from "../../durable-objects/directory/client.ts";
import { grantsOf } from "../../durable-objects/oauth-store/client.ts";
import { registry } from "../../durable-objects/registry/client.ts";
import type { CallSearch } from "../../shared/calls/call-search.ts";
import type { CallRecord } from "../../shared/calls/calls.ts";
import type { PageQuery } from "../../shared/page.ts";
import { isPrivate } from "../../shared/plugins/slug.ts";
import { invalid, type Outcome, ok } from "../../shared/refusal.ts";
import { type CsvCell, csvLine } from "../../shared/text/csv.ts";
import { toIso } from "../../shared/time.ts";
import { type Lister, type Pages, pagesOf, recordsOf, storedEntries } from "./account-records.ts";
import { withAccount } from "./accounts.ts";
import { listCalls } from "./calls.ts";
import { takeLeave } from "./installs.ts";
import { removePrivate } from "./private/sharing.ts";
import { applied, listOwnPlugins, withdraw } from "./versions.ts";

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

/** Nobody would be left to maintain them, or to be paid for their calls. */
async function withdrawPlugins(publisherId: string): Promise<void> {
  for await (const plugins of pagesOf((query) => listOwnPlugins(publisherId, query))) {
    for (const { slug } of plugins) {
      if (isPrivate(slug)) {
        await removePrivate(publisherId, slug);
        await applied(registry().privates.erase(slug));
      } else await withdraw(publisherId, { slug }, "Its publisher's account was deleted");
      await Promise.all([activityOf(slug).logs.erase(), activityOf(slug).mcpSessions.erase()]);
    }
  }
}

/** `email` is the owner's proof of intent. The ledger stays, under an id that no longer leads to anyone. */
export function deleteAccount(accountId: string, email: string): Promise<Outcome<undefined>> {
  return withAccount(accountId, async (profile) => {
    if (email.trim().toLowerCase() !== profile.email) {
      return invalid([{ path: "email", message: "must be this account's e-mail address" }]);
    }
    await withdrawPlugins(accountId);
    await applied(registry().members.forget(profile.email));
    const installs = await accountOf(accountId).installs.exportData();
    await Promise.all(installs.map((install) => takeLeave(accountId, install)));
    await registry().held.forget(accountId);
    // Erasure comes last because it ends the keys and sessions with which an interrupted deletion is repeated.
    await directory().addresses.forget(accountId);
    await grantsOf(accountId).erase();
    await accountOf(accountId).personalData.erase();
    return ok(undefined);
  });
}
