import type { Caller } from "../../../../shared/accounts/keys.ts";
import { canonicalJson, type JsonObject } from "../../../../shared/json.ts";
import type { Refusal } from "../../../../shared/refusal.ts";
import { type ScheduleView, scheduleChangeSchema } from "../../../../shared/schedule/schemas.ts";
import { parseWith } from "../../../../shared/zod-issues.ts";
import { getSchedule } from "../../../services/schedules/controls.ts";
import { changeSchedule } from "../../../services/schedules/saving.ts";
import { page, type View, type Visit } from "../../frame/page.ts";
import { Card } from "../../ui/blocks.tsx";
import { Field } from "../../ui/fields.tsx";
import { Form } from "../../ui/forms.tsx";
import { ParamFields, paramsFrom } from "../params/param-fields.tsx";
import { targetOf } from "../params/target.ts";
import { PreviewButton, ScheduleFields, whenFrom } from "./schedule-form.tsx";
import { afterSaving } from "./schedule-parts.tsx";

const PATH = "/schedules/{id}/edit";

/** Empty once the plugin is gone, which leaves the params as JSON. */
async function schemaOf({ plugin_id, operation }: ScheduleView, caller: Caller): Promise<JsonObject> {
  const target = await targetOf(plugin_id, { operation: operation ?? undefined }, caller);
  return target.ok ? target.value.schema : {};
}

async function show({ viewer, params: { id } }: Visit<typeof PATH>): Promise<View | Refusal> {
  const found = await getSchedule(viewer.caller, id);
  if (!found.ok) return found;
  const schedule = found.value;
  return {
    title: "Edit the schedule",
    lead: `It calls ${[schedule.plugin_id, schedule.operation].filter(Boolean).join(", ")}.`,
    back: { href: `/schedules/${id}`, label: schedule.name ?? schedule.plugin_id },
    body: (
      <Card>
        <Form action="change" submit="Save" more={<PreviewButton />}>
          <ParamFields schema={await schemaOf(schedule, viewer.caller)} values={schedule.params} />
          <Field
            name="max_credits"
            type="number"
            label="Most credits a run"
            value={schedule.max_credits}
            required
          />
          <ScheduleFields zone={schedule.timezone} current={schedule} />
        </Form>
      </Card>
    ),
  };
}

export const editSchedulePage = page<typeof PATH, "owner">({
  path: PATH,
  access: "owner",
  show,
  actions: {
    change: async (visit) => {
      const { viewer, form } = visit;
      const found = await getSchedule(viewer.caller, visit.params.id);
      if (!found.ok) return found;
      const current = found.value;
      const when = whenFrom(form, current.timezone, current);
      if (!when.ok) return when;
      if (form.isChecked("preview")) return show(visit);
      const params = paramsFrom(form, await schemaOf(current, viewer.caller));
      if (!params.ok) return params;
      // The same webhook named again would get a new secret, and the same call would be checked anew.
      const ifChanged = <T,>(value: T, before: unknown): T | undefined =>
        canonicalJson(value) === canonicalJson(before) ? undefined : value;
      const change = parseWith(scheduleChangeSchema, {
        ...when.value,
        timezone: ifChanged(when.value.timezone, current.timezone),
        name: form.optional("name") ?? null,
        params: ifChanged(params.value, current.params),
        max_credits: ifChanged(form.number("max_credits"), current.max_credits),
        only_new: ifChanged(form.isChecked("only_new"), current.only_new),
        webhook_url: ifChanged(form.optional("webhook_url") ?? null, current.webhook_url ?? null),
      });
      const changed = change.ok ? await changeSchedule(viewer.caller, current.id, change.value) : change;
      return changed.ok ? afterSaving(changed.value) : changed;
    },
  },
});
