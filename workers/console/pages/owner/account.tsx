import type { Child } from "hono/jsx";
import { accountOf } from "../../../../durable-objects/account/client.ts";
import type { Session } from "../../../../durable-objects/account/sessions.ts";
import { exportAccount } from "../../../services/account-data.ts";
import { deleteAccount } from "../../../services/account-deletion.ts";
import { takeCookie } from "../../frame/cookies.ts";
import { type ConsolePage, done, page } from "../../frame/page.ts";
import { Badge, Card, Facts, Time } from "../../ui/blocks.tsx";
import { Field } from "../../ui/fields.tsx";
import { capitalized } from "../../ui/format.ts";
import { Form } from "../../ui/forms.tsx";
import { Table } from "../../ui/table.tsx";

function Browsers({ sessions, currentId }: { sessions: Session[]; currentId: string }): Child {
  const control = ({ id }: Session): Child =>
    id === currentId ? (
      <Badge tone="good">This browser</Badge>
    ) : (
      <Form action="endSession" subject={id} submit="Sign out" inline />
    );
  return (
    <Card title="Where you are signed in">
      <Table
        rows={sessions}
        columns={[
          ["Browser", (session) => session.browser],
          ["Since", (session) => <Time at={session.created_at} />],
          ["", control],
        ]}
      />
    </Card>
  );
}

function Deletion(): Child {
  return (
    <Card title="Delete your account" hint="This cannot be undone.">
      <ul>
        <li>
          Keys, schedules, your plan and subscriptions stop at once, and the plugins you published are
          withdrawn.
        </li>
        <li>
          Your address, personal data, secrets, installs, plugin storage, posts, votes and call log are
          erased.
        </li>
        <li>Credits that are left are not refunded. Earnings are still paid if you have set up payouts.</li>
        <li>The ledger's amounts stay, without your address, because others' earnings rest on them.</li>
      </ul>
      <Form action="delete" submit="Delete my account" tone="danger">
        <div class="columns pairs">
          <Field name="email" label="Type your e-mail address to confirm" required />
        </div>
      </Form>
    </Card>
  );
}

const accountPage = page({
  path: "/account",
  access: "owner",
  show: async ({ viewer: { accountId, profile, sessionId, isOperator } }) => ({
    title: "Account",
    body: (
      <>
        <Card>
          <Facts
            rows={[
              ["E-mail address", profile.email],
              ["Tier", <a href="/billing">{capitalized(profile.tier)}</a>],
              ["Account id", <code>{accountId}</code>],
              ["Created", <Time at={profile.created_at} />],
              ["Operator", isOperator ? "In this browser" : <a href="/operator/unlock">I run this server</a>],
            ]}
          />
        </Card>
        <Browsers sessions={await accountOf(accountId).sessions.list()} currentId={sessionId} />
        <Card
          title="Export your data"
          hint="One JSON file with everything kept about you, except the secrets themselves."
          aside={
            <a class="button" href="/account/export">
              Download
            </a>
          }
        />
        <Deletion />
      </>
    ),
  }),
  actions: {
    endSession: async ({ viewer, form }) => {
      await accountOf(viewer.accountId).sessions.end(form.text("subject"));
      return done("That browser is signed out.");
    },
    delete: async ({ c, viewer, form }) => {
      const deleted = await deleteAccount(viewer.accountId, form.text("email"));
      if (!deleted.ok) return deleted;
      takeCookie(c, "session");
      return done("Your account is deleted.", "/");
    },
  },
});

const exportPage = page({
  path: "/account/export",
  access: "owner",
  show: ({ viewer }) => exportAccount(viewer.accountId),
});

export const accountPages: ConsolePage[] = [accountPage, exportPage];
