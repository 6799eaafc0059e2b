import type { Child } from "hono/jsx";
import { accountOf } from "../../../../durable-objects/account/client.ts";
import { type Earnings, type Payout, payoutSetupSchema } from "../../../../shared/economy/billing.ts";
import { formatMoney } from "../../../../shared/economy/purchases.ts";
import { pageQuerySchema } from "../../../../shared/page.ts";
import { parseWith } from "../../../../shared/zod-issues.ts";
import { PAYOUTS_PATH, payoutSetupLink, statementFile } from "../../../services/billing.ts";
import { page } from "../../frame/page.ts";
import { Badge, Card, Empty, Facts, Notice, Stats, Time } from "../../ui/blocks.tsx";
import { Field } from "../../ui/fields.tsx";
import { counted, formatDate, formatNumber, inWords } from "../../ui/format.ts";
import { Form } from "../../ui/forms.tsx";
import { StateBadge } from "../../ui/state-badge.tsx";
import { Pager, Table } from "../../ui/table.tsx";
import { toStripe } from "./billing.tsx";

const SETUP_BUTTONS = {
  not_started: "Set up payouts",
  incomplete: "Finish setting up",
  complete: "Open your Stripe dashboard",
};

function Setup({ payouts }: { payouts: NonNullable<Earnings["payouts"]> }): Child {
  const { onboarding, currency } = payouts;
  return (
    <Card
      title="Getting paid"
      hint="Stripe asks for your identity and bank details; this server never sees them."
    >
      <Facts
        rows={[
          ["Set-up", <Badge tone={onboarding === "complete" ? "good" : "warn"}>{inWords(onboarding)}</Badge>],
          ["Next payout", formatDate(payouts.next_at)],
          ["Payable now", formatMoney(payouts.payable_cents, currency)],
          ["Minimum", `${formatMoney(payouts.minimum_cents, currency)}; less carries over`],
        ]}
      />
      <Form action="setup" submit={SETUP_BUTTONS[onboarding]}>
        {onboarding === "not_started" && (
          <Field
            name="country"
            label="Country"
            hint="Two letters, such as US or DE. Blank for this platform's own. It cannot be changed later."
          />
        )}
      </Form>
    </Card>
  );
}

function details({ transfer_id, failure, reversed_cents, currency }: Payout): string | null {
  if (failure) return `${inWords(failure)}; returned to your earnings`;
  return reversed_cents > 0
    ? `${formatMoney(reversed_cents, currency)} taken back by the operator`
    : transfer_id;
}

function PayoutTable({ payouts }: { payouts: Payout[] }): Child {
  return (
    <Table
      rows={payouts}
      empty={
        <Empty icon="coin" title="No payouts yet">
          A Verified plugin can charge for calls, and 80% of each charge is yours.
        </Empty>
      }
      columns={[
        ["When", ({ at }) => <Time at={at} />],
        ["Status", ({ status }) => <StateBadge status={status} />],
        ["Details", details],
        ["Credits", ({ credits }) => formatNumber(credits), "end"],
        ["Amount", ({ amount_cents, currency }) => formatMoney(amount_cents, currency), "end"],
      ]}
    />
  );
}

export const payoutsPage = page({
  path: PAYOUTS_PATH,
  access: "owner",
  show: async ({ viewer, query }) => {
    const paging = parseWith(pageQuerySchema, query);
    if (!paging.ok) return paging;
    const { payouts } = accountOf(viewer.accountId);
    const [earnings, sent] = await Promise.all([payouts.earnings(), payouts.list(paging.value)]);
    const holdNote = earnings.payouts?.hold_days
      ? `Earned in the last ${counted(earnings.payouts.hold_days, "day")}, or owed`
      : undefined;
    return {
      title: "Payouts",
      lead: "Your share of what your plugins charge, in credits. It is paid on the first of each month.",
      body: (
        <>
          <Stats
            items={[
              ["Payable", formatNumber(earnings.payable)],
              ["On hold", formatNumber(earnings.on_hold), holdNote],
              ["From granted credits", formatNumber(earnings.from_granted_credits), "Never paid out"],
            ]}
          />
          {earnings.payouts ? (
            <Setup payouts={earnings.payouts} />
          ) : (
            <Notice>Payments are off on this server, so earnings are recorded but not paid out.</Notice>
          )}
          <Card title="History">
            <PayoutTable payouts={sent.results} />
            <Pager next={sent.next_cursor} />
          </Card>
          {earnings.statements.length > 0 && (
            <Card title="Statements" hint="CSV, with a line a day for each plugin.">
              <div class="row">
                {earnings.statements.map((month) => (
                  <a class="button" href={`${PAYOUTS_PATH}/statements/${month}`} download>
                    {month}
                  </a>
                ))}
              </div>
            </Card>
          )}
        </>
      ),
    };
  },
  actions: {
    setup: async ({ viewer, form }) => {
      const setup = parseWith(payoutSetupSchema, { country: form.optional("country") });
      return setup.ok ? toStripe(await payoutSetupLink(viewer.accountId, setup.value.country)) : setup;
    },
  },
});

export const statementPage = page({
  path: `${PAYOUTS_PATH}/statements/{month}`,
  access: "owner",
  show: ({ viewer, params }) => statementFile(viewer.accountId, params.month),
});
