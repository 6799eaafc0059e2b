import { accountOf } from "../../durable-objects/account/client.ts";
import { activityOf } from "../../durable-objects/activity/client.ts";
import { directory } from "../../durable-objects/directory/client.ts";
import { grantsOf } from "../../durable-objects/oauth-store/client.ts";
import { registry } from "../../durable-objects/registry/client.ts";
import { isPrivate } from "../../shared/plugins/slug.ts";
import { invalid, type Outcome, ok } from "../../shared/refusal.ts";
import { pagesOf } from "./account-records.ts";
import { withAccount } from "./accounts.ts";
import { takeLeave } from "./installs.ts";
import { removePrivate } from "./private/sharing.ts";
import { applied, listOwnPlugins, withdraw } from "./versions.ts";

/** Nobody would be left to maintain them, or to be paid for their calls. */
async function withdrawPlugins(publisherId: string): Promise<void> {
  for await (const plugins of pagesOf((query) => listOwnPlugins(publisherId, query))) {
    for (const { slug } of plugins) {
      if (isPrivate(slug)) {
        await removePrivate(publisherId, slug);
        await applied(registry().privates.erase(slug));
      } else await withdraw(publisherId, { slug }, "Its publisher's account was deleted");
      await Promise.all([activityOf(slug).logs.erase(), activityOf(slug).mcpSessions.erase()]);
    }
  }
}

/** `email` is the owner's proof of intent. The ledger stays, under an id that no longer leads to anyone. */
export function deleteAccount(accountId: string, email: string): Promise<Outcome<undefined>> {
  return withAccount(accountId, async (profile) => {
    if (email.trim().toLowerCase() !== profile.email) {
      return invalid([{ path: "email", message: "must be this account's e-mail address" }]);
    }
    await withdrawPlugins(accountId);
    await applied(registry().members.forget(profile.email));
    const installs = await accountOf(accountId).installs.exportData();
    await Promise.all(installs.map((install) => takeLeave(accountId, install)));
    await registry().held.forget(accountId);
    // Erasure comes last because it ends the keys and sessions with which an interrupted deletion is repeated.
    await directory().addresses.forget(accountId);
    await grantsOf(accountId).erase();
    await accountOf(accountId).personalData.erase();
    return ok(undefined);
  });
}
