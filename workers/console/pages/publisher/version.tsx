import type { Child } from "hono/jsx";
import type { PublisherSecret } from "../../../../shared/connections/setup.ts";
import { listPublisherSecrets, setPublisherSecrets } from "../../../services/publisher-secrets.ts";
import { ownPlugin, showVersion, type VersionView } from "../../../services/versions.ts";
import { withQuery } from "../../frame/addresses.ts";
import { done, page } from "../../frame/page.ts";
import { Card, Facts, Notice, Time } from "../../ui/blocks.tsx";
import { Field } from "../../ui/fields.tsx";
import { capitalized } from "../../ui/format.ts";
import { Form } from "../../ui/forms.tsx";
import { Markdown } from "../../ui/markdown.tsx";
import { Checks, StatusBadge, SuspensionNotice } from "./version-parts.tsx";

const REFRESH_SECONDS = 2;

function NextStep({ version: { status, reason } }: { version: VersionView }): Child {
  if (status === "checking")
    return <Notice>The checks are running. This page reloads until they finish.</Notice>;
  if (status === "in_review")
    return <Notice>Waiting for the operator's review. Until then, only you can call it.</Notice>;
  if (status === "rejected") return <Notice tone="bad">Rejected: {reason}</Notice>;
  return reason && <Notice>{reason}</Notice>;
}

function Secrets({ secrets }: { secrets: PublisherSecret[] }): Child {
  return (
    <Card title="Your secrets" hint="Kept encrypted, and never shown again or given to the plugin's code.">
      <Form action="setSecrets" submit="Save secrets">
        {secrets.map(({ key, label, host, is_set, redirect_uri }) => (
          <Field
            name={key}
            type="password"
            label={label}
            placeholder={is_set ? "Saved. Leave blank to keep it." : undefined}
            hint={[
              `Sent only to ${host}.`,
              redirect_uri && [" Redirect URI to register: ", <code>{redirect_uri}</code>],
            ]}
          />
        ))}
      </Form>
    </Card>
  );
}

export const versionPage = page({
  path: "/publisher/plugins/{slug}/{version}",
  access: "owner",
  show: async ({ viewer, params: { slug, version: number } }) => {
    const plugin = await ownPlugin(viewer.accountId, slug);
    const found = plugin.ok ? await showVersion(slug, number, viewer) : plugin;
    if (!found.ok) return found;
    const version = found.value;
    const secrets = await listPublisherSecrets(viewer.accountId, slug, number);
    const isChecking = version.status === "checking";
    return {
      title: `${version.name} ${number}`,
      lead: <StatusBadge of={version} />,
      back: { href: `/publisher/plugins/${slug}`, label: version.name },
      actions: ["in_review", "listed"].includes(version.status) && (
        <a class="button" href={withQuery(`/plugins/${slug}`, { version: number })}>
          See its listing
        </a>
      ),
      refresh: isChecking ? { seconds: REFRESH_SECONDS } : undefined,
      body: (
        <>
          <SuspensionNotice suspension={version.suspension} />
          <NextStep version={version} />
          <Checks version={version} />
          {!isChecking && secrets.ok && secrets.value.length > 0 && <Secrets secrets={secrets.value} />}
          <Card title="Details">
            <Facts
              rows={[
                ["Submitted", <Time at={version.submitted_at} />],
                ["Listed", version.listed_at && <Time at={version.listed_at} />],
                ["Risk", version.risk_tier && capitalized(version.risk_tier)],
                ["Content hash", <code>{version.content_hash}</code>],
                ["Release notes", version.release_notes && <Markdown text={version.release_notes} />],
                ["You accepted", version.agreement?.text],
              ]}
            />
          </Card>
        </>
      ),
    };
  },
  actions: {
    setSecrets: async ({ viewer, params: { slug, version }, form }) => {
      const slots = await listPublisherSecrets(viewer.accountId, slug, version);
      if (!slots.ok) return slots;
      const given = slots.value
        .filter(({ key }) => form.optional(key))
        .map(({ key }) => [key, form.text(key)]);
      const saved = await setPublisherSecrets(viewer.accountId, slug, Object.fromEntries(given), version);
      return saved.ok ? done(["Your secrets are saved.", ...saved.value.warnings].join(" ")) : saved;
    },
  },
});
