import { accountOf } from "../../durable-objects/account/client.ts";
import { type AllowedFlow, coversFlow, exitsOf, type Flow, type Pair } from "../../shared/guard/flows.ts";
import { LIMITS } from "../../shared/limits.ts";
import { invalid, type Outcome, ok } from "../../shared/refusal.ts";
import { findRelease } from "../invocation/catalogue.ts";
import { slugFor } from "../invocation/names.ts";
import { prospectOf } from "./callability.ts";
import { termsFor } from "./installs.ts";

/** Nothing is allowed in advance to whoever takes a free name. */
async function existing(accountId: string, name: string): Promise<Outcome<string>> {
  const release = await findRelease(await slugFor(name, accountId), undefined, accountId);
  return release.ok ? ok(release.value.slug) : release;
}

export async function allowFlow(accountId: string, names: Pair): Promise<Outcome<AllowedFlow>> {
  const [from, to] = await Promise.all([existing(accountId, names.from), existing(accountId, names.to)]);
  if (!from.ok) return from;
  if (!to.ok) return to;
  if (from.value === to.value)
    return invalid([{ path: "to", message: "name another plugin: a plugin's own data is never stopped" }]);
  const { confirmations, flows } = accountOf(accountId);
  const terms = await termsFor(accountId, to.value);
  const flow = { from: from.value, to: to.value, hosts: terms.ok ? terms.value.hosts : [] };
  const allowed = await confirmations.allowFlows([flow]);
  return allowed.ok ? flows.get(flow) : allowed;
}

export async function removeFlow(accountId: string, names: Pair): Promise<Outcome<undefined>> {
  const [from, to] = await Promise.all([slugFor(names.from, accountId), slugFor(names.to, accountId)]);
  return accountOf(accountId).flows.remove({ from, to });
}

export async function setPublic(
  accountId: string,
  name: string,
  isPublic: boolean,
): Promise<Outcome<undefined>> {
  const slug = isPublic ? await existing(accountId, name) : ok(await slugFor(name, accountId));
  return slug.ok ? accountOf(accountId).flows.setPublic(slug.value, isPublic) : slug;
}

export type FlowSurvey = {
  /** The installed plugins that are sources, or would be if they were not public. */
  sources: { slug: string; isPublic: boolean }[];
  pairs: AllowedFlow[];
  /** Where private data may go unasked: to its plugin's own hosts, and along each pair. */
  reach: Flow[];
};

export async function surveyFlows(accountId: string): Promise<FlowSurvey> {
  const { installs, flows, flowGuard } = accountOf(accountId);
  const [installed, { results: pairs }, publicSlugs] = await Promise.all([
    installs.list({ limit: LIMITS.installsPerAccount }),
    flows.list({ limit: LIMITS.flowsPerAccount }),
    flows.publicSources(),
  ]);
  const installOf = new Map(installed.results.map((install) => [install.plugin_id, install]));
  const slugs = [...new Set([...installOf.keys(), ...pairs.map(({ to }) => to)])];
  const prospects = await Promise.all(slugs.map((slug) => prospectOf(accountId, slug, installOf.get(slug))));
  const plugins = prospects.flatMap(({ terms }) => (terms.ok && !terms.value.steps ? terms.value : []));
  const consented = plugins.flatMap((terms) => {
    const install = installOf.get(terms.slug);
    return install ? { terms, fields: install.consent } : [];
  });
  const sources = (await flowGuard.sourcesAmong(consented))
    .sort()
    .map((slug) => ({ slug, isPublic: publicSlugs.includes(slug) }));
  const exits = new Map(plugins.flatMap(exitsOf).map(({ slug, hosts }) => [slug, hosts]));
  const reach = [...sources.map(({ slug }) => ({ from: slug, to: slug })), ...pairs].flatMap(
    ({ from, to }) => {
      const hosts = exits.get(to);
      if (!hosts || publicSlugs.includes(from)) return [];
      const flow = { from, to, hosts };
      return from === to || pairs.some((pair) => coversFlow(pair, flow)) ? flow : [];
    },
  );
  return { sources, pairs, reach };
}
