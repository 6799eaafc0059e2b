import { env } from "cloudflare:workers";
import { decodeJwt } from "jose";
import type * as OAuth from "oauth4webapi";
import { z } from "zod";
import { fetchDirectly } from "../../../platform/outbound/transmit.ts";
import { publicUrl } from "../../../platform/settings.ts";
import { isJsonObject, parseJsonOrUndefined } from "../../../shared/json.ts";
import { linkDelivery } from "./mail.ts";

const TIMEOUT_MS = 10_000;

export type Provider = {
  name: string;
  label: string;
  clientId: string;
  clientSecret: string;
  scope: string;
  server: OAuth.AuthorizationServer & { authorization_endpoint: string };
  /** Another spelling of the issuer that an ID token may have. */
  otherIssuer?: string;
  /** Only an address that the provider has verified: any other would open a stranger's account. */
  verifiedEmail(accessToken: string, claims: OAuth.IDToken | undefined): Promise<unknown>;
};

const githubEmailsSchema = z.array(
  z.object({ email: z.string(), primary: z.boolean(), verified: z.boolean() }),
);

function send(url: string, init: RequestInit): Promise<Response> {
  return fetchDirectly(url, { ...init, signal: AbortSignal.timeout(TIMEOUT_MS) });
}

async function githubEmail(accessToken: string): Promise<string | undefined> {
  const headers = {
    authorization: `Bearer ${accessToken}`,
    accept: "application/vnd.github+json",
    "user-agent": "SwarmSpace",
  };
  const response = await send("https://api.github.com/user/emails?per_page=100", { headers });
  return githubEmailsSchema.parse(await response.json()).find((one) => one.primary && one.verified)?.email;
}

/**
 * Google vouches for its own addresses. Any other it checked once, perhaps under an earlier owner, so where
 * this server can send mail, such an address proves itself that way.
 */
function googleEmail(claims: OAuth.IDToken | undefined): unknown {
  if (claims?.email_verified !== true && claims?.email_verified !== "true") return undefined;
  const isGoogles = Boolean(claims.hd) || /@(gmail|googlemail)\.com$/i.test(String(claims.email));
  return isGoogles || linkDelivery() !== "email" ? claims.email : undefined;
}

async function issuerOf({ server, otherIssuer }: Provider, tokenResponse: Response): Promise<string> {
  const body = otherIssuer && parseJsonOrUndefined(await tokenResponse.clone().text());
  const idToken = isJsonObject(body) ? body.id_token : undefined;
  return otherIssuer && typeof idToken === "string" && decodeJwt(idToken).iss === otherIssuer
    ? otherIssuer
    : server.issuer;
}

export function configuredProviders(): Provider[] {
  const providers: Provider[] = [
    {
      name: "github",
      label: "GitHub",
      clientId: env.SWARMSPACE_GITHUB_CLIENT_ID ?? "",
      clientSecret: env.SWARMSPACE_GITHUB_CLIENT_SECRET ?? "",
      scope: "user:email",
      server: {
        issuer: "https://github.com/login/oauth",
        authorization_endpoint: "https://github.com/login/oauth/authorize",
        token_endpoint: "https://github.com/login/oauth/access_token",
      },
      verifiedEmail: githubEmail,
    },
    {
      name: "google",
      label: "Google",
      clientId: env.SWARMSPACE_GOOGLE_CLIENT_ID ?? "",
      clientSecret: env.SWARMSPACE_GOOGLE_CLIENT_SECRET ?? "",
      scope: "openid email",
      server: {
        issuer: "https://accounts.google.com",
        authorization_endpoint: "https://accounts.google.com/o/oauth2/v2/auth",
        token_endpoint: "https://oauth2.googleapis.com/token",
      },
      verifiedEmail: async (_token, claims) => googleEmail(claims),
      otherIssuer: "accounts.google.com",
    },
  ];
  return providers.filter(({ clientId, clientSecret }) => clientId && clientSecret);
}

function callbackUrl({ name }: Provider): string {
  return publicUrl(`/sign-in/with/${name}/callback`);
}

export async function authorizationUrl(provider: Provider, state: string, verifier: string): Promise<string> {
  const oauth = await import("oauth4webapi");
  const query = new URLSearchParams({
    response_type: "code",
    client_id: provider.clientId,
    redirect_uri: callbackUrl(provider),
    scope: provider.scope,
    state,
    code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
    code_challenge_method: "S256",
  });
  return `${provider.server.authorization_endpoint}?${query}`;
}

/** Trades the code for the person's address. Throws when the provider refuses or cannot be reached. */
export async function emailFrom(
  provider: Provider,
  url: URL,
  state: string,
  verifier: string,
): Promise<unknown> {
  const oauth = await import("oauth4webapi");
  const { server } = provider;
  const client = { client_id: provider.clientId };
  const response = await oauth.authorizationCodeGrantRequest(
    server,
    client,
    oauth.ClientSecretPost(provider.clientSecret),
    oauth.validateAuthResponse(server, client, url, state),
    callbackUrl(provider),
    verifier,
    { [oauth.customFetch]: send },
  );
  const issuer = await issuerOf(provider, response);
  const tokens = await oauth.processAuthorizationCodeResponse({ ...server, issuer }, client, response);
  return provider.verifiedEmail(tokens.access_token, oauth.getValidatedIdTokenClaims(tokens));
}
