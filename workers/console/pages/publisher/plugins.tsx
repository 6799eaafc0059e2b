import type { Child } from "hono/jsx";
import { pageQuerySchema } from "../../../../shared/page.ts";
import { isPrivate } from "../../../../shared/plugins/slug.ts";
import { parseWith } from "../../../../shared/zod-issues.ts";
import { findRelease } from "../../../invocation/catalogue.ts";
import {
  listOwnPlugins,
  listVersions,
  ownPlugin,
  rollBack,
  type VersionSummary,
  withdraw,
} from "../../../services/versions.ts";
import { type ConsolePage, done, page } from "../../frame/page.ts";
import { Card, Empty } from "../../ui/blocks.tsx";
import { Checkbox, Field } from "../../ui/fields.tsx";
import { Form } from "../../ui/forms.tsx";
import { Pager } from "../../ui/table.tsx";
import { TrustBadge } from "../catalogue/listing-parts.tsx";
import { logsCard, logsPage } from "./logs.tsx";
import { leave, privateActions, privateCards, sharedCard } from "./private-parts.tsx";
import { statistics } from "./statistics.tsx";
import { afterSubmitting } from "./submitted.tsx";
import { PluginTable, SuspensionNotice, VersionTable } from "./version-parts.tsx";

const listPage = page({
  path: "/publisher",
  access: "owner",
  show: async ({ viewer, query }) => {
    const parsed = parseWith(pageQuerySchema, query);
    if (!parsed.ok) return parsed;
    const plugins = await listOwnPlugins(viewer.accountId, parsed.value);
    const empty = (
      <Empty icon="upload" title="You have published nothing yet">
        A plugin is a manifest and a small Worker, or a server that you already run.{" "}
        <code>swarmspace init</code> writes one to start from.
      </Empty>
    );
    return {
      title: "Your plugins",
      actions: (
        <>
          <a class="button" href="/publisher/import">
            Import a service
          </a>
          <a class="button primary" href="/publisher/submit">
            Submit a plugin
          </a>
        </>
      ),
      body: (
        <>
          <Card>
            <PluginTable plugins={plugins.results} base="/publisher/plugins" empty={empty} />
            <Pager next={plugins.next_cursor} />
          </Card>
          {await sharedCard(viewer)}
        </>
      ),
    };
  },
  actions: { leave },
});

function RefreshCard(): Child {
  return (
    <Card title="Refresh its tools" hint="Pins the server's tools as they are now, as a new version.">
      <Form action="refresh" submit="Refresh" tone="plain">
        <Field
          name="token"
          type="password"
          label="Token (optional)"
          hint="By default, your own connection."
        />
        <Checkbox name="accept_effects" label="Accept the effects that its tools' names suggest" />
      </Form>
    </Card>
  );
}

function VersionControls({ version, status, is_default, suspension }: VersionSummary): Child {
  if (status === "withdrawn" || status === "rejected") return null;
  return (
    <div class="row">
      {status === "listed" && !is_default && !suspension && (
        <Form action="rollBack" subject={version} submit="Make default" inline />
      )}
      <Form
        action="withdraw"
        subject={version}
        submit="Withdraw"
        tone="danger"
        confirm={`Withdraw ${version} for good?`}
        inline
      />
    </div>
  );
}

const pluginPage = page({
  path: "/publisher/plugins/{slug}",
  access: "owner",
  show: async ({ viewer, params: { slug }, query }) => {
    const found = await ownPlugin(viewer.accountId, slug);
    if (!found.ok) return found;
    const parsed = parseWith(pageQuerySchema, query);
    const versions = parsed.ok ? await listVersions(slug, parsed.value, viewer) : parsed;
    if (!versions.ok) return versions;
    const { name, trustTier, listedVersion, suspension } = found.value;
    const release = await findRelease(slug, undefined, viewer.accountId);
    const withdrawAll = (
      <Form
        action="withdraw"
        submit="Withdraw all"
        tone="danger"
        confirm={`Withdraw every version of ${slug} for good?`}
      />
    );
    return {
      title: name,
      lead: [
        <TrustBadge tier={trustTier} slug={slug} />,
        " ",
        listedVersion ? <a href={`/plugins/${slug}`}>{slug}</a> : `${slug}, not listed`,
      ],
      back: { href: "/publisher", label: "Your plugins" },
      actions: (
        <>
          {listedVersion && !isPrivate(slug) && (
            <a class="button" href={`/plugins/${slug}/community`}>
              Community
            </a>
          )}
          {!isPrivate(slug) && (
            <a class="button" href={`/plugins/${slug}/merit`}>
              Merit
            </a>
          )}
          <a class="button primary" href={`/publisher/submit?slug=${slug}`}>
            New version
          </a>
        </>
      ),
      body: (
        <>
          <SuspensionNotice suspension={suspension} />
          {await statistics(viewer.accountId, slug)}
          <Card title="Versions">
            <VersionTable
              versions={versions.value.results}
              base={`/publisher/plugins/${slug}`}
              control={VersionControls}
            />
            <Pager next={versions.value.next_cursor} />
          </Card>
          {await logsCard(slug)}
          {release.ok && release.value.runtime === "mcp" && <RefreshCard />}
          {isPrivate(slug) ? (
            await privateCards(viewer.accountId, slug)
          ) : (
            <Card
              title="Withdraw the plugin"
              hint="Every call to it stops. The slug stays yours."
              aside={withdrawAll}
            />
          )}
        </>
      ),
    };
  },
  actions: {
    ...privateActions,
    refresh: async ({ viewer, params, form }) => {
      const { refreshMcpServer } = await import("../../../services/mcp-imports/refresh.ts");
      const request = { token: form.optional("token"), accept_effects: form.isChecked("accept_effects") };
      const refreshed = await refreshMcpServer(viewer.accountId, params.slug, request);
      return refreshed.ok ? afterSubmitting(refreshed.value) : refreshed;
    },
    withdraw: async ({ viewer, params: { slug }, form }) => {
      const version = form.optional("subject");
      const withdrawn = await withdraw(viewer.accountId, { slug, version });
      return withdrawn.ok ? done(`${version ?? slug} is withdrawn.`) : withdrawn;
    },
    rollBack: async ({ viewer, params, form }) => {
      const serving = await rollBack(viewer.accountId, params.slug, form.text("subject"));
      return serving.ok ? done(`Calls now get ${serving.value.listed_version}.`) : serving;
    },
  },
});

export const publisherPages: ConsolePage[] = [listPage, pluginPage, logsPage];
