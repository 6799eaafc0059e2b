import * as oauth from "oauth4webapi";
import { secretProblem } from "../../shared/connections/credential.ts";
import type { Provider } from "../../shared/connections/providers.ts";
import { isJsonObject, type JsonObject, parseJsonOrUndefined } from "../../shared/json.ts";
import { LIMITS } from "../../shared/limits.ts";
import { readBytes } from "../../shared/read-bytes.ts";
import { type Outcome, ok, type Refusal, refuse } from "../../shared/refusal.ts";
import { SECOND_MS } from "../../shared/time.ts";
import { sendOnce } from "../outbound/policy.ts";

/** A token is replaced this long before it expires, so that it lasts through a call. */
const REFRESH_MARGIN_MS = 30 * SECOND_MS;
/** The last two are GitHub's names for the first. */
const DEAD_GRANT_ERRORS = ["invalid_grant", "bad_refresh_token", "bad_verification_code"];

/** Our side of one plugin's OAuth connection. */
export type OAuthClient = Omit<Provider, "hosts" | "scopes"> & {
  client_id: string;
  redirectUri: string;
  /** As the provider names them. */
  scopes: string[];
  /** The provider's other scopes, which a token for this plugin must not carry. */
  undeclaredScopes: string[];
};

/** As much of a client as its token endpoint needs. */
type TokenClient = Partial<OAuthClient> & Pick<OAuthClient, "label" | "client_id" | "token_url" | "scopes">;

export type Grant = { accessToken: string; refreshToken?: string; refreshAtMs?: number };

export type SignIn = { url: string; state: string; verifier: string };

export async function beginSignIn(client: OAuthClient): Promise<SignIn> {
  const [state, verifier] = [oauth.generateRandomState(), oauth.generateRandomCodeVerifier()];
  const url = new URL(client.authorization_url);
  const params = {
    ...client.authorization_params,
    ...(client.resource && { resource: client.resource }),
    response_type: "code",
    client_id: client.client_id,
    redirect_uri: client.redirectUri,
    scope: client.scopes.join(" "),
    state,
    code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
    code_challenge_method: "S256",
  };
  for (const [name, value] of Object.entries(params)) {
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
  }
  return { url: url.href, state, verifier };
}

/** Providers answer in JSON or as a form, with errors under status 200 and without `token_type`. */
async function conforming(response: Response): Promise<Response> {
  const text = new TextDecoder().decode(await readBytes(response, LIMITS.oauthReplyBytes));
  const json = parseJsonOrUndefined(text);
  const body: JsonObject = isJsonObject(json) ? json : Object.fromEntries(new URLSearchParams(text));
  if (typeof body.error === "string" && body.error && response.status < 500) {
    return Response.json({ error: body.error }, { status: 400 });
  }
  const { access_token, refresh_token, expires_in, scope } = body;
  const tokens = {
    access_token,
    token_type: "bearer",
    refresh_token: refresh_token || undefined,
    expires_in: expires_in || undefined,
    scope: Array.isArray(scope) ? scope.join(" ") : scope || undefined,
  };
  return Response.json(tokens, { status: response.ok ? 200 : 502 });
}

type Session = [oauth.AuthorizationServer, oauth.Client, oauth.ClientAuth];

function sessionOf({ token_url, client_id, client_secret, client_auth }: TokenClient): Session {
  const withSecret = client_auth === "basic" ? oauth.ClientSecretBasic : oauth.ClientSecretPost;
  const server = { issuer: new URL(token_url).origin, token_endpoint: token_url };
  return [server, { client_id }, client_secret ? withSecret(client_secret) : oauth.None()];
}

/** Token requests pass the egress rules like any other, and follow no redirect. */
function transportOf({ token_body, resource }: TokenClient): oauth.TokenEndpointRequestOptions {
  return {
    additionalParameters: resource ? { resource } : {},
    signal: AbortSignal.timeout(LIMITS.oauthRequestMs),
    async [oauth.customFetch](url, { method, headers, body, signal }): Promise<Response> {
      const content =
        token_body === "json"
          ? {
              body: JSON.stringify(Object.fromEntries(body)),
              headers: { ...headers, "content-type": "application/json" },
            }
          : { body: String(body), headers };
      const sent = await sendOnce(url, { method, signal, ...content }, { hosts: "public" });
      if (!sent.ok) throw new Error(sent.error);
      return conforming(sent.value);
    },
  };
}

/** Shows the provider's error code only: the library's errors carry the reply, tokens included. */
function failure(client: TokenClient, error: unknown): Refusal {
  const isStated =
    error instanceof oauth.ResponseBodyError || error instanceof oauth.AuthorizationResponseError;
  const code = isStated && /^[a-z_]{1,50}$/.test(error.error) ? error.error : undefined;
  if (code === "access_denied") {
    return refuse("FORBIDDEN", `Access to ${client.label} was declined; nothing was connected`, {
      is_revoked: true,
    });
  }
  if (code !== undefined && DEAD_GRANT_ERRORS.includes(code)) {
    return refuse("CONFLICT", `${client.label} no longer accepts this sign-in (${code}); start it again`, {
      is_revoked: true,
    });
  }
  // Not UPSTREAM_ERROR, which would count a provider's outage against the plugin.
  const cause = code ? `refused our request (${code})` : "gave no usable answer";
  return refuse("UNAVAILABLE", `${client.label} ${cause}; try again later`);
}

function grantOf(client: TokenClient, tokens: oauth.TokenEndpointResponse): Outcome<Grant> {
  const extra =
    tokens.scope?.split(/[ ,]+/).filter((scope) => client.undeclaredScopes?.includes(scope)) ?? [];
  if (extra.length > 0) {
    const error = `${client.label} also granted ${extra.join(", ")}, which this plugin did not declare, so it is not connected. Tell this server's operator; your other plugins are not affected.`;
    return refuse("CONFLICT", error, { is_revoked: true });
  }
  if (secretProblem(tokens.access_token, { host: "", header: "Authorization", prefix: "" }))
    return failure(client, undefined);
  const lifeMs = tokens.expires_in === undefined ? undefined : tokens.expires_in * SECOND_MS;
  return ok({
    accessToken: tokens.access_token,
    refreshToken: tokens.refresh_token,
    refreshAtMs: lifeMs && Date.now() + Math.max(lifeMs / 2, lifeMs - REFRESH_MARGIN_MS),
  });
}

export async function exchangeCode(
  client: OAuthClient,
  callback: URL,
  { state, verifier }: Omit<SignIn, "url">,
): Promise<Outcome<Grant>> {
  const [server, self, authentication] = sessionOf(client);
  // A manifest names no issuer to compare it with; the provider's own redirect URI does that job.
  const received = new URLSearchParams(callback.search);
  received.delete("iss");
  try {
    const params = oauth.validateAuthResponse(server, self, received, state);
    const response = await oauth.authorizationCodeGrantRequest(
      server,
      self,
      authentication,
      params,
      client.redirectUri,
      verifier,
      transportOf(client),
    );
    return grantOf(client, await oauth.processAuthorizationCodeResponse(server, self, response));
  } catch (error) {
    return failure(client, error);
  }
}

/** The client credentials grant. No document says whether its server wants the secret in the body or in a header. */
export async function requestMachineToken(client: TokenClient): Promise<Outcome<Grant>> {
  const [server, self, inBody] = sessionOf(client);
  // The library's own also escapes "-" and "_", which most servers do not undo.
  const inHeader: oauth.ClientAuth = (_server, _self, _body, headers) => {
    const pair = [client.client_id, client.client_secret ?? ""].map(encodeURIComponent).join(":");
    headers.set("authorization", `Basic ${btoa(pair)}`);
  };
  const scope: Record<string, string> = client.scopes.length > 0 ? { scope: client.scopes.join(" ") } : {};
  const ask = (authentication: oauth.ClientAuth): Promise<Response> =>
    oauth.clientCredentialsGrantRequest(server, self, authentication, scope, transportOf(client));
  try {
    const first = await ask(inBody);
    const response = first.ok ? first : await ask(inHeader);
    return grantOf(client, await oauth.processClientCredentialsResponse(server, self, response));
  } catch (error) {
    return failure(client, error);
  }
}

/** Answers whether the provider confirmed it. Revoking a refresh token ends its access tokens too. */
export async function revokeGrant(client: OAuthClient, grant: Grant): Promise<boolean> {
  const { revocation_url } = client;
  if (revocation_url === undefined) return false;
  const [server, self, authentication] = sessionOf(client);
  try {
    const response = await oauth.revocationRequest(
      { ...server, revocation_endpoint: revocation_url },
      self,
      authentication,
      grant.refreshToken ?? grant.accessToken,
      { ...transportOf(client), additionalParameters: {} },
    );
    return response.ok;
  } catch {
    return false;
  }
}

/** GitHub has no RFC 7009 endpoint. This route of its API ends one token, and leaves the user's others. */
export async function revokeGitHubToken(client: OAuthClient, grant: Grant): Promise<boolean> {
  const { client_id, client_secret } = client;
  const url = `https://api.github.com/applications/${encodeURIComponent(client_id)}/token`;
  const request = {
    method: "DELETE",
    headers: {
      authorization: `Basic ${btoa(`${client_id}:${client_secret}`)}`,
      "content-type": "application/json",
      "user-agent": "SwarmSpace",
    },
    body: JSON.stringify({ access_token: grant.accessToken }),
    signal: AbortSignal.timeout(LIMITS.oauthRequestMs),
  };
  const sent = await sendOnce(url, request, { hosts: "public" });
  if (sent.ok) sent.value.body?.cancel().catch(() => {});
  return sent.ok && sent.value.ok;
}

/** A refusal with `is_revoked` means that the grant is gone for good. */
export async function refreshGrant(client: OAuthClient, refreshToken: string): Promise<Outcome<Grant>> {
  const [server, self, authentication] = sessionOf(client);
  try {
    const response = await oauth.refreshTokenGrantRequest(
      server,
      self,
      authentication,
      refreshToken,
      transportOf(client),
    );
    const tokens = await oauth.processRefreshTokenResponse(server, self, response);
    return grantOf(client, { refresh_token: refreshToken, ...tokens });
  } catch (error) {
    return failure(client, error);
  }
}
