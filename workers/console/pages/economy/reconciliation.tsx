import type { Child } from "hono/jsx";
import { treasury } from "../../../../durable-objects/treasury/client.ts";
import { hasStripeKeys, prices } from "../../../../platform/stripe/client.ts";
import type { Reconciliation } from "../../../../shared/economy/reconciliation.ts";
import { toIso } from "../../../../shared/time.ts";
import { startPayouts } from "../../../services/billing.ts";
import { reconciliationReport } from "../../../services/reconciliation.ts";
import { done, page } from "../../frame/page.ts";
import { Card, Empty, Facts, Notice, Time } from "../../ui/blocks.tsx";
import { counted, explain, formatNumber, inWords } from "../../ui/format.ts";
import { Form } from "../../ui/forms.tsx";
import { Table } from "../../ui/table.tsx";
import { audited } from "../operator/audited.ts";

function Sums({ title, sums }: { title: string; sums: Record<string, number> }): Child {
  return (
    <Card title={title}>
      <div class="sums">
        <Facts rows={Object.entries(sums).map(([name, credits]) => [inWords(name), formatNumber(credits)])} />
      </div>
    </Card>
  );
}

function Books({ report }: { report: Reconciliation }): Child {
  return (
    <>
      {report.balanced ? (
        <Notice tone="good">The books balance.</Notice>
      ) : (
        <Notice tone="bad">
          {`The books do not balance: a difference of ${counted(report.difference, "credit")}, and ${counted(report.problem_count, "problem")}.`}
        </Notice>
      )}
      {report.problems.length > 0 && (
        <Card title="Problems">
          <Table
            rows={report.problems}
            columns={[
              ["Account", ({ account_id }) => <code>{account_id}</code>],
              ["Problem", ({ message }) => message],
            ]}
          />
        </Card>
      )}
      <div class="columns">
        <Sums title="Credits issued" sums={report.issued} />
        <Sums title="Where they are" sums={report.accounted} />
      </div>
    </>
  );
}

export const reconciliationPage = page({
  path: "/operator/economy",
  access: "operator",
  show: async () => {
    const last = await treasury().auditor.lastReport();
    const settings = prices();
    return {
      title: "Economy",
      lead: last && [
        "Every credit ever issued, as reconciled ",
        <Time at={toIso(last.atMs)} />,
        ` across ${counted(last.report.accounts, "ledger")}.`,
      ],
      actions: <Form action="reconcile" submit="Reconcile now" inline />,
      body: (
        <>
          {last ? (
            <Books report={last.report} />
          ) : (
            <Card>
              <Empty icon="coin" title="Not reconciled yet">
                It reads every ledger, which can take a while.
              </Empty>
            </Card>
          )}
          <Card title="Payouts" hint="They run by themselves on the first of each month.">
            {settings.ok ? (
              <Form
                action="pay"
                submit="Pay publishers now"
                tone="plain"
                confirm="Send every payable amount through Stripe now?"
              />
            ) : (
              <p class="muted">
                {hasStripeKeys() ? explain(settings) : "They are off until both Stripe keys are set."}
              </p>
            )}
          </Card>
        </>
      ),
    };
  },
  actions: {
    reconcile: async () => {
      await reconciliationReport();
      return done();
    },
    pay: async (visit) => {
      const started = await startPayouts();
      if (!started.ok) return started;
      return audited(
        visit,
        started,
        {},
        `Paying what is due to ${counted(started.value.publishers, "publisher")}.`,
      );
    },
  },
});
