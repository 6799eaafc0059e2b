import type { Child } from "hono/jsx";
import { pageQuerySchema } from "../../../../shared/page.ts";
import { parseWith } from "../../../../shared/zod-issues.ts";
import { type QueueItem, reviewQueue } from "../../../services/review.ts";
import { page } from "../../frame/page.ts";
import { Badge, Card, Empty, Time } from "../../ui/blocks.tsx";
import { capitalized, counted } from "../../ui/format.ts";
import { Pager, Table } from "../../ui/table.tsx";

export const QUEUE = "/operator/review";

export function dossierPath({ slug, version }: { slug: string; version: string }): string {
  return `${QUEUE}/${slug}/${encodeURIComponent(version)}`;
}

function Flags({ item: { diff, warnings = [], compared_with, sandboxed } }: { item: QueueItem }): Child {
  const changes = (area: string): boolean => !!compared_with && diff.some((change) => change.area === area);
  const flags = [
    changes("permissions") && "Permissions change",
    changes("price") && "Price changes",
    !sandboxed && "Not sandboxed",
    warnings.length > 0 && counted(warnings.length, "warning"),
  ].filter(Boolean);
  return (
    <span class="chips">
      {flags.map((flag) => (
        <Badge tone="warn">{flag}</Badge>
      ))}
    </span>
  );
}

export const queuePage = page({
  path: QUEUE,
  access: "operator",
  show: async ({ query }) => {
    const parsed = parseWith(pageQuerySchema, query);
    if (!parsed.ok) return parsed;
    const queue = await reviewQueue(parsed.value);
    return {
      title: "Review",
      lead: "Versions that passed their checks and wait for you, oldest first.",
      body: (
        <Card>
          <Table
            rows={queue.results}
            empty={<Empty icon="check" title="Nothing waits for review" />}
            columns={[
              ["Plugin", (item) => <a href={dossierPath(item)}>{item.slug}</a>],
              [
                "Version",
                ({ version, compared_with }) =>
                  `${version} (${compared_with ? `from ${compared_with}` : "new"})`,
              ],
              ["Look at", (item) => <Flags item={item} />],
              ["Suggested risk", (item) => capitalized(item.suggested_risk_tier)],
              ["Submitted", (item) => <Time at={item.submitted_at} />],
            ]}
          />
          <Pager next={queue.next_cursor} />
        </Card>
      ),
    };
  },
});
