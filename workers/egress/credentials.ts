import { accountOf } from "../../durable-objects/account/client.ts";
import { publisherSecretRequired } from "../../platform/connections/refusals.ts";
import { providers } from "../../platform/connections/settings.ts";
import type { Credentialing, Deliver } from "../../platform/outbound/policy.ts";
import type { Hop } from "../../platform/outbound/transmit.ts";
import { pluginFailed } from "../../shared/calls/envelope.ts";
import { hostsOf } from "../../shared/calls/terms.ts";
import { type Credential, injectCredentials, substitutionsFor } from "../../shared/connections/credential.ts";
import { bodySubstitution } from "../../shared/connections/placeholders.ts";
import { Redactor, secretsToHide } from "../../shared/connections/redact.ts";
import {
  type CredentialNeed,
  isNeeded,
  publisherSlots,
  type Slot,
  userSlots,
} from "../../shared/connections/slots.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Release } from "../../shared/plugins/release.ts";
import { isHostAllowed, normalizeHost } from "../../shared/privacy/hosts.ts";
import { type Outcome, ok, type Refusal, tooLarge } from "../../shared/refusal.ts";
import type { Tenant } from "./egress.ts";

/**
 * Says which secrets a plugin's requests carry, and holds none of them. They are read afresh for
 * every request, so a change takes effect at once even in an isolate that was loaded before it.
 */
export type CredentialScope = {
  slug: string;
  publisherId: string;
  publisher: Slot[];
  user?: { accountId: string; slots: Slot[] };
  /** Only while a plugin is being added: its owner's secrets, which are not in the vault yet. */
  given?: Credential[];
};

/**
 * Undefined when the plugin has none. Takes a `Dispatch`, and for an
 * operation that uses only some of the plugin's connections, those.
 */
export function credentialScope(
  { release, tenant }: { release: Release; tenant: Tenant },
  connections = release.manifest.connections,
): CredentialScope | undefined {
  const { slug, publisherId } = release;
  const declared = { connections, inputs: release.manifest.inputs };
  if (connections.length === 0 && declared.inputs.length === 0) return undefined;
  // A trial runs at submission, when its publisher may have set nothing yet.
  const publisher = publisherSlots(declared).map((slot) => ({
    ...slot,
    required: slot.required && tenant.kind !== "trial",
  }));
  const slots = userSlots({ ...declared, hosts: hostsOf(release) }, providers());
  const user =
    tenant.kind === "account" && slots.length > 0 ? { accountId: tenant.accountId, slots } : undefined;
  return user || publisher.length > 0 ? { slug, publisherId, publisher, user } : undefined;
}

async function publisherCredentials(
  { slug, publisherId, publisher }: CredentialScope,
  need: CredentialNeed,
): Promise<Outcome<Credential[]>> {
  const values = publisher.some(({ machine }) => !machine)
    ? await accountOf(publisherId).connections.publisherValues(slug, publisher)
    : [];
  const credentials: Credential[] = [];
  for (const [index, slot] of publisher.entries()) {
    const isOAuth = slot.machine !== undefined;
    const found = isOAuth
      ? await accountOf(publisherId).connections.machineToken(slug, slot, need)
      : ok(values[index]);
    if (!found.ok) return found;
    const secret = found.value;
    if (secret !== undefined)
      credentials.push(...slot.injections.map((inject) => ({ inject, secret, isOAuth })));
    else if (slot.required && isNeeded(slot, need)) return publisherSecretRequired(slug, slot.key);
  }
  return ok(credentials);
}

/** The user's come first, so that their own key takes the place of the publisher's. */
async function gather(scope: CredentialScope, need: CredentialNeed): Promise<Outcome<Credential[]>> {
  const { slug, user } = scope;
  const [users, publishers] = await Promise.all([
    user ? accountOf(user.accountId).connections.credentials(slug, user.slots, need) : ok([]),
    publisherCredentials(scope, need),
  ]);
  if (!users.ok) return users;
  return publishers.ok ? ok([...(scope.given ?? []), ...users.value, ...publishers.value]) : publishers;
}

/** What admission cannot know: whether the publisher's secrets are set, and the grants still refresh. */
export async function credentialRefusal(scope: CredentialScope): Promise<Refusal | undefined> {
  if (scope.publisher.length === 0 && !scope.user?.slots.some(({ oauth }) => oauth)) return undefined;
  const credentials = await gather(scope, {});
  return credentials.ok ? undefined : credentials;
}

function withCredentials(request: Hop, credentials: Credential[], host: string): Hop {
  const [url, headers] = [new URL(request.url), new Headers(request.headers)];
  injectCredentials(url, headers, credentials);
  // Each of these would bring the reply in a form that redaction cannot read: compressed, framed or in slices.
  for (const name of ["accept-encoding", "upgrade"]) headers.delete(name);
  if (credentials.some(({ inject }) => isHostAllowed(host, [inject.host]))) headers.delete("range");
  return { ...request, url, headers };
}

function withBodyFields(request: Hop, credentials: Credential[], host: string): Outcome<Hop> {
  const type = request.headers.get("content-type") ?? "";
  const fill = bodySubstitution(type, substitutionsFor(host, credentials));
  if (!fill || request.body === undefined) return ok(request);
  const body = typeof request.body === "string" ? Buffer.from(request.body) : request.body;
  if (body.length > LIMITS.responseBytes)
    return tooLarge("A body that carries a secret", LIMITS.responseBytes);
  const headers = new Headers(request.headers);
  headers.delete("content-length");
  return ok({ ...request, headers, body: fill(body) });
}

function redacted(response: Response, credentials: Credential[], host: string): Outcome<Response> {
  // The runtime undoes these encodings, and no others, as the body is read.
  if (!/^(?:gzip|br|identity)?$/.test(response.headers.get("content-encoding") ?? "")) {
    response.body?.cancel().catch(() => {});
    return pluginFailed("malformed", `${host} answered in an encoding that cannot be checked for secrets`);
  }
  return ok(new Redactor(secretsToHide(credentials, host)).response(response));
}

async function sendWithCredentials(
  request: Hop,
  scope: CredentialScope,
  deliver: Deliver,
): Promise<Outcome<Response>> {
  const host = normalizeHost(request.url.hostname);
  const credentials = await gather(scope, { host });
  if (!credentials.ok) return credentials;
  if (credentials.value.length === 0) return deliver(request);
  const filled = withBodyFields(request, credentials.value, host);
  if (!filled.ok) return filled;
  const sent = await deliver(withCredentials(filled.value, credentials.value, host));
  if (!sent.ok) return sent;

  const rejectedToken = credentials.value.find(
    ({ inject, isOAuth }) => isOAuth && inject.host === host,
  )?.secret;
  if (sent.value.status !== 401 || rejectedToken === undefined)
    return redacted(sent.value, credentials.value, host);

  // The token died early. The next request gets a new one; this one is repeated only if it just reads.
  const renewed = await gather(scope, { host, rejectedToken });
  if (renewed.ok && !["GET", "HEAD"].includes(request.method))
    return redacted(sent.value, credentials.value, host);
  sent.value.body?.cancel().catch(() => {});
  if (!renewed.ok) return renewed;
  const again = await deliver(withCredentials(request, renewed.value, host));
  return again.ok ? redacted(again.value, [...credentials.value, ...renewed.value], host) : again;
}

/** For `EgressPolicy.credentials`: each credential goes to its own host only. */
export function credentialing(scope: CredentialScope | undefined): Credentialing | undefined {
  return scope && ((request, deliver) => sendWithCredentials(request, scope, deliver));
}
