import type { Child } from "hono/jsx";
import { LIMITS } from "../../../../shared/limits.ts";
import { pageQuerySchema } from "../../../../shared/page.ts";
import { exactName } from "../../../../shared/plugins/slug.ts";
import type { Refusal } from "../../../../shared/refusal.ts";
import { newScheduleSchema, type ScheduleView } from "../../../../shared/schedule/schemas.ts";
import { readPluginName } from "../../../../shared/typed/choices.ts";
import { parseWith } from "../../../../shared/zod-issues.ts";
import type { Listing } from "../../../services/listings.ts";
import { listSchedules } from "../../../services/schedules/controls.ts";
import { createSchedule } from "../../../services/schedules/saving.ts";
import { searchPlugins } from "../../../services/search.ts";
import { page, type View, type Visit } from "../../frame/page.ts";
import { Card, Empty, Time } from "../../ui/blocks.tsx";
import { Field } from "../../ui/fields.tsx";
import { Filters, Form } from "../../ui/forms.tsx";
import { StateBadge } from "../../ui/state-badge.tsx";
import { Pager, Table } from "../../ui/table.tsx";
import { priceText } from "../catalogue/listing-parts.tsx";
import { ownZone } from "../owner/zone.ts";
import { OperationPicker, ParamFields, paramsFrom } from "../params/param-fields.tsx";
import { exampleValues, type Target, targetOf } from "../params/target.ts";
import { PreviewButton, ScheduleFields, whenFrom } from "./schedule-form.tsx";
import { afterSaving, Timing } from "./schedule-parts.tsx";

function ScheduleTable({ schedules }: { schedules: ScheduleView[] }): Child {
  const name = ({ id, name, plugin_id }: ScheduleView): Child => [
    <a href={`/schedules/${id}`}>{name ?? plugin_id}</a>,
    name && <span class="muted small block">{plugin_id}</span>,
  ];
  return (
    <Table
      rows={schedules}
      empty={
        <Empty icon="clock" title="No schedules">
          Ask your agent for something regular, such as a forecast every morning, or make one below.
        </Empty>
      }
      columns={[
        ["Schedule", name],
        ["Runs", (schedule) => <Timing schedule={schedule} />],
        ["State", ({ status }) => <StateBadge status={status} />],
        ["Next run", ({ next_run_at }) => next_run_at && <Time at={next_run_at} />],
        [
          "Last run",
          ({ last_run }) =>
            last_run ? <StateBadge status={last_run.status} /> : <span class="muted">None yet</span>,
        ],
      ]}
    />
  );
}

function NewSchedule(props: { plugins: Listing[]; target: Target | undefined; zone: string }): Child {
  const { plugins, target, zone } = props;
  if (!target) {
    return (
      <Card title="New schedule">
        <Empty icon="search" title="No plugin can be scheduled yet">
          Verified plugins that allow it can be, and so can your private ones.
        </Empty>
      </Card>
    );
  }
  const { plugin, operation, schema } = target;
  const choices = [plugin, ...plugins.filter(({ slug }) => slug !== plugin.slug)]
    .map(({ slug, name }): [string, string] => [slug, `${name} (${slug})`])
    .sort(([, a], [, b]) => a.localeCompare(b));
  const hidden = { plugin_id: plugin.slug, operation: operation?.name ?? "" };
  return (
    <Card id="new" title="New schedule" hint="No run will cost more than the plugin does today.">
      <Filters submit="Choose" to="/schedules#new" isPicker>
        <Field name="plugin_id" label="Plugin" value={plugin.slug} options={choices} />
      </Filters>
      <p class="muted">
        {plugin.short_description ?? plugin.description} {priceText(plugin)}.{" "}
        {plugins.length >= LIMITS.pageSize && (
          <a href="/plugins?schedulable=true">Search for another plugin</a>
        )}
      </p>
      <OperationPicker target={target} kept={{ plugin_id: plugin.slug }} />
      <Form action="create" submit="Create schedule" hidden={hidden} more={<PreviewButton />}>
        <ParamFields schema={schema} values={exampleValues(target)} />
        <ScheduleFields zone={zone} />
      </Form>
    </Card>
  );
}

async function show({ viewer: { accountId, caller }, query }: Visit): Promise<View | Refusal> {
  const parsed = parseWith(pageQuerySchema, query);
  if (!parsed.ok) return parsed;
  const [schedules, { results: plugins }, zone] = await Promise.all([
    listSchedules(caller, parsed.value),
    searchPlugins({ schedulable: true, limit: LIMITS.pageSize }, caller),
    ownZone(accountId),
  ]);
  if (!schedules.ok) return schedules;
  const slug = query.plugin_id ? readPluginName(query.plugin_id) : plugins[0]?.slug;
  const target = slug ? await targetOf(slug, { operation: query.operation }, caller) : undefined;
  if (target?.ok === false) return target;
  return {
    title: "Schedules",
    lead: "Calls that run without you. Consent, tier and credits are checked again at every run.",
    body: (
      <>
        <Card>
          <ScheduleTable schedules={schedules.value.results} />
          <Pager next={schedules.value.next_cursor} />
        </Card>
        <NewSchedule plugins={plugins} target={target?.value} zone={zone} />
      </>
    ),
  };
}

export const schedulesPage = page({
  path: "/schedules",
  access: "owner",
  show,
  actions: {
    create: async (visit) => {
      const { viewer, form } = visit;
      const [slug, operation] = [readPluginName(form.text("plugin_id")), form.optional("operation")];
      const when = whenFrom(form, await ownZone(viewer.accountId));
      if (!when.ok) return when;
      if (form.isChecked("preview")) return show(visit);
      const target = await targetOf(slug, { operation }, viewer.caller);
      const params = target.ok ? paramsFrom(form, target.value.schema) : target;
      if (!params.ok) return params;
      const wanted = parseWith(newScheduleSchema, {
        ...when.value,
        plugin_id: exactName(slug),
        operation,
        params: params.value,
        name: form.optional("name"),
        webhook_url: form.optional("webhook_url"),
        only_new: form.isChecked("only_new"),
      });
      const created = wanted.ok ? await createSchedule(viewer.caller, wanted.value) : wanted;
      return created.ok ? afterSaving(created.value) : created;
    },
  },
});
