import { accountOf } from "../../../durable-objects/account/client.ts";
import { scheduleOf } from "../../../durable-objects/schedule/client.ts";
import type { SettingsChange } from "../../../durable-objects/schedule/controls.ts";
import { newWebhook } from "../../../durable-objects/schedule/webhooks.ts";
import { ownHost } from "../../../platform/settings.ts";
import type { Caller } from "../../../shared/accounts/keys.ts";
import { toMillicredits } from "../../../shared/economy/credits.ts";
import { newId } from "../../../shared/ids.ts";
import { urlProblem } from "../../../shared/privacy/hosts.ts";
import { invalid, type Outcome, ok, refuse } from "../../../shared/refusal.ts";
import type { NewSchedule, SavedSchedule, ScheduleChange } from "../../../shared/schedule/schemas.ts";
import type { Settings } from "../../../shared/schedule/state.ts";
import { namesTiming, readTiming } from "../../../shared/schedule/timing.ts";
import { slugFor } from "../../invocation/names.ts";
import { agree, callOf } from "./agreement.ts";
import { type Reach, reachOf, shownTo, withSchedule } from "./reach.ts";
import { noteRunsShown, quotesRun } from "./results.ts";

function webhookFor(
  url: string | null | undefined,
  id: string,
  { isOwner }: Reach,
): Outcome<{ webhook?: Settings["webhook"]; secret?: string }> {
  if (url === undefined) return ok({});
  if (!isOwner) {
    const error = "Only the owner sets a webhook: use the console, or a key with the manage scope";
    return refuse("FORBIDDEN", error, { required_scopes: ["manage"] });
  }
  if (url === null) return ok({ webhook: null });
  const problem = urlProblem(url, ownHost());
  return problem ? invalid([{ path: "webhook_url", message: problem }]) : ok(newWebhook(url, id));
}

/** Runs are made with the caller's key, for as long as that key works. */
export async function createSchedule(caller: Caller, request: NewSchedule): Promise<Outcome<SavedSchedule>> {
  const reach = await reachOf(caller);
  if (!reach.ok) return reach;
  const { accountId, keyId } = caller;
  const account = accountOf(accountId);
  const id = newId("sch");
  const hook = webhookFor(request.webhook_url ?? undefined, id, reach.value);
  if (!hook.ok) return hook;
  // An agent's key may not read CHRONICLE, and would see the zone in the schedule and in its due times.
  const ownZone = reach.value.isOwner ? (await account.chronicle.get())["user.timezone"] : undefined;
  const timezone = request.timezone ?? String(ownZone ?? "UTC");
  const timing = readTiming(request, timezone, Date.now());
  if (!timing.ok) return timing;

  const { operation, params = {} } = request;
  const slug = await slugFor(request.plugin_id, accountId);
  const call = { caller: { accountId, keyId }, slug, operation, params };
  const agreed = await agree(call, request.max_credits);
  if (!agreed.ok) return agreed;
  const { maxMillicredits, wasReadOnly, warnings } = agreed.value;
  const added = await account.schedules.add(id, {
    name: request.name ?? null,
    call: { ...call, maxMillicredits, wasReadOnly, carried: await account.flowGuard.readBy(keyId) },
    timing: timing.value,
    timezone,
    onlyNew: request.only_new ?? false,
    webhook: hook.value.webhook ?? null,
  });
  if (!added.ok) return added;
  const notice =
    (request.timezone ?? ownZone) ? undefined : "No timezone was given, so this schedule uses UTC.";
  return ok({ ...shownTo(reach.value, added.value), webhook_secret: hook.value.secret, warnings, notice });
}

/** Changes what is given. The agreed price moves only with `max_credits`. */
export function changeSchedule(
  caller: Caller,
  id: string,
  request: ScheduleChange,
): Promise<Outcome<SavedSchedule>> {
  return withSchedule(caller, id, async (reach) => {
    const { controls } = scheduleOf(id);
    const view = await controls.view();
    if (!view.ok) return view;
    const hook = webhookFor(request.webhook_url, id, reach);
    if (!hook.ok) return hook;
    const { name, params, timezone, only_new: onlyNew, max_credits } = request;
    const timing = namesTiming(request)
      ? readTiming(request, timezone ?? view.value.timezone, Date.now())
      : undefined;
    if (timing?.ok === false) return timing;
    const agreed =
      params || max_credits !== undefined
        ? await agree(
            { ...callOf(caller, view.value), ...(params && { params }) },
            max_credits ?? view.value.max_credits,
          )
        : undefined;
    if (agreed?.ok === false) return agreed;

    const { webhook, secret } = hook.value;
    const change: SettingsChange = {
      ...(name !== undefined && { name }),
      ...(timing && { timing: timing.value }),
      ...(timezone !== undefined && { timezone }),
      ...(onlyNew !== undefined && { onlyNew }),
      ...(webhook !== undefined && { webhook }),
      call: {
        ...(params && { params, carried: await accountOf(caller.accountId).flowGuard.readBy(caller.keyId) }),
        ...(max_credits !== undefined && { maxMillicredits: toMillicredits(max_credits) }),
      },
    };
    const changed = await controls.change(change);
    if (!changed.ok) return changed;
    await noteRunsShown(caller, [changed.value].filter(quotesRun));
    return ok({
      ...shownTo(reach, changed.value),
      webhook_secret: secret,
      warnings: agreed?.value.warnings ?? [],
    });
  });
}
