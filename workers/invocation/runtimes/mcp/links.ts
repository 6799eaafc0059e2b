import { accountOf } from "../../../../durable-objects/account/client.ts";
import { activityOf } from "../../../../durable-objects/activity/client.ts";
import { registry } from "../../../../durable-objects/registry/client.ts";
import { BoundedCache } from "../../../../shared/caches/bounded-cache.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import { credentialing, credentialScope } from "../../../egress/credentials.ts";
import type { Dispatch } from "../../dispatch.ts";
import type { Comparison } from "./pins.ts";
import { endSession, type Session } from "./session.ts";
import type { Peer } from "./transport.ts";

/** A session, with when its tools were last compared with the pinned ones, and how that came out. */
export type Link = { key: string; session: Session; checkedAtMs: number; comparison?: Comparison };

export const links = new BoundedCache<string, Link>({
  maxBytes: LIMITS.cacheBytes,
  maxEntries: LIMITS.mcpSessions,
});

/** A server keeps state in a session and may answer by credential, so either makes a link one user's own. */
export function keysOf({ release, pseudonym, tenant }: Pick<Dispatch, "release" | "pseudonym" | "tenant">): {
  own: string;
  shared: string;
} {
  const own = `${release.slug} ${release.version} ${pseudonym}`;
  return { own, shared: tenant.kind === "shared" ? `${release.slug} ${release.version}` : own };
}

export function peerOf(
  call: Pick<Dispatch, "release" | "tenant" | "pseudonym"> & Partial<Pick<Dispatch, "onHost">>,
  url: string,
  signal: AbortSignal,
): Peer {
  const credentials = credentialing(credentialScope(call));
  const { local } = call.release.manifest;
  const way = local && { ...local, holder: `${call.release.slug} ${call.pseudonym}` };
  return {
    url,
    signal,
    policy: { hosts: [new URL(url).hostname], local: way, onHost: call.onHost, credentials },
  };
}

export async function noteSession(
  { release, pseudonym }: Dispatch,
  url: string,
  session: Session,
): Promise<void> {
  const { sessionId: session_id, protocolVersion: protocol_version = null } = session;
  if (session_id === undefined) return;
  const { slug, version } = release;
  await activityOf(slug).mcpSessions.note(pseudonym, { version, url, session_id, protocol_version });
}

/** Tells the server to drop the account's sessions. That takes its credential, so it goes before an uninstall. */
export async function closeSessions(accountId: string, slug: string): Promise<void> {
  const pseudonym = await accountOf(accountId).profile.pseudonym(slug);
  const signal = AbortSignal.timeout(LIMITS.mcpFarewellMs);
  const closing = (await activityOf(slug).mcpSessions.take(pseudonym)).map(async (open) => {
    const release = await registry().versions.inspect(slug, open.version);
    if (!release.ok) return;
    const call = {
      release: release.value,
      pseudonym,
      tenant: { kind: "account", accountId },
    } as const;
    links.delete(keysOf(call).own);
    const session = { sessionId: open.session_id, protocolVersion: open.protocol_version ?? undefined };
    await endSession(peerOf(call, open.url, signal), session);
  });
  await Promise.all(closing);
}
