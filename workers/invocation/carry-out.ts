import { env } from "cloudflare:workers";
import type { Admitted } from "../../durable-objects/account/admission-types.ts";
import { accountOf } from "../../durable-objects/account/client.ts";
import { logBug } from "../../platform/log.ts";
import { callTimeoutMs, isOn } from "../../platform/settings.ts";
import type { CallResult, HostContact } from "../../shared/calls/calls.ts";
import { addContact } from "../../shared/calls/contacts.ts";
import { isInDoubt, isPluginFault, type Reply } from "../../shared/calls/envelope.ts";
import { loggedError } from "../../shared/calls/logged-error.ts";
import { isPersonal } from "../../shared/calls/terms.ts";
import { toCredits } from "../../shared/economy/credits.ts";
import { newId } from "../../shared/ids.ts";
import { jobDurationMs } from "../../shared/jobs/duration.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Release } from "../../shared/plugins/release.ts";
import { type Outcome, ok, refuse } from "../../shared/refusal.ts";
import { runLogged } from "./author-logs.ts";
import type { Call } from "./call.ts";
import type { Dispatch } from "./dispatch.ts";
import { stepKeys } from "./jobs/step-keys.ts";
import { cutOff } from "./lifetime.ts";
import { NestedCalls } from "./nested-calls.ts";
import type { Plan } from "./plan.ts";
import { pluginBody } from "./plugin-request.ts";
import { forReplay } from "./replays.ts";
import { selected } from "./selection.ts";
import { settleNow, settleSoon } from "./settle.ts";

/** Globals carry one user's params to the next, so only code that has earned trust is given the chance. */
function mayShareIsolate({ runtime, trustTier, status }: Release): boolean {
  return runtime !== "sandbox" || (trustTier === "verified" && status === "listed");
}

/** Runs an admitted call and settles it, whatever happens in between. */
export async function carryOut(
  call: Call,
  { release, operation, terms, waiting, params, warnings }: Plan,
  admitted: Admitted,
  perform: (nested: Call) => Promise<Outcome<CallResult>>,
): Promise<Outcome<CallResult>> {
  const { caller, callId, request, parent, lifetime, turns, room, background } = call;
  const backgroundMs = background && jobDurationMs(release, callTimeoutMs());
  const deadlineMs = backgroundMs ? Math.min(call.deadlineMs, Date.now() + backgroundMs) : call.deadlineMs;
  const holdsUserData = isPersonal(terms) || parent?.isPersonal === true;
  const isOwnIsolate = holdsUserData || !mayShareIsolate(release) || isOn(env.SWARMSPACE_ISOLATE_PER_USER);
  const startedAtMs = Date.now();
  const hosts: HostContact[] = [];
  const callerLapse = (): Promise<string | undefined> =>
    accountOf(caller.accountId).running.check(caller, callId, hosts);
  const onHost = async (contact: HostContact): Promise<void> => {
    // Code chooses its own hosts, so one that the user's data may reach is on disk before it is contacted.
    if (!addContact(hosts, contact) || !holdsUserData || release.runtime !== "sandbox") return;
    const reason = await callerLapse();
    if (reason) lifetime.end(cutOff(reason));
  };
  const nested = new NestedCalls();
  const stepKey = stepKeys(call, terms);
  const callNested: Dispatch["callNested"] = async (inner, role) => {
    if (lifetime.ending?.code === "FORBIDDEN") return lifetime.ending;
    if (call.depth >= LIMITS.callDepth)
      return refuse("FORBIDDEN", `Calls can be nested ${LIMITS.callDepth} deep`);
    const workflowSlug = role === "step" ? (parent?.workflowSlug ?? release.slug) : undefined;
    // A workflow keeps its steps' results to the end. An integration's are handed to the plugin.
    const innerRoom = role === "step" ? room : room.nested();
    return nested.start(() =>
      perform({
        caller,
        deadlineMs,
        background: background && {},
        idempotencyKey: stepKey?.(inner),
        request: inner,
        onSource: call.onSource,
        requestId: call.requestId,
        callId: newId("call"),
        depth: call.depth + 1,
        lifetime: lifetime.nested(),
        turns: turns.nested(),
        room: innerRoom,
        workflow: role === "step" ? { release, terms } : undefined,
        parent: { callId, workflowSlug, isPersonal: holdsUserData },
      }).finally(() => innerRoom === room || innerRoom.release()),
    );
  };

  if (!call.workflow)
    call.onSource?.({
      slug: release.slug,
      version: release.version,
      operation: operation?.name ?? null,
      fields: admitted.fieldsShared,
    });
  const { context, inputs } = admitted;
  call.onDispatch?.(pluginBody({ params, context, inputs }));
  const whole = await runLogged(caller.accountId === release.publisherId ? "you" : "other", {
    params,
    context,
    inputs,
    callId,
    release,
    operation,
    deadlineMs,
    backgroundMs,
    callNested,
    pseudonym: admitted.pseudonym,
    withheld: admitted.withheld,
    tenant: isOwnIsolate ? { kind: "account", accountId: caller.accountId } : { kind: "shared" },
    onHost,
    onProgress: call.onProgress,
    whenCancelled: call.whenCancelled,
    callerLapse,
    lifetime,
    turns,
    room,
  }).catch((error: unknown): Outcome<Reply> => {
    logBug(error, { request_id: call.requestId, call_id: callId });
    return refuse("INTERNAL_ERROR", "Internal error");
  });

  const nestedMillicredits = nested.close() ? await nested.spentMillicredits() : 0;
  const reply =
    whole.ok && request.select ? ok(await selected(whole.value, request.select, call.onSelect)) : whole;
  const warned = warnings.length > 0 && { param_warnings: warnings };
  const answerFor = (ownMillicredits: number): Outcome<CallResult> => {
    const credits_charged = toCredits(ownMillicredits + nestedMillicredits);
    if (!reply.ok) {
      const doubt = !terms.isReadOnly && isInDoubt(reply) && { may_have_acted: true };
      return {
        ...reply,
        details: { ...reply.details, ...doubt, ...warned, call_id: callId, credits_charged },
      };
    }
    const { results, source = release.slug, count = results.length, steps, warning } = reply.value;
    const meta = {
      call_id: callId,
      credits_charged,
      version: release.version,
      fields_shared: admitted.fieldsShared,
      quota: admitted.quota,
      steps,
      warning,
      waiting_update: waiting ?? background?.waiting,
      ...warned,
      ...reply.value.meta,
    };
    return ok({ results, source, count, meta });
  };
  const answer = answerFor(reply.ok ? terms.priceMillicredits : 0);
  const settlement = {
    callId,
    hosts,
    durationMs: Date.now() - startedAtMs,
    code: reply.ok ? null : reply.code,
    error: reply.ok ? undefined : loggedError(reply),
    // What the platform cut short says nothing of the plugin or of its caller.
    isFault: reply.ok ? false : reply.code === "UNAVAILABLE" ? null : isPluginFault(reply),
    ...((call.idempotencyKey !== undefined || call.job) && forReplay(answer, room)),
  };
  if (admitted.isDurable || !reply.ok) return answerFor(await settleNow(caller.accountId, settlement));
  settleSoon(caller.accountId, settlement);
  return answer;
}
