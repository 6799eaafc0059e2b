import { accountOf } from "../../durable-objects/account/client.ts";
import { describeQuestion } from "../../shared/guard/confirmations.ts";
import { LIMITS } from "../../shared/limits.ts";
import { consentGap } from "../../shared/privacy/consent.ts";
import { consentOf } from "../../shared/privacy/installs.ts";
import { prospectOf } from "./callability.ts";

/** A decision that only the owner can make, at `path` in the console. */
export type Waiting = {
  kind: "confirmation" | "flow" | "update";
  text: string;
  path: string;
  expiresAt?: string;
};

async function waitingUpdates(accountId: string): Promise<Waiting[]> {
  const installs = await accountOf(accountId).installs.list({ limit: LIMITS.installsPerAccount });
  const found = installs.results.map(async (install): Promise<Waiting[]> => {
    const slug = install.plugin_id;
    const { terms, waiting } = await prospectOf(accountId, slug, install);
    const text = waiting
      ? `${slug} ${waiting.version} is held back. ${waiting.changes.join(" ")}`
      : terms.ok &&
        consentGap(terms.value, consentOf(install)) &&
        `${slug} ${terms.value.version} asks for more than you agreed to.`;
    return text ? [{ kind: "update", text, path: `/install/${slug}` }] : [];
  });
  return (await Promise.all(found)).flat();
}

async function waitingCalls(accountId: string): Promise<Waiting[]> {
  const { results } = await accountOf(accountId).confirmations.list({ limit: LIMITS.pageSize });
  return results.map((call) => ({
    kind: call.reason === "flow" ? "flow" : "confirmation",
    text: describeQuestion(call, call.plugin_id),
    path: `/confirmations/${call.id}`,
    expiresAt: call.expires_at,
  }));
}

export async function waitingFor(accountId: string): Promise<Waiting[]> {
  return (await Promise.all([waitingCalls(accountId), waitingUpdates(accountId)])).flat();
}

export async function countWaiting(accountId: string): Promise<number> {
  const [calls, updates] = await Promise.all([
    accountOf(accountId).confirmations.count(),
    waitingUpdates(accountId),
  ]);
  return calls + updates.length;
}
