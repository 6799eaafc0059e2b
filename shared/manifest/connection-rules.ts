import { BUILT_IN_PROVIDERS, findProvider, oauthServerShape } from "../connections/providers.ts";
import { hostProblem, isHostAllowed, urlProblem } from "../privacy/hosts.ts";
import { quoteAll, suggest } from "../text/nearest.ts";
import {
  type Connection,
  type ConnectionDraft,
  clientKeys,
  connectionKey,
  type InjectDraft,
  type Injection,
  type Input,
  type InputDraft,
  type Placeholder,
} from "./connections.ts";
import type { Findings, ManifestOptions } from "./findings.ts";
import { onlyHostOf } from "./implied-key.ts";

type OAuthDraft = Extract<ConnectionDraft, { kind: "oauth" }>;

export type Reach = {
  /** Undefined for a Polymux manifest that lists none: its hosts then follow from its connections. */
  domains: string[] | undefined;
  endpointHost: string | undefined;
};

const EXAMPLE = '"inject": {"host": "api.example.com", "header": "X-Api-Key"}';

function revocationProblem({ revocation_url, token_url = "" }: OAuthDraft): string | undefined {
  if (revocation_url === undefined) return undefined;
  const isAtIssuer = URL.parse(revocation_url)?.host === URL.parse(token_url)?.host;
  return (
    urlProblem(revocation_url) ??
    (isAtIssuer ? undefined : "is sent tokens, so it must be on token_url's host")
  );
}

/** Checks each connection and input of one manifest, and settles where each credential goes. */
export class ConnectionRules {
  /** Every host that some credential goes to. */
  readonly hosts = new Set<string>();
  readonly #findings: Findings;
  readonly #reach: Reach;
  readonly #options: ManifestOptions;
  readonly #keys = new Map<string, string>();
  readonly #filledPlaces = new Map<string, string>();

  constructor(findings: Findings, reach: Reach, options: ManifestOptions) {
    this.#findings = findings;
    this.#reach = reach;
    this.#options = options;
  }

  connection(draft: ConnectionDraft, path: string): Connection {
    const field = { oauth: "provider", integration: "integration_id", vault: "key", publisher: "key" }[
      draft.kind
    ];
    this.#claimKey(connectionKey(draft), `${path}.${field}`);
    if (draft.kind === "integration") return draft;
    if (draft.kind === "publisher" && draft.token_url !== undefined) {
      this.#findings.error(`${path}.token_url`, urlProblem(draft.token_url, this.#options.ownHost));
      for (const key of Object.values(clientKeys({ provider: draft.key })))
        this.#claimKey(key, `${path}.key`);
    }
    if (draft.kind === "oauth") return { ...draft, inject: this.#oauth(draft, path) };
    if (draft.kind === "vault" && draft.placeholder) {
      if (draft.inject) this.#findings.error(`${path}.inject`, 'give "inject" or "placeholder", not both');
      return { ...draft, inject: null, placeholder: this.#placeholder(draft.placeholder, path) };
    }
    return { ...draft, inject: this.#injection(draft.inject, draft.required, path) };
  }

  input(draft: InputDraft, path: string): Input {
    this.#claimKey(draft.key, `${path}.key`);
    if (draft.type === "secret") {
      const required = draft.required ?? true;
      return { ...draft, required, inject: this.#injection(draft.inject, required, path) };
    }
    if (draft.type === "select") {
      const values = draft.options.map(({ value }) => value);
      if (new Set(values.map(String)).size < values.length) {
        this.#findings.error(`${path}.options`, "two options have the same value; keep one");
      }
      if (draft.default !== undefined && !values.includes(draft.default)) {
        this.#findings.error(`${path}.default`, `must be one of ${quoteAll(values)}`);
      }
    }
    return { ...draft, required: draft.required ?? false };
  }

  #claimKey(key: string, path: string): void {
    const holder = this.#keys.get(key);
    if (holder) this.#findings.error(path, `"${key}" is already used by ${holder}; rename or remove one`);
    else this.#keys.set(key, path);
  }

  #placeholder(draft: Placeholder, path: string): Placeholder {
    const { domains = [] } = this.#reach;
    for (const [index, host] of (draft.hosts ?? []).entries()) {
      const unlisted = isHostAllowed(host, domains) ? undefined : `add "${host}" to network_domains`;
      const problem = hostProblem(host, this.#options.ownHost) ?? unlisted;
      this.#findings.error(`${path}.placeholder.hosts[${index}]`, problem);
    }
    this.#claimKey(draft.value, `${path}.placeholder.value`);
    return { ...draft, hosts: draft.hosts ?? domains };
  }

  #oauth(draft: OAuthDraft, path: string): Injection | null {
    const providers = this.#options.providers ?? BUILT_IN_PROVIDERS;
    const provider = findProvider(providers, draft.provider);
    if (!provider) {
      if (draft.authorization_url || draft.token_url) return this.#ownProvider(draft, path);
      const advice = `${suggest(draft.provider, Object.keys(providers))} (for a provider of your own, give authorization_url and token_url)`;
      this.#findings.error(`${path}.provider`, `unknown provider; ${advice}`);
      return null;
    }
    for (const [key, value] of Object.entries(draft)) {
      if (value && (key === "inject" || key in oauthServerShape)) {
        this.#findings.error(`${path}.${key}`, `is fixed by the "${draft.provider}" provider; remove it`);
      }
    }
    const known = Object.keys(provider.scopes);
    for (const [index, scope] of draft.scope.entries()) {
      if (known.includes(scope)) continue;
      this.#findings.error(
        `${path}.scope[${index}]`,
        `unknown ${provider.label} scope; ${suggest(scope, known)}`,
      );
    }
    const { domains } = this.#reach;
    const hosts = provider.hosts.filter((host) => !domains || isHostAllowed(host, domains));
    if (hosts.length === 0) {
      const advice = `add one of ${quoteAll(provider.hosts)} to network_domains`;
      this.#findings.error(path, `nothing can use this connection; ${advice}`);
    }
    for (const host of hosts)
      this.#claimPlace({ host, header: "Authorization", prefix: "" }, draft.required, path);
    return null;
  }

  #ownProvider(draft: OAuthDraft, path: string): Injection | null {
    for (const key of ["authorization_url", "token_url"] as const) {
      const url = draft[key];
      const problem =
        url === undefined ? "is required for your own provider" : urlProblem(url, this.#options.ownHost);
      this.#findings.error(`${path}.${key}`, problem);
    }
    this.#findings.error(`${path}.revocation_url`, revocationProblem(draft));
    for (const key of Object.values(clientKeys(draft))) this.#claimKey(key, `${path}.provider`);
    return this.#injection(draft.inject, draft.required, path);
  }

  #injection(draft: InjectDraft | null | undefined, required: boolean, path: string): Injection | null {
    const { domains } = this.#reach;
    const host = draft?.host ?? onlyHostOf(domains);
    if (draft === null || (draft === undefined && !domains)) {
      this.#findings.warn(path, `this secret is sent nowhere until you say where it goes, as in ${EXAMPLE}`);
      return null;
    }
    if (host === undefined) {
      const cause = domains?.length === 0 ? "network_domains is empty" : "it names no host";
      this.#findings.error(
        `${path}.inject`,
        `nothing can use this secret, as ${cause}; list its host and add ${EXAMPLE}`,
      );
      return null;
    }
    const others = [...new Set(draft?.other_hosts)].filter((other) => other !== host);
    if (draft?.host !== undefined) this.#findings.error(`${path}.inject.host`, this.#hostProblem(host));
    for (const other of others) this.#findings.error(`${path}.inject.other_hosts`, this.#hostProblem(other));
    const place = draft?.query ? { query: draft.query } : { header: draft?.header ?? "Authorization" };
    const scheme = draft?.encoding ? "Basic " : "Bearer ";
    const prefix = draft?.prefix ?? (place.header?.toLowerCase() === "authorization" ? scheme : "");
    const injection: Injection = {
      host,
      ...place,
      prefix,
      ...(draft?.encoding && { encoding: draft.encoding }),
      ...(draft?.key_as_user && { key_as_user: true }),
      ...(others.length > 0 && { other_hosts: others }),
    };
    for (const one of [host, ...others]) this.#claimPlace({ ...injection, host: one }, required, path);
    return injection;
  }

  #hostProblem(host: string): string | undefined {
    const { domains, endpointHost } = this.#reach;
    if (host.includes("*")) return "a credential goes to one host; name it without a wildcard";
    const isReachable = !domains || host === endpointHost || isHostAllowed(host, domains);
    const unreachable = isReachable
      ? undefined
      : `nothing can use this secret; add "${host}" to network_domains`;
    return hostProblem(host, this.#options.ownHost) ?? unreachable;
  }

  /** Two credentials may share a place only as alternatives, so at most one of them can be required. */
  #claimPlace(injection: Injection, required: boolean, path: string): void {
    this.hosts.add(injection.host);
    if (!required || ("header" in injection && /^cookie$/i.test(injection.header))) return;
    const place =
      "header" in injection
        ? `the ${injection.header.toLowerCase()} header of ${injection.host}`
        : `the ${injection.query} parameter of ${injection.host}`;
    const holder = this.#filledPlaces.get(place);
    if (holder === undefined) this.#filledPlaces.set(place, path);
    else
      this.#findings.error(
        path,
        `nothing can use this secret, as ${holder} fills ${place}; give each its own "inject"`,
      );
  }
}
