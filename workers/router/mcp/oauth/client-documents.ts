import type { ClientInfo } from "@cloudflare/workers-oauth-provider";
import { z } from "zod";
import { sendOnce } from "../../../../platform/outbound/policy.ts";
import { ExpiringCache } from "../../../../shared/caches/expiring-cache.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import { readBytes } from "../../../../shared/read-bytes.ts";
import { type Outcome, ok, refuse, tooLarge } from "../../../../shared/refusal.ts";
import { decodeText } from "../../../../shared/text/decode.ts";
import { parseJsonc } from "../../../../shared/text/jsonc.ts";
import { MINUTE_MS, SECOND_MS } from "../../../../shared/time.ts";
import { parseWith } from "../../../../shared/zod-issues.ts";

const FETCH_TIMEOUT_MS = 10 * SECOND_MS;

const documentSchema = z
  .object({
    client_id: z.string(),
    client_name: z.string().trim().min(1),
    redirect_uris: z.array(z.string()).min(1),
    client_secret: z.never("must not be published").optional(),
    token_endpoint_auth_method: z.string().default("none"),
    token_endpoint_auth_methods_supported: z.array(z.string()).default([]),
  })
  .refine(
    (client) =>
      client.token_endpoint_auth_method === "none" ||
      client.token_endpoint_auth_methods_supported.includes("none"),
    { path: ["token_endpoint_auth_method"], error: 'must offer "none", with PKCE' },
  );

const clients = new ExpiringCache<Outcome<ClientInfo>>({ maxAgeMs: MINUTE_MS, maxBytes: LIMITS.cacheBytes });

export function isDocumentUrl(clientId: string): boolean {
  return clientId.startsWith("https://");
}

async function fetchDocument(address: string): Promise<Outcome<unknown>> {
  const url = URL.parse(address);
  if (
    url?.href !== address ||
    url.pathname === "/" ||
    url.username ||
    url.password ||
    address.includes("#")
  ) {
    return refuse("INVALID_REQUEST", "client_id must be a plain URL with a path");
  }
  const signal = AbortSignal.timeout(FETCH_TIMEOUT_MS);
  const sent = await sendOnce(url, { headers: { accept: "application/json" }, signal }, { hosts: "public" });
  if (!sent.ok) return sent;
  const bytes = await readBytes(sent.value, LIMITS.oauthBodyBytes).catch(() => new Uint8Array());
  if (sent.value.status !== 200)
    return refuse("INVALID_REQUEST", `${url.host} answered ${sent.value.status}`);
  const text = bytes ? decodeText(bytes) : tooLarge("It", LIMITS.oauthBodyBytes);
  return text.ok ? parseJsonc(text.value) : text;
}

async function readClient(clientId: string): Promise<Outcome<ClientInfo>> {
  const fetched = await fetchDocument(clientId);
  const document = fetched.ok ? parseWith(documentSchema, fetched.value) : fetched;
  if (!document.ok || document.value.client_id !== clientId) {
    const reason = document.ok
      ? "its client_id is not its own URL"
      : (document.details.message ?? document.error);
    return refuse("INVALID_REQUEST", `The application's metadata document cannot be used: ${reason}`);
  }
  return ok({
    clientId,
    clientName: document.value.client_name,
    redirectUris: document.value.redirect_uris,
    grantTypes: ["authorization_code", "refresh_token"],
    responseTypes: ["code"],
    tokenEndpointAuthMethod: "none",
  });
}

/**
 * The client that a client ID metadata document describes. The provider can fetch these itself, but it
 * would send a stranger's URL past the egress policy and the host map.
 */
export function clientFromDocument(clientId: string): Promise<Outcome<ClientInfo>> {
  return clients.get(
    clientId,
    () => readClient(clientId),
    (client) => client.ok,
  );
}
