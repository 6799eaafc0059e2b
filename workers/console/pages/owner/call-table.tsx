import type { Child } from "hono/jsx";
import { accountOf } from "../../../../durable-objects/account/client.ts";
import type { CallRecord } from "../../../../shared/calls/calls.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import { isAnalyticsHost } from "../../../../shared/npm/analytics.ts";
import { isPrivate } from "../../../../shared/plugins/slug.ts";
import { hostProblem } from "../../../../shared/privacy/hosts.ts";
import { Time } from "../../ui/blocks.tsx";
import { fieldLabel } from "../../ui/chronicle-fields.ts";
import { formatDuration, formatNumber, inWords } from "../../ui/format.ts";
import { StateBadge } from "../../ui/state-badge.tsx";
import { Table } from "../../ui/table.tsx";

export const SETTLED_BY_INSTALLING = ["CONSENT_REQUIRED", "CONNECTION_REQUIRED", "PURCHASE_REQUIRED"];

export type KeyNamer = (keyId: string | null) => string;

export async function keyNamer(accountId: string): Promise<KeyNamer> {
  const { results } = await accountOf(accountId).keys.list({ limit: LIMITS.keysPerAccount });
  return (keyId) =>
    keyId === null ? "You" : (results.find(({ id }) => id === keyId)?.name ?? "A revoked key");
}

function Plugin({ call }: { call: CallRecord }): Child {
  const { plugin_id: slug, version, operation, parent_id } = call;
  const notes = [operation, parent_id && "inside another call"].filter(Boolean).join(", ");
  return (
    <>
      {/* Without a version, the name matched no plugin and is the agent's own text. */}
      {version ? <a href={`/plugins/${slug}`}>{slug}</a> : slug}
      {notes && <span class="muted small block">{notes}</span>}
    </>
  );
}

function Result({ call }: { call: CallRecord }): Child {
  const { code, duration_ms, plugin_id } = call;
  const reason = code && inWords(code);
  const isSettable = code !== null && SETTLED_BY_INSTALLING.includes(code);
  return (
    <>
      <StateBadge status={call.outcome} />
      <span class="muted small block">
        {isSettable ? <a href={`/install/${plugin_id}`}>{reason}</a> : reason}
        {!reason && duration_ms !== null && formatDuration(duration_ms)}
      </span>
    </>
  );
}

export function Hosts({ call: { hosts_contacted, hosts_blocked, plugin_id } }: { call: CallRecord }): Child {
  if (hosts_contacted.length + hosts_blocked.length === 0) return <span class="muted">None</span>;
  return (
    <span class="chips">
      {hosts_contacted.map((host) => (
        <code>{host}</code>
      ))}
      {hosts_blocked.map((host) => (
        <>
          <code class="bad">Blocked: {host}</code>
          {isPrivate(plugin_id) && !hostProblem(host) && !isAnalyticsHost(host, plugin_id) && (
            <a href={`/plugins/${plugin_id}/allow/${host}`} aria-label={`Allow ${host}`}>
              Allow
            </a>
          )}
        </>
      ))}
    </span>
  );
}

export function CallTable(props: { calls: CallRecord[]; nameOf: KeyNamer; empty: Child }): Child {
  return (
    <Table
      rows={props.calls}
      empty={props.empty}
      columns={[
        ["Plugin", (call) => <Plugin call={call} />],
        [
          "When",
          (call) => [
            <Time at={call.at} />,
            <span class="muted small block">{props.nameOf(call.key_id)}</span>,
          ],
        ],
        ["Result", (call) => <Result call={call} />],
        [
          "Shared",
          (call) => call.fields_shared.map(fieldLabel).join(", ") || <span class="muted">Nothing</span>,
        ],
        ["Hosts", (call) => <Hosts call={call} />],
        ["Credits", (call) => formatNumber(call.credits_charged), "end"],
        [
          "",
          ({ id }) => (
            <a class="nowrap" href={`/activity/${id}`}>
              Details
            </a>
          ),
        ],
      ]}
    />
  );
}
