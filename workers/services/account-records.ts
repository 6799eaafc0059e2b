// What an account's export lists, a page at a time. Stored answers are withheld here as they are everywhere.

import { accountOf } from "../../durable-objects/account/client.ts";
import { activityOf } from "../../durable-objects/activity/client.ts";
import { registry } from "../../durable-objects/registry/client.ts";
import type { Caller } from "../../shared/accounts/keys.ts";
import type { Page, PageQuery } from "../../shared/page.ts";
import { isPrivate } from "../../shared/plugins/slug.ts";
import { type Outcome, ok } from "../../shared/refusal.ts";
import { listCalls } from "./calls.ts";
import { listJobs, showJob } from "./jobs.ts";
import { withKeptResult } from "./kept-results.ts";
import { listMembers } from "./private/sharing.ts";
import { listRuns } from "./schedules/controls.ts";
import { listOwnPlugins } from "./versions.ts";

const ROWS_PER_READ = 1000;
/** A run can hold a megabyte of results. */
const RUNS_PER_READ = 10;

export type Lister<Item> = (query: PageQuery) => Promise<Page<Item>>;
export type Pages = AsyncGenerator<object[]>;

export async function* pagesOf<Item>(list: Lister<Item>, limit = ROWS_PER_READ): AsyncGenerator<Item[]> {
  let cursor: string | undefined;
  do {
    const page = await list({ limit, cursor });
    if (page.results.length > 0) yield page.results;
    cursor = page.next_cursor ?? undefined;
  } while (cursor !== undefined);
}

async function* itemsOf<Item>(list: Lister<Item>): AsyncGenerator<Item> {
  for await (const items of pagesOf(list)) yield* items;
}

function orEmpty<Item>(page: Outcome<Page<Item>>): Page<Item> {
  return page.ok ? page.value : { results: [], next_cursor: null };
}

async function* tagged(tag: object, pages: Pages): Pages {
  for await (const items of pages) yield items.map((item) => ({ ...tag, ...item }));
}

async function* scheduleRuns(owner: Caller): Pages {
  for (const { id } of await accountOf(owner.accountId).schedules.exportData()) {
    const runs = pagesOf((query) => listRuns(owner, id, query).then(orEmpty), RUNS_PER_READ);
    yield* tagged({ schedule_id: id }, runs);
  }
}

export function storedEntries(accountId: string, slug: string): Pages {
  return pagesOf((query) => accountOf(accountId).pluginStorage.view(slug, { ...query, prefix: "" }));
}

async function* allStoredEntries({ accountId }: Caller): Pages {
  for await (const { plugin_id } of itemsOf((query) => accountOf(accountId).pluginStorage.list(query)))
    yield* tagged({ plugin_id }, storedEntries(accountId, plugin_id));
}

async function* jobs(owner: Caller): Pages {
  for await (const summary of itemsOf((query) => listJobs(owner, query).then(orEmpty))) {
    const job = await showJob(owner, summary.id);
    yield [job.ok ? job.value : { ...summary, withheld: job.details.message ?? job.error }];
  }
}

async function* keptResults(owner: Caller): Pages {
  for (const call_id of await accountOf(owner.accountId).keptResults.callIds()) {
    const kept = await withKeptResult(owner, call_id, ok);
    yield [
      kept.ok ? { call_id, results: kept.value } : { call_id, withheld: kept.details.message ?? kept.error },
    ];
  }
}

async function* waitingCalls({ accountId }: Caller): Pages {
  const { confirmations } = accountOf(accountId);
  for await (const { id } of itemsOf(confirmations.list)) {
    const call = await confirmations.find(id);
    if (call.ok) yield [call.value];
  }
}

async function* flowMarks({ accountId }: Caller): Pages {
  for await (const { id, has_read } of itemsOf(accountOf(accountId).keyReports.list))
    if (has_read.length > 0) yield [{ key_id: id, has_read }];
}

/** Those of the account's private plugins, then its own places in other people's. */
async function* members({ accountId }: Caller): Pages {
  for await (const { slug } of itemsOf((query) => listOwnPlugins(accountId, query))) {
    const found = isPrivate(slug) ? await listMembers(accountId, slug) : undefined;
    if (found?.ok && found.value.length > 0) yield found.value;
  }
  const profile = await accountOf(accountId).profile.get();
  if (!profile.ok) return;
  const { email } = profile.value;
  for (const plugin_id of await registry().members.sharedWith(email)) yield [{ plugin_id, email }];
}

async function* pluginLogs({ accountId }: Caller): Pages {
  for await (const { slug } of itemsOf((query) => listOwnPlugins(accountId, query)))
    yield* tagged({ plugin_id: slug }, pagesOf(activityOf(slug).logs.list));
}

export function recordsOf(accountId: string): Record<string, Pages> {
  const owner: Caller = { accountId, keyId: null };
  const { ledger } = accountOf(accountId);
  return {
    plugins: pagesOf((query) => listOwnPlugins(accountId, query)),
    members: members(owner),
    plugin_logs: pluginLogs(owner),
    schedule_runs: scheduleRuns(owner),
    jobs: jobs(owner),
    kept_results: keptResults(owner),
    confirmations: waitingCalls(owner),
    flow_marks: flowMarks(owner),
    storage: allStoredEntries(owner),
    calls: pagesOf((query) => listCalls(accountId, query)),
    ledger: pagesOf((query) => ledger.list("credits", query)),
    earnings: pagesOf((query) => ledger.list("earnings", query)),
  };
}
