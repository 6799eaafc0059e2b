// What a busy account gathers: a large import, stored keys, kept jobs and allowed flows, with a call that touches each.
import { startJob } from "../../support/jobs.ts";
import { done, worker } from "../../support/platform.ts";
import { drive, post } from "../load.ts";
import { check, PLUGIN } from "../market.ts";

/** The calls go round this many operations, spread evenly over the import. */
const USED_OPERATIONS = 200;
const KEYS_A_CALL = 500;
const SHELF = worker(`const name = (index) => "note/" + index;
  for (let index = body.from; index < body.to; index++)
    await env.STORAGE.put(name(index), JSON.stringify({ index, text: "note ".repeat(40) }));
  return { n: body.n, index: (await env.STORAGE.get(name(body.index), "json"))?.index };`);

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** `make(index)` for each index, a few at once. */
async function each(count, make) {
  const made = [];
  let next = 0;
  await drive(() => make(next++).then((one) => made.push(one)), 4, { calls: count });
  return made;
}

function documentOf(operations) {
  const pathOf = (index) => [
    `/kind${index}/{n}`,
    {
      get: {
        operationId: `getKind${index}`,
        summary: `Reads one number of kind ${index}`,
        parameters: [{ name: "n", in: "path", required: true, schema: { type: "integer" } }],
        responses: { 200: { description: "The number" } },
      },
    },
  ];
  return {
    openapi: "3.0.3",
    info: {
      title: "Kinds",
      version: "1",
      description: "Answers with numbers of very many kinds, one at a time.",
    },
    servers: [{ url: "https://numbers.test" }],
    paths: Object.fromEntries(times(operations, pathOf)),
  };
}

/** The guarded key reads `sources` plugins, so each of its calls to the import opens as many of the allowed `flows`. */
async function guardedKey({ user, publish }, exit, { flows, sources }) {
  const slugs = await each(Math.ceil(Math.sqrt(flows)) + 1, async () => {
    const { slug } = await publish({ code: PLUGIN, storage: true });
    await user.install(slug);
    return slug;
  });
  const read = slugs.slice(0, sources);
  const key = await user.key({ guard_flows: true });
  for (const slug of read) await done(key.invoke(slug));
  const stopped = await key.invoke(exit, { n: 0 }, { operation: "getKind0" });
  check(stopped.body.code === "CONFIRMATION_REQUIRED", stopped.body);
  const others = slugs.flatMap((from) => slugs.flatMap((to) => (from === to ? [] : `${from}/${to}`)));
  const pairs = [...read.map((from) => `${from}/${exit}`), ...others];
  await each(flows, (index) => done(user.put(`/v1/flows/${pairs[index]}`)));
  return key;
}

export async function addHoldings(market, sizes) {
  const { server, user, publish, approve } = market;
  const imported = await done(
    user.post("/v1/imports/ai-plugin", {
      slug: "kinds",
      openapi: JSON.stringify(documentOf(sizes.operations)),
      accept_agreement: true,
    }),
  );
  await approve(imported.slug, imported.version);

  const [shelf, worked] = [await publish({ code: SHELF, storage: true }), await publish({ code: PLUGIN })];
  await user.install(shelf.slug);
  for (let from = 0; from < sizes.keys; from += KEYS_A_CALL)
    await done(user.invoke(shelf.slug, { from, to: from + KEYS_A_CALL }));
  const jobs = await each(sizes.jobs, async (n) => {
    const job = await startJob(user, worked.slug, { n });
    await job.ended();
    return job;
  });
  const guarded = await guardedKey(market, imported.slug, sizes);

  async function invoke({ token }, request) {
    const { text } = await post(`${server.url}/v1/invoke`, { authorization: `Bearer ${token}` }, request);
    const result = JSON.parse(text).results?.[0];
    check(result?.n === request.params.n, text);
    return result;
  }
  const operationBy = (caller) => (n) => {
    const index = ((n % USED_OPERATIONS) * sizes.operations) / USED_OPERATIONS;
    return invoke(caller, { plugin_id: imported.slug, operation: `getKind${index}`, params: { n } });
  };
  return {
    operation: operationBy(user),
    async storage(n) {
      const index = (n * 7919) % sizes.keys;
      const result = await invoke(user, { plugin_id: shelf.slug, params: { n, index } });
      check(result.index === index, result);
    },
    guarded: operationBy(guarded),
    async "kept job"(n) {
      const job = await jobs[n % jobs.length].read();
      check(job.status === "succeeded", job);
    },
  };
}
