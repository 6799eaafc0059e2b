import { accepts } from "hono/accepts";
import type { Child } from "hono/jsx";
import { accountOf } from "../../../../durable-objects/account/client.ts";
import type { Release } from "../../../../shared/plugins/release.ts";
import { stagesOf } from "../../../../shared/workflow/steps.ts";
import { findRelease } from "../../../invocation/catalogue.ts";
import { refusalResponse } from "../../../router/respond.ts";
import type { AppContext } from "../../../router/route.ts";
import { type Description, describePlugin } from "../../../services/descriptions.ts";
import { trackRecordOf } from "../../../services/track-record.ts";
import { listVersions, type VersionSummary } from "../../../services/versions.ts";
import { withQuery } from "../../frame/addresses.ts";
import { page } from "../../frame/page.ts";
import { Badge, Card, Notice, Time } from "../../ui/blocks.tsx";
import { inWords } from "../../ui/format.ts";
import { InvokeExample } from "../../ui/invoke-example.tsx";
import { Markdown } from "../../ui/markdown.tsx";
import { SchemaTable } from "../../ui/schema-table.tsx";
import { targetWith } from "../params/target.ts";
import { exampleParams } from "./example-params.ts";
import { imagePath } from "./images.ts";
import { EffectBadge, PluginMark, TrustBadge } from "./listing-parts.tsx";
import { Details, Permissions } from "./plugin-facts.tsx";
import { FailureWarning } from "./track-record.tsx";

const VERSIONS_SHOWN = 10;

type Of = { plugin: Description };

function About({ plugin }: Of): Child {
  const { description_md, agent_guidance, screenshot_urls } = plugin;
  return (
    <Card title="About">
      {!description_md?.includes(plugin.description) && <p>{plugin.description}</p>}
      {description_md && <Markdown text={description_md} />}
      {screenshot_urls.length > 0 && (
        <div class="screenshots">
          {screenshot_urls
            .map((url) => imagePath(plugin.slug, url))
            .map((path, index) => (
              <a href={path}>
                <img src={path} alt={`Screenshot ${index + 1} of ${plugin.name}`} />
              </a>
            ))}
        </div>
      )}
      {agent_guidance && (
        <p>
          <strong>What agents are told:</strong> {agent_guidance}
        </p>
      )}
      <p class="row">
        {[...new Set([...plugin.semantic_tags, ...plugin.tags])].map((tag) => (
          <a class="badge" href={withQuery("/plugins", { tag })}>
            {tag}
          </a>
        ))}
      </p>
    </Card>
  );
}

function Operations({ plugin: { slug, operations, held_operations } }: Of): Child {
  return (
    <Card title="Operations">
      <div>
        {operations.map((operation) => (
          <details class="entry">
            <summary>
              <span>
                <code>{operation.name}</code> <EffectBadge of={operation} />{" "}
                {held_operations?.includes(operation.name) && <Badge tone="warn">Changed upstream</Badge>}
                <span class="muted small block">{operation.description}</span>
              </span>
            </summary>
            <div class="stack">
              <SchemaTable label="Parameter" schema={operation.input_schema} />
              <p>
                <a href={withQuery(`/plugins/${slug}/playground`, { operation: operation.name })}>Try it</a>
              </p>
            </div>
          </details>
        ))}
      </div>
    </Card>
  );
}

function Usage({ plugin, release }: Of & { release: Release }): Child {
  const [operation] = plugin.operations;
  const call = {
    plugin_id: plugin.slug,
    operation: operation?.name,
    params: exampleParams(targetWith(plugin, operation)),
  };
  const stages = stagesOf(release.manifest.workflow_steps ?? []);
  return (
    <Card title="Calling it">
      {stages.length > 0 && (
        <ol>
          {stages.map((steps) => (
            <li>
              Runs{" "}
              {steps.map((step, index) => [
                index > 0 && " and ",
                <a href={`/plugins/${step.plugin}`}>{step.plugin}</a>,
              ])}
            </li>
          ))}
        </ol>
      )}
      {plugin.input_schema && <SchemaTable label="Parameter" schema={plugin.input_schema} />}
      <InvokeExample call={call} />
    </Card>
  );
}

function Releases({ versions }: { versions: VersionSummary[] }): Child {
  if (versions.length === 0) return null;
  return (
    <Card title="Release notes">
      {versions.map(({ version, listed_at, release_notes }) => (
        <div class="stack tight">
          <p>
            <strong>{version}</strong> <span class="muted small">{listed_at && <Time at={listed_at} />}</span>
          </p>
          {release_notes ? <Markdown text={release_notes} /> : <p class="muted">No notes.</p>}
        </div>
      ))}
    </Card>
  );
}

async function asJson(c: AppContext, slug: string, version: string | undefined): Promise<Response> {
  const described = await describePlugin(slug, { version });
  return described.ok ? Response.json(described.value) : refusalResponse(c, described);
}

export const pluginPage = page({
  path: "/plugins/{slug}",
  access: "public",
  show: async ({ c, viewer, params: { slug }, query }) => {
    c.header("vary", "accept");
    const type = accepts(c, {
      header: "Accept",
      supports: ["text/html", "application/json"],
      default: "text/html",
    });
    if (type === "application/json") return asJson(c, slug, query.version);

    const described = await describePlugin(slug, { version: query.version }, viewer?.caller);
    if (!described.ok) return described;
    const plugin = described.value;
    const [found, versions, install] = await Promise.all([
      findRelease(slug, plugin.version, viewer?.accountId),
      listVersions(slug, { limit: VERSIONS_SHOWN }, {}),
      viewer && accountOf(viewer.accountId).installs.get(slug),
    ]);
    if (!found.ok) return found;
    const release = found.value;
    const record = await trackRecordOf(release, viewer?.accountId);
    return {
      title: plugin.name,
      mark: <PluginMark listing={plugin} />,
      lead: [
        <TrustBadge tier={plugin.trust_tier} slug={slug} />,
        ` ${slug} ${plugin.version}, by ${record.publisher}`,
      ],
      back: { href: "/plugins", label: "Catalogue" },
      actions: (
        <>
          <a class="button" href={withQuery(`/plugins/${slug}/playground`, { version: query.version })}>
            Try it
          </a>
          <a class="button primary" href={withQuery(`/install/${slug}`, { version: query.version })}>
            {install ? "Manage install" : "Install"}
          </a>
        </>
      ),
      body: (
        <>
          {release.status !== "listed" && (
            <Notice>{inWords(release.status)}: only you can see this version.</Notice>
          )}
          <FailureWarning record={record} />
          <div class="split plugin">
            <div class="stack">
              <About plugin={plugin} />
              {plugin.operations.length > 0 && <Operations plugin={plugin} />}
              <Usage plugin={plugin} release={release} />
              <Releases versions={versions.ok ? versions.value.results : []} />
            </div>
            <div class="stack">
              <Permissions plugin={plugin} release={release} />
              <Details plugin={plugin} record={record} />
            </div>
          </div>
        </>
      ),
    };
  },
});
