import type { Child } from "hono/jsx";
import type { CallRecord } from "../../../../shared/calls/calls.ts";
import { toCredits, toMillicredits } from "../../../../shared/economy/credits.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import type { ErrorCode } from "../../../../shared/refusal.ts";
import { findCall } from "../../../services/calls.ts";
import { withQuery } from "../../frame/addresses.ts";
import { page } from "../../frame/page.ts";
import { Card, Facts, Notice, Time } from "../../ui/blocks.tsx";
import { fieldLabel } from "../../ui/chronicle-fields.ts";
import { creditsAndWorth } from "../../ui/credit-worth.ts";
import { counted, formatDuration, visibleText } from "../../ui/format.ts";
import { StateBadge } from "../../ui/state-badge.tsx";
import { CallTable, Hosts, keyNamer, SETTLED_BY_INSTALLING } from "./call-table.tsx";

const MEANINGS: Record<string, string> = {
  INVALID_REQUEST: "The call's arguments were not what the plugin takes.",
  UNAUTHORIZED: "The key no longer works.",
  INSUFFICIENT_CREDITS: "There were not enough credits.",
  FORBIDDEN: "The call was not allowed.",
  CONSENT_REQUIRED: "The plugin needs your consent first.",
  CONNECTION_REQUIRED: "The plugin needs an account or a secret of yours first.",
  PURCHASE_REQUIRED: "The plugin must be bought first.",
  CONFIRMATION_REQUIRED: "The call had to wait for you to allow it.",
  NOT_FOUND: "There was no such plugin or operation.",
  CONFLICT: "The call clashed with another one, or with a change.",
  TOO_LARGE: "The call or its answer was too large.",
  RATE_LIMITED: "A limit on calls or spending was reached.",
  INTERNAL_ERROR: "Something went wrong in SwarmSpace itself.",
  UPSTREAM_ERROR: "The plugin, or the service behind it, failed.",
  UNAVAILABLE: "The plugin could not be run just then.",
  TIMEOUT: "The plugin did not answer in time.",
} satisfies Record<ErrorCode, string>;

function Problem({ call: { code, error, outcome, plugin_id } }: { call: CallRecord }): Child {
  if (!code) return null;
  return (
    <Notice tone={outcome === "refused" ? "warn" : "bad"}>
      <strong>{MEANINGS[code]}</strong>{" "}
      {SETTLED_BY_INSTALLING.includes(code) && <a href={`/install/${plugin_id}`}>Set it up</a>}
      {error && <span class="block">{visibleText(error)}</span>}
    </Notice>
  );
}

export const callPage = page({
  path: "/activity/{id}",
  access: "owner",
  show: async ({ viewer: { accountId }, params: { id } }) => {
    const [found, nameOf] = await Promise.all([findCall(accountId, id), keyNamer(accountId)]);
    if (!found.ok) return found;
    const { call, nested } = found.value;
    const { plugin_id: slug, version, key_id, parent_id, duration_ms } = call;
    const inner = nested.reduce((sum, one) => sum + toMillicredits(one.credits_charged), 0);
    const total = toCredits(toMillicredits(call.credits_charged) + inner);
    return {
      title: `Call to ${slug}`,
      lead: [<StateBadge status={call.outcome} />, " ", <Time at={call.at} />],
      back: { href: "/activity", label: "Activity" },
      refresh: call.outcome === "running" ? { seconds: 2 } : undefined,
      body: (
        <>
          <Problem call={call} />
          <Card>
            <Facts
              rows={[
                ["Id", <code>{call.id}</code>],
                ["Key", <a href={withQuery("/activity", { key_id: key_id ?? "none" })}>{nameOf(key_id)}</a>],
                ["Plugin", version ? [<a href={`/plugins/${slug}`}>{slug}</a>, ` ${version}`] : slug],
                ["Operation", call.operation],
                ["Made for", parent_id && <a href={`/activity/${parent_id}`}>Another call</a>],
                ["Error code", call.code && <code>{call.code}</code>],
                ["Took", duration_ms !== null && formatDuration(duration_ms)],
                ["Personal data", call.fields_shared.map(fieldLabel).join(", ") || "None"],
                ["Hosts", <Hosts call={call} />],
                [
                  "Cost",
                  `${creditsAndWorth(total)}${inner > 0 ? `, of which ${counted(toCredits(inner), "credit")} for the calls below` : ""}`,
                ],
              ]}
            />
          </Card>
          {nested.length > 0 && (
            <Card
              title="Calls made for it"
              hint={nested.length >= LIMITS.pageSize && `The first ${nested.length}.`}
            >
              <CallTable calls={nested} nameOf={nameOf} empty={null} />
            </Card>
          )}
        </>
      ),
    };
  },
});
