import type { Child } from "hono/jsx";
import { PLATFORM_ACCOUNT_ID } from "../../../../shared/accounts/accounts.ts";
import type { Json } from "../../../../shared/json.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import { effectOf } from "../../../../shared/mcp/effects.ts";
import { riskTierSchema } from "../../../../shared/plugins/release.ts";
import { measurer } from "../../../../shared/plugins/shared-parts.ts";
import { refuse } from "../../../../shared/refusal.ts";
import { parseWith } from "../../../../shared/zod-issues.ts";
import { type Dossier, dossierOf, review, reviewSchema } from "../../../services/review.ts";
import { type ConsolePage, page } from "../../frame/page.ts";
import { Badge, Card, Chips, Facts, JsonCode } from "../../ui/blocks.tsx";
import { Field, type Option } from "../../ui/fields.tsx";
import { capitalized, visibleText } from "../../ui/format.ts";
import { Form } from "../../ui/forms.tsx";
import { Markdown } from "../../ui/markdown.tsx";
import { EffectBadge, priceText } from "../catalogue/listing-parts.tsx";
import { Checks, StatusBadge, SuspensionNotice } from "../publisher/version-parts.tsx";
import { audited } from "./audited.ts";
import { ManifestChanges, Source } from "./diff.tsx";
import { dossierPath, QUEUE, queuePage } from "./review-queue.tsx";

const explainedReviewSchema = reviewSchema.refine(
  ({ decision, reason }) => decision === "approve" || reason !== undefined,
  {
    path: ["reason"],
    message: "is required to reject: it tells the publisher what to fix",
  },
);

/** A vendor's whole API would make a page of many megabytes, so it is one line an operation. */
function shownOperations({ operations }: Dossier): Json | undefined {
  if (operations.length === 0) return undefined;
  if (measurer()(operations) <= LIMITS.reviewedOperationsChars) return operations;
  const lines = operations.map(
    ({ name, binding, ...effects }) => `${name}: ${binding.method} ${binding.path} (${effectOf(effects)})`,
  );
  return ["Too large to show whole; GET /v1/admin/plugins/{slug}/versions/{version} has more.", ...lines];
}

function Summary({ dossier }: { dossier: Dossier }): Child {
  const { publisher_id, agent_guidance, release_notes } = dossier;
  return (
    <Card title="What it declares">
      <Facts
        rows={[
          ["Description", visibleText(dossier.description)],
          ["Agent guidance", agent_guidance && visibleText(agent_guidance)],
          [
            "Personal fields",
            <Chips
              items={[
                ...dossier.privacy_data_required,
                ...(dossier.privacy_data_optional ?? []).map((field) => `${field} (optional)`),
              ]}
            />,
          ],
          ["Hosts", <Chips items={dossier.network_domains} />],
          ["Storage", dossier.storage && "Keeps data for each user"],
          ["Longest job", dossier.max_duration_seconds && `${dossier.max_duration_seconds} s`],
          [
            "Runs as",
            [
              `${dossier.runtime} `,
              <EffectBadge of={dossier} />,
              " ",
              !dossier.sandboxed && <Badge tone="warn">Not sandboxed</Badge>,
            ],
          ],
          ["Price", priceText(dossier)],
          [
            "Publisher",
            publisher_id === PLATFORM_ACCOUNT_ID ? (
              "The platform"
            ) : (
              <a href={`/operator/accounts/${publisher_id}`}>{publisher_id}</a>
            ),
          ],
          ["Release notes", release_notes && <Markdown text={release_notes} />],
          ["Reason given", dossier.reason],
        ]}
      />
      <div>
        {Object.entries({
          Manifest: dossier.manifest,
          Operations: shownOperations(dossier),
        }).map(
          ([name, value]) =>
            value !== undefined && (
              <details class="entry">
                <summary>{name}, in full</summary>
                <JsonCode value={value} />
              </details>
            ),
        )}
      </div>
    </Card>
  );
}

function Decision({ dossier }: { dossier: Dossier }): Child {
  const tiers = riskTierSchema.options.map((tier): Option => [tier, capitalized(tier)]);
  return (
    <div class="halves">
      <Card title="Approve" hint="It is listed at once.">
        <Form action="decide" subject="approve" submit="Approve">
          <Field name="risk_tier" label="Risk tier" value={dossier.suggested_risk_tier} options={tiers} />
        </Form>
      </Card>
      <Card title="Reject" hint="The publisher reads your reason.">
        <Form action="decide" subject="reject" submit="Reject" tone="danger">
          <Field name="reason" label="Reason" />
        </Form>
      </Card>
    </div>
  );
}

const dossierPage = page({
  path: `${QUEUE}/{slug}/{version}`,
  access: "operator",
  show: async ({ params: { slug, version }, query }) => {
    const found = await dossierOf(slug, version);
    if (!found.ok) return found;
    const dossier = found.value;
    if (query.file !== undefined) {
      const text = new Map(Object.entries(dossier.files)).get(query.file);
      return text === undefined ? refuse("NOT_FOUND", "This version has no such file") : new Response(text);
    }
    const since = dossier.compared_with;
    const listed = since ? await dossierOf(slug, since) : undefined;
    return {
      title: `${dossier.name} ${version}`,
      lead: [<StatusBadge of={dossier} />, " ", <a href={`/operator/plugins/${slug}`}>{slug}</a>],
      back: { href: QUEUE, label: "Review" },
      body: (
        <>
          <SuspensionNotice suspension={dossier.suspension} />
          {since && <ManifestChanges changes={dossier.diff} since={since} />}
          <Summary dossier={dossier} />
          <Checks version={dossier} />
          <Source
            before={listed?.ok ? listed.value.files : {}}
            after={dossier.files}
            rawPath={dossierPath(dossier)}
          />
          {["in_review", "checking"].includes(dossier.status) && <Decision dossier={dossier} />}
        </>
      ),
    };
  },
  actions: {
    decide: async (visit) => {
      const { form, params } = visit;
      const given = {
        decision: form.text("subject"),
        reason: form.optional("reason"),
        risk_tier: form.optional("risk_tier"),
      };
      const verdict = parseWith(explainedReviewSchema, given);
      const decided = verdict.ok ? await review(params.slug, params.version, verdict.value) : verdict;
      if (!decided.ok) return decided;
      return audited(
        visit,
        decided,
        given,
        `${params.slug} ${params.version} is ${decided.value.status}.`,
        QUEUE,
      );
    },
  },
});

export const reviewPages: ConsolePage[] = [queuePage, dossierPage];
