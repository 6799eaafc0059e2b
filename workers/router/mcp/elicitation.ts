import {
  CLIENT_CAPABILITIES_META_KEY,
  CLIENT_INFO_META_KEY,
  type InputRequiredResult,
  inputRequired,
} from "@modelcontextprotocol/server";
import { z } from "zod";
import { accountOf } from "../../../durable-objects/account/client.ts";
import type { Caller } from "../../../shared/accounts/keys.ts";
import { isJsonObject } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import type { ErrorCode, Outcome } from "../../../shared/refusal.ts";
import { callabilityOf, prospectOf } from "../../services/callability.ts";
import { linkOf } from "../../services/owners-step.ts";

const POLL_MS = 500;

const PROMPTS: Partial<Record<ErrorCode, string>> = {
  CONSENT_REQUIRED: "This plugin needs your consent before it runs.",
  CONNECTION_REQUIRED: "This plugin needs you to connect an account or enter a key.",
  PURCHASE_REQUIRED: "This plugin must be bought before it runs.",
  CONFIRMATION_REQUIRED: "This call waits for your confirmation. The page says why.",
};

/** It offers elicitation on every call, but outside a LangGraph with a checkpointer it throws the link away. */
const LOSE_LINKS = ["@langchain/mcp-adapters"];

const urlCapableSchema = z.object({
  [CLIENT_CAPABILITIES_META_KEY]: z.object({ elicitation: z.object({ url: z.object({}) }) }),
  [CLIENT_INFO_META_KEY]: z
    .object({ name: z.string().refine((name) => !LOSE_LINKS.includes(name)) })
    .optional(),
});

type Responses = Record<string, unknown> | undefined;

/**
 * Asks the client to open the refusal's link, if it can and has not been asked already. Only the
 * stateless revision says with each request what its client can do.
 */
export function elicitationFor(
  answer: Outcome<unknown>,
  envelope: unknown,
  responses?: Responses,
): InputRequiredResult | undefined {
  // The client would repeat the whole run of code, with the calls that it has made.
  if (answer.ok || Object(answer.details.calls_made).length > 0) return undefined;
  const [url, message] = [linkOf(answer), PROMPTS[answer.code]];
  if (!url || !message || responses?.[answer.code] || !urlCapableSchema.safeParse(envelope).success)
    return undefined;
  return inputRequired({
    inputRequests: { [answer.code]: inputRequired.elicitUrl({ message, url }) },
    requestState: url,
  });
}

async function isWaiting(caller: Caller, link: URL, responses: Responses): Promise<boolean> {
  const [page, name = ""] = link.pathname.split("/").slice(-2);
  if (page === "confirmations") return (await accountOf(caller.accountId).confirmations.find(name)).ok;
  const install = await accountOf(caller.accountId).installs.get(name);
  const block = (await callabilityOf(caller, [await prospectOf(caller.accountId, name, install)]))[0]
    ?.blocked_by;
  return !!block && (block.url === link.href || !!responses?.[block.code]);
}

/**
 * A client repeats its call as soon as it has opened the link, before the owner has read the page.
 * What the client sends only decides how long to wait: admission alone knows what the owner allowed.
 */
export async function waitForOwner(caller: Caller, responses: Responses, state: unknown): Promise<void> {
  const link = typeof state === "string" ? URL.parse(state) : null;
  const isOpened = Object.values(responses ?? {}).some((one) => isJsonObject(one) && one.action === "accept");
  if (!link || !isOpened) return;
  const deadlineMs = Date.now() + LIMITS.mcpElicitationWaitMs;
  while (Date.now() < deadlineMs && (await isWaiting(caller, link, responses))) await scheduler.wait(POLL_MS);
}
