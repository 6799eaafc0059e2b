import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { vi } from "vitest";
import { accountOf } from "../../durable-objects/account/client.ts";
import { DEFAULT_TIER_LIMITS } from "../../shared/accounts/tiers.ts";
import { newId } from "../../shared/ids.ts";

/** Tests set the clock after this, so that no alarm rings unless they ring it. */
export const FUTURE_MS = Date.UTC(2100, 0, 15);
export const pass = (ms) => vi.setSystemTime(Date.now() + ms);

export const stubOf = (id) => env.ACCOUNT.getByName(id);
export const ringAlarm = (id) => runInDurableObject(stubOf(id), (account) => account.alarm());

export async function openAccount({ credits = 0, limits = {} } = {}) {
  const id = newId("acc");
  await accountOf(id).profile.open({ email: `${id}@example.com`, tier: "premium", credits, limits });
  return id;
}

/** What the router sends to admit a call. */
export function application(accountId, { price = 0, payee = "nobody", keyId = null, terms, ...more } = {}) {
  return {
    caller: { accountId, keyId },
    callId: newId("call"),
    slug: "plugin",
    version: "1.0.0",
    tierLimits: DEFAULT_TIER_LIMITS,
    terms: {
      ok: true,
      value: {
        slug: "plugin",
        version: "1.0.0",
        publisherId: payee,
        accessTier: "free",
        priceMillicredits: price,
        stepsMillicredits: 0,
        fields: [],
        hosts: [],
        isSandboxed: true,
        isReadOnly: true,
        isDestructive: false,
        connections: [],
        inputs: [],
        pricing: { kind: "free" },
        ...terms,
      },
    },
    ...more,
  };
}

export const settlement = (callId, code = null, more = {}) => ({
  callId,
  code,
  isFault: code !== null,
  durationMs: 1,
  hosts: [],
  ...more,
});
