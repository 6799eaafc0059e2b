import { z } from "zod";
import { isJsonObject, parseJsonOrUndefined } from "../shared/json.ts";
import { LIMITS } from "../shared/limits.ts";
import { OPERATOR_HEADER } from "../shared/local/local.ts";
import { describeIssue } from "../shared/refusal.ts";
import { codeOf, EXIT, type ExitCode, Failure, messageOf } from "./machine/failure.ts";

type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
type Query = Record<string, string | number | boolean | undefined>;
type RequestOptions = {
  body?: unknown;
  query?: Query;
  headers?: Record<string, string>;
  timeoutMs?: number;
};

type Reply = { response: Response; bytes: Uint8Array };

export const issuesSchema = z.array(z.object({ path: z.string(), message: z.string() }));

const refusalSchema = z.object({
  error: z.string(),
  code: z.string(),
  message: z.string().optional(),
  issues: issuesSchema.optional(),
  consent_url: z.string().optional(),
  url: z.string().optional(),
});

const EXIT_FOR: Record<string, ExitCode> = {
  UNAUTHORIZED: EXIT.unauthorized,
  RATE_LIMITED: EXIT.unavailable,
  UNAVAILABLE: EXIT.unavailable,
};

const textOf = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);

/** Checks without parsing, so that --json prints the server's whole answer and not just the fields we read. */
function fits<Schema extends z.ZodType>(schema: Schema, value: unknown): value is z.input<Schema> {
  return schema.safeParse(value).success;
}

/** A path with each interpolated value kept to one segment: path`/v1/keys/${id}`. */
export function path(parts: TemplateStringsArray, ...values: string[]): string {
  const unusable = values.find((value) => /^\.{0,2}$/.test(value));
  if (unusable !== undefined) throw new Failure(`"${unusable}" is not a name or an id.`, EXIT.usage);
  return String.raw({ raw: parts }, ...values.map(encodeURIComponent));
}

/** The route of a whole plugin, or of one of its versions. */
export function pluginPath(slug: string, version?: string): string {
  return version === undefined ? path`/plugins/${slug}` : path`/plugins/${slug}/versions/${version}`;
}

/** A client of one server. Whatever goes wrong is thrown as a `Failure` that says what to do. */
export class Api {
  readonly url: string;
  readonly #token: string | undefined;
  readonly #tokenAdvice: string;
  #operatorToken: string | undefined;

  constructor(url: string, token?: string, tokenAdvice = 'Run "swarmspace login" with a valid token.') {
    if (token !== undefined && !/^[!-~]+$/.test(token)) {
      throw new Failure(
        "The token has a space or a special character in it; copy it again.",
        EXIT.unauthorized,
      );
    }
    this.url = url;
    this.#token = token;
    this.#tokenAdvice = tokenAdvice;
  }

  /** This account's client, with the operator's leave to add local things. */
  approvedBy(operator: Api): Api {
    const approved = new Api(this.url, this.#token, this.#tokenAdvice);
    approved.#operatorToken = operator.#token;
    return approved;
  }

  /** `schema` names the fields that the caller reads; use `z.unknown()` for none. */
  async request<Schema extends z.ZodType>(
    method: Method,
    route: string,
    schema: Schema,
    options: RequestOptions = {},
  ): Promise<z.input<Schema>> {
    const { response, bytes } = await this.#send(method, route, options);
    const answer = parseJsonOrUndefined(textOf(bytes));
    if ((answer !== undefined || bytes.length === 0) && fits(schema, answer)) return answer;
    throw this.#stranger(response);
  }

  /** For an answer that is not JSON. */
  async text(route: string): Promise<string> {
    return textOf((await this.#send("GET", route, {})).bytes);
  }

  async download(route: string, query: Query): Promise<{ bytes: Uint8Array; headers: Headers }> {
    const { response, bytes } = await this.#send("GET", route, { query, timeoutMs: LIMITS.commandImportMs });
    return { bytes, headers: response.headers };
  }

  /** Finds a wrong token out before work that takes seconds. Every scope may read the quota. */
  async checkToken(): Promise<void> {
    await this.request("GET", "/v1/quota", z.object({ daily_limit: z.number() }));
  }

  /** Follows a list's pages to its end, or until there are `most` results. */
  async list<Schema extends z.ZodType>(
    route: string,
    item: Schema,
    query: Query = {},
    most = Number.POSITIVE_INFINITY,
  ): Promise<{ results: z.input<Schema>[]; next_cursor: string | null }> {
    const pageSchema = z.object({ results: z.array(item), next_cursor: z.string().nullish() });
    const results: z.input<Schema>[] = [];
    let cursor: string | undefined;
    do {
      const limit = Math.min(most - results.length, LIMITS.pageSize);
      const page = await this.request("GET", route, pageSchema, { query: { ...query, limit, cursor } });
      results.push(...page.results);
      cursor = page.next_cursor ?? undefined;
    } while (cursor !== undefined && results.length < most);
    return { results, next_cursor: cursor ?? null };
  }

  async #send(method: Method, route: string, options: RequestOptions): Promise<Reply> {
    const reply = await this.#exchange(method, route, options);
    if (!reply.response.ok) throw this.#refusal(reply);
    return reply;
  }

  async #exchange(
    method: Method,
    route: string,
    { body, query = {}, headers, timeoutMs = LIMITS.commandRequestMs }: RequestOptions,
  ): Promise<Reply> {
    const url = new URL(this.url + route);
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) url.searchParams.set(name, String(value));
    }
    try {
      const response = await fetch(url, {
        method,
        headers: {
          ...(this.#token && { Authorization: `Bearer ${this.#token}` }),
          ...(this.#operatorToken && { [OPERATOR_HEADER]: this.#operatorToken }),
          ...(body !== undefined && { "Content-Type": "application/json" }),
          ...headers,
        },
        body: JSON.stringify(body),
        redirect: "manual",
        signal: AbortSignal.timeout(timeoutMs),
      });
      return { response, bytes: await response.bytes() };
    } catch (error) {
      throw this.#unreachable(error instanceof Error ? (error.cause ?? error) : error);
    }
  }

  #refusal({ response, bytes }: Reply): Failure {
    const answer = parseJsonOrUndefined(textOf(bytes));
    if (!isJsonObject(answer) || !fits(refusalSchema, answer)) return this.#stranger(response);
    const { error, code, message, issues, consent_url, url } = answer;
    const reason = issues?.length ? issues.map(describeIssue).join("; ") : error;
    const parts = [reason, message && !reason.includes(message) ? message : undefined];
    const link = consent_url ?? url;
    if (link && !parts.join().includes(link)) parts.push(`Open ${link}`);
    if (code === "UNAUTHORIZED") parts.push(this.#tokenAdvice);
    const sentences = parts
      .filter(Boolean)
      .join(". ")
      .replaceAll(".. ", ". ")
      .replace(/\s*\n\s*/g, " ");
    return new Failure(sentences, EXIT_FOR[code] ?? EXIT.failed, answer);
  }

  #unreachable(cause: unknown): Failure {
    const reason = codeOf(cause) === "ECONNREFUSED" ? "connection refused" : messageOf(cause);
    const wasSent =
      cause instanceof DOMException || ["UND_ERR_SOCKET", "ECONNRESET"].includes(codeOf(cause) ?? "");
    return new Failure(
      wasSent
        ? `No answer came from ${this.url} (${reason}); the request may have been carried out.`
        : `Cannot reach ${this.url} (${reason}); start it with "swarmspace serve", or choose another with "swarmspace login".`,
      EXIT.unavailable,
    );
  }

  #stranger({ status, headers }: Response): Failure {
    const location = headers.get("Location");
    const problem = location
      ? `redirects to ${location}`
      : `answered ${status}, but not as a SwarmSpace server does`;
    return new Failure(`${this.url} ${problem}; check the URL.`, EXIT.unavailable);
  }
}
