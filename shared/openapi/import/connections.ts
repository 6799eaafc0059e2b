import { parse } from "tldts";
import { LIMITS } from "../../limits.ts";
import { type Connection, connectionKey, type Injection } from "../../manifest/connections.ts";
import type { Binding } from "../binding.ts";
import type { Report } from "../document/report.ts";
import type { Access, Credential } from "./access.ts";
import { chooseFewer } from "./choose.ts";
import { placeOf } from "./schemes.ts";
import { leastScopes } from "./scopes.ts";

export type Use = Access["uses"][number] & {
  host: string;
  isOptional: boolean;
  binding: Binding;
  place: string;
};

export type Settling = {
  report: Report;
  operationCount: number;
  /** The publisher's own list, in place of the derived one. */
  scopes?: string[];
  breadthOf: (scope: string) => number;
  /** The connections of the version that is being refreshed. */
  refreshed: Connection[];
};

/** Slack's document still asks for a token in the query, which the service refuses from apps made since 2021. */
const NO_QUERY_TOKEN = ["slack.com"];

/** Hosts under one registered name have one owner. Google lists its own name for APIs as a public suffix. */
function ownerOf(host: string): string {
  const allowPrivateDomains = !/^(?!storage\.)[\w-]+\.googleapis\.com$/.test(host);
  return parse(host, { allowPrivateDomains }).domain ?? host;
}

function scopesFor(uses: Use[], granted: string[], { scopes, breadthOf, report }: Settling): string[] {
  const needs = uses.filter((use) => use.scopes.length > 0);
  const chosen =
    scopes ??
    leastScopes(
      needs.map((use) => use.scopes),
      breadthOf,
      granted,
    );
  if (chosen.length > LIMITS.oauthScopes) {
    throw chooseFewer("The sign-in", LIMITS.oauthScopes, "scopes");
  }
  for (const use of scopes ? needs : []) {
    if (!use.scopes.some((some) => some.every((scope) => chosen.includes(scope))))
      report.warn(use.place, 'needs a scope that "scopes" leaves out, so the service may refuse it');
  }
  return chosen;
}

function settle(credential: Credential, all: Use[], settling: Settling): Credential {
  const key = connectionKey(credential);
  const earlier = settling.refreshed.find((one) => connectionKey(one) === key);
  const before: Injection | null | undefined = earlier && "inject" in earlier ? earlier.inject : undefined;
  const byUse = [...Map.groupBy(all, (use) => use.host)].sort(([, a], [, b]) => b.length - a.length);
  const hosts = byUse.map(([name]) => name);
  const host = hosts.find((name) => name === before?.host) ?? hosts[0] ?? "";
  // A stored secret opens only for the hosts that it was given for, so a refresh adds none.
  const mayAdd = (name: string): boolean => before?.host !== host || !!before.other_hosts?.includes(name);
  const siblings = hosts.filter((name) => name !== host && ownerOf(name) === ownerOf(host));
  const others = siblings.filter(mayAdd).sort();

  const served = all.filter((use) => {
    if (use.host === host || others.includes(use.host)) return true;
    const advice = siblings.includes(use.host) ? "; import again to add that host" : "";
    const outcome = `it is called without one${advice}`;
    settling.report.warn(use.place, `calls ${use.host}, but the credential goes only to ${host}; ${outcome}`);
    return false;
  });
  for (const use of served) {
    const copy = use.copy?.in === "query" && NO_QUERY_TOKEN.includes(use.host) ? undefined : use.copy;
    use.binding.connections?.push({ key, required: !use.isOptional, ...(copy && { copy }) });
  }

  // A value stored for the earlier version may hold its own prefix.
  const isKept = before && before.prefix === "" && placeOf(before) === placeOf(credential.inject ?? {});
  const settled = {
    ...credential,
    required: served.filter((use) => !use.isOptional).length === settling.operationCount,
    inject: {
      ...credential.inject,
      host,
      ...(isKept && !credential.inject?.encoding && { prefix: "" }),
      ...(others.length > 0 && { other_hosts: others }),
    },
  };
  if (settled.kind === "vault" || !settled.scope) return settled;
  const derived = scopesFor(served, (earlier && "scope" in earlier && earlier.scope) || [], settling);
  return { ...settled, scope: settling.scopes ?? [...new Set([...settled.scope, ...derived])] };
}

/** A credential goes to the host that most of its operations call, and to that service's other hosts. */
export function settleConnections(uses: Use[], settling: Settling): Credential[] {
  return [...Map.groupBy(uses, ({ credential }) => credential)].map(([credential, all]) =>
    settle(credential, all, settling),
  );
}
