import { accountOf } from "../../durable-objects/account/client.ts";
import { isOperatorToken, readToken } from "../../platform/keys/tokens.ts";
import { type Caller, SCOPES, type Scope } from "../../shared/accounts/keys.ts";
import { type Outcome, ok, refuse } from "../../shared/refusal.ts";
import type { Access } from "./route.ts";

export type Identity = { caller: Caller | undefined; isOperator: boolean };

export function bearerToken(request: Request): string | undefined {
  return /^Bearer +(\S+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
}

export async function checkKey(caller: Caller, scopes: readonly Scope[]): Promise<Outcome<Identity>> {
  const key = await accountOf(caller.accountId).keys.authenticate(caller, scopes);
  return key.ok ? ok({ caller, isOperator: false }) : key;
}

/** A promise only if the account has to be asked. */
export function authenticate(
  request: Request,
  access: Access,
): Outcome<Identity> | Promise<Outcome<Identity>> {
  if (access === "public" || (access === "optional" && !request.headers.has("authorization"))) {
    return ok({ caller: undefined, isOperator: false });
  }
  const token = bearerToken(request);
  if (token === undefined)
    return refuse("UNAUTHORIZED", 'Send a token in the header "Authorization: Bearer <token>"');

  const caller = readToken(token);
  if (!caller) {
    if (!isOperatorToken(token)) return refuse("UNAUTHORIZED", "This token is not valid");
    return access === "operator" || access === "optional"
      ? ok({ caller: undefined, isOperator: true })
      : refuse("UNAUTHORIZED", "The operator's token belongs to no account; use an account's key");
  }
  if (access === "call") return ok({ caller, isOperator: false });
  return checkKey(caller, typeof access === "string" ? SCOPES : access).then((identity) =>
    identity.ok && access === "operator" ? refuse("FORBIDDEN", "This needs the operator's token") : identity,
  );
}
