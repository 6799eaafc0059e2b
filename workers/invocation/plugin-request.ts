import { consentRequired } from "../../platform/connections/refusals.ts";
import { pluginToken } from "../../platform/keys/plugin-token.ts";
import { trace } from "../../platform/log.ts";
import { type Reply, readEnvelope } from "../../shared/calls/envelope.ts";
import { readReplyBody, unreadSuccess } from "../../shared/calls/reply-body.ts";
import { hostsOf } from "../../shared/calls/terms.ts";
import type { JsonObject } from "../../shared/json.ts";
import { OPERATION_HEADER } from "../../shared/manifest/operations.ts";
import { neededFields, WITHHELD_HEADER } from "../../shared/privacy/optional-fields.ts";
import { type Outcome, ok } from "../../shared/refusal.ts";
import { fromUtf8 } from "../../shared/text/utf8.ts";
import type { Dispatch } from "./dispatch.ts";
import type { Question } from "./runtimes/sandbox/contract.ts";

export function pluginBody({
  params,
  context,
  inputs,
}: Pick<Dispatch, "params" | "context" | "inputs">): JsonObject {
  if (!context && !inputs) return params;
  return { ...params, ...(context && { context }), ...(inputs && { inputs }) };
}

export function tokenFor({ release, pseudonym, deadlineMs }: Dispatch): string | Promise<string> {
  return pluginToken(release.slug, pseudonym, deadlineMs);
}

/** The POST of the plugin contract, the same for a sandbox and an endpoint. */
export function pluginRequest(dispatch: Dispatch, token: string): Question {
  const body = pluginBody(dispatch);
  const operation = dispatch.operation?.name;
  trace("request", { plugin: dispatch.release.slug, operation, body });
  const headers: Question["headers"] = {
    "content-type": "application/json",
    authorization: `Bearer ${token}`,
  };
  if (operation !== undefined) headers[OPERATION_HEADER] = operation;
  if (dispatch.withheld) headers[WITHHELD_HEADER] = dispatch.withheld.fields.join(", ");
  return { headers, body: JSON.stringify(body) };
}

export function pluginReply({ release, withheld }: Dispatch, status: number, text: string): Outcome<Reply> {
  trace("response", { plugin: release.slug, status, body: text });
  const reply = readEnvelope(status, text);
  if (reply.ok || !withheld || reply.details.reason !== "plugin_error") return reply;
  const fields = neededFields(text, withheld.fields);
  // The plugin's own words are left out, since an agent takes this refusal for the platform's.
  return fields.length > 0
    ? consentRequired(withheld.consentSlug, { fields, hosts: hostsOf(release), leavesSandbox: false })
    : reply;
}

export async function readPluginReply(dispatch: Dispatch, response: Response): Promise<Outcome<Reply>> {
  const bytes = await readReplyBody(response, dispatch.room);
  const reply = bytes.ok ? pluginReply(dispatch, response.status, fromUtf8(bytes.value)) : bytes;
  const isWrite = !(dispatch.operation ?? dispatch.release.manifest).is_read_only;
  // An error is never this long, so the status can be believed.
  const isTooLong = !reply.ok && (reply.details.reason === "too_large" || reply.code === "UNAVAILABLE");
  return isTooLong && isWrite && response.ok ? ok(unreadSuccess(reply)) : reply;
}
