import type { Context } from "hono";
import type { z } from "zod";
import type { Caller, Scope } from "../../shared/accounts/keys.ts";
import type { Outcome } from "../../shared/refusal.ts";

export type AppEnv = { Bindings: { requestId: string } };
export type AppContext = Context<AppEnv>;

/**
 * Who may use a route. A list of scopes admits a key with any of them. `optional` also admits no token,
 * and the operator's. `call` leaves the key to the account's admission, which saves a round trip.
 */
export type Access = "public" | "optional" | "operator" | "call" | readonly Scope[];

type CallerFor<A extends Access> = A extends "public" | "operator"
  ? undefined
  : A extends "optional"
    ? Caller | undefined
    : Caller;

type ParamNames<Path extends string> = Path extends `${string}{${infer Name}}${infer Rest}`
  ? Name | ParamNames<Rest>
  : never;

export type RouteInput<Path extends string, A extends Access, Query, Body> = {
  c: AppContext;
  caller: CallerFor<A>;
  isOperator: boolean;
  params: Record<ParamNames<Path>, string>;
  query: Query;
  body: Body;
};

export type RouteSpec<Path extends string, A extends Access, Query, Body, Answer> = {
  method: "get" | "post" | "put" | "patch" | "delete";
  /** With parameters as OpenAPI writes them: `/v1/keys/{id}`. */
  path: Path;
  access: A;
  summary: string;
  headers?: Record<string, string>;
  query?: z.ZodType<Query>;
  body?: z.ZodType<Body>;
  /** Describes a body that the handler reads itself, with `readBody`. */
  rawBody?: string;
  maxBodyBytes?: number;
  /** Its body is a call, which may carry files beyond the usual limit. */
  takesFiles?: true;
  /** What to do instead, when the body is over that. */
  tooLargeAdvice?: string;
  /** By default 200, or 204 when there is no `response`. */
  status?: 200 | 201 | 202;
  response?: z.ZodType<Answer>;
  /** The media type of a Response that the handler builds itself. */
  produces?: string;
  handle(
    input: RouteInput<Path, A, Query, Body>,
  ): Outcome<NoInfer<Answer>> | Response | Promise<Outcome<NoInfer<Answer>> | Response>;
};

export type Route = RouteSpec<string, Access, unknown, unknown, unknown>;

/** One declaration serves the route, types its handler and describes it in /openapi.json. */
export function route<
  const Path extends string,
  const A extends Access,
  Query = undefined,
  Body = undefined,
  Answer = undefined,
>(spec: RouteSpec<Path, A, Query, Body, Answer>): Route {
  return spec;
}

export function successStatus({ status, response, produces }: Route): 200 | 201 | 202 | 204 {
  return status ?? (response || produces ? 200 : 204);
}
