import type { Child } from "hono/jsx";
import type { Release } from "../../../../shared/plugins/release.ts";
import type { Description } from "../../../services/descriptions.ts";
import type { TrackRecord } from "../../../services/track-record.ts";
import { Card, Chips, Facts } from "../../ui/blocks.tsx";
import { fieldLabel } from "../../ui/chronicle-fields.ts";
import { worthOf } from "../../ui/credit-worth.ts";
import { capitalized, formatNumber } from "../../ui/format.ts";
import { effectText, priceText, Reach, RunsLong, Stores, Term } from "./listing-parts.tsx";
import { recordRows } from "./track-record.tsx";

const LATENCIES: Record<string, string> = { fast: "Under 1 s", standard: "Under 5 s", slow: "Up to 25 s" };

const TRUST = {
  community: "Community: passed review",
  verified: "Verified: earned on merit, or granted by the operator",
};

export function Permissions({ plugin, release }: { plugin: Description; release: Release }): Child {
  const fields = [
    ...plugin.privacy_data_required.map(fieldLabel),
    ...(plugin.privacy_data_optional ?? []).map((field) => `${fieldLabel(field)} (optional)`),
  ];
  const asked = [
    ...release.manifest.connections.filter(({ kind }) => kind !== "publisher"),
    ...release.manifest.inputs,
  ];
  return (
    <Card title="What it can do">
      <Term icon="person" title={fields.length > 0 ? "Gets, once you agree" : "Gets no personal data"}>
        <p class="muted">{fields.join(", ") || "Only what a call itself contains."}</p>
      </Term>
      <Reach listing={plugin} />
      <Stores listing={plugin} />
      <RunsLong listing={plugin} />
      {asked.length > 0 && (
        <Term icon="key" title="Asks you for">
          <p class="muted">{asked.map(({ label }) => label).join(", ")}</p>
        </Term>
      )}
      <Term icon="pulse" title={plugin.is_read_only ? "Read-only" : "Makes changes"}>
        <p class="muted">{effectText(plugin)}</p>
      </Term>
    </Card>
  );
}

export function Details({ plugin, record }: { plugin: Description; record: TrackRecord }): Child {
  return (
    <Card title="Details">
      <Facts
        rows={[
          ...recordRows(record),
          [
            "Price",
            [
              priceText(plugin),
              plugin.credit_cost_per_call > 0 && (
                <span class="muted small block">{worthOf(plugin.credit_cost_per_call)} a call</span>
              ),
            ],
          ],
          ["Trust", plugin.visibility ? "Private: nobody has reviewed it" : TRUST[plugin.trust_tier]],
          [
            "Account tier",
            plugin.access_tier === "free" ? "Any" : `${capitalized(plugin.access_tier)} or above`,
          ],
          ["Risk", plugin.risk_tier && `${capitalized(plugin.risk_tier)}, by review`],
          ["Answers in", LATENCIES[plugin.latency_class]],
          ["As a job", plugin.max_duration_seconds && `Up to ${plugin.max_duration_seconds} s`],
          ["Uptime", plugin.uptime !== null && `${formatNumber(plugin.uptime * 100)}%`],
          [
            "Schedules",
            plugin.schedulable ? <a href={`/schedules?plugin_id=${plugin.slug}`}>Allowed</a> : "No",
          ],
          [
            "Community",
            !plugin.visibility && <a href={`/plugins/${plugin.slug}/community`}>Posts and upvotes</a>,
          ],
          ["Content hash", <Chips items={[plugin.content_hash]} />],
        ]}
      />
    </Card>
  );
}
