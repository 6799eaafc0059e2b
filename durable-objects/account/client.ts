import { env } from "cloudflare:workers";
import { callAsJson, type Remote, remote } from "../storage/remote.ts";
import type { AccountConcerns } from "./account.ts";
import type { Application, Settlement, Verdict } from "./admission-types.ts";

export type { Member } from "./economy/participation.ts";

export function accountOf(accountId: string): Remote<AccountConcerns> {
  return remote(env.ACCOUNT, accountId);
}

/** `admission.admit` */
export function requestAdmission(application: Application, earlier: Settlement[]): Promise<Verdict> {
  return callAsJson(env.ACCOUNT, application.caller.accountId, "admission", "admit", [application, earlier]);
}

/** `admission.settle` */
export function requestSettlement(accountId: string, settlement: Settlement): Promise<number> {
  return settlement.answer
    ? accountOf(accountId).admission.settle(settlement)
    : callAsJson(env.ACCOUNT, accountId, "admission", "settle", [settlement]);
}
