import type { Caller, Key } from "../../shared/accounts/keys.ts";
import type { TierLimits } from "../../shared/accounts/tiers.ts";
import type { Agreement } from "../../shared/calls/agreement.ts";
import type { Quota } from "../../shared/calls/calls.ts";
import { loggedError } from "../../shared/calls/logged-error.ts";
import { greatestPrice, isPersonal, priceWithin, type Terms } from "../../shared/calls/terms.ts";
import { ruleRefusal } from "../../shared/guard/rules.ts";
import { contextOf } from "../../shared/privacy/chronicle.ts";
import { type Outcome, type Refusal, refuse, timedOut } from "../../shared/refusal.ts";
import type { Timed } from "../storage/concern-object.ts";
import { GroupCommit } from "../storage/group-commit.ts";
import type { Store } from "../storage/store.ts";
import type { Admitted, Application, Settlement, Verdict } from "./admission-types.ts";
import { holdExpiresAtMs, type OpenCall } from "./call-entry.ts";
import type { ChronicleStore } from "./chronicle.ts";
import { closeCall } from "./close-call.ts";
import {
  allowlistRefusal,
  checkEligibility,
  checkPermission,
  type EligibilityParts,
  isOwner,
  keyRefusal,
  priceLimit,
} from "./eligibility.ts";
import { foreseen, obstacleTo, type QuestionParts, questionFor, unattended } from "./guard/questions.ts";
import type { Idempotency } from "./idempotency.ts";
import type { Clearance } from "./installs.ts";
import { JobRecords } from "./jobs/records.ts";
import { drawOnOuterCall } from "./nested-holds.ts";
import { Recorder } from "./recorder.ts";
import { replay } from "./replay.ts";
import type { StoredAnswers } from "./stored-answers.ts";

type Parts = EligibilityParts &
  QuestionParts & {
    chronicle: ChronicleStore;
    idempotency: Idempotency;
    storedAnswers: StoredAnswers;
  };

/** Whether the call must be on disk before it is dispatched. */
function isDurable({ terms, idempotency, parent, job }: Application): boolean {
  if (!terms.ok) return false;
  const hasEffect = greatestPrice(terms.value) > 0 || !terms.value.isReadOnly;
  const isKept = idempotency !== undefined || job !== undefined;
  return hasEffect || isPersonal(terms.value) || parent?.isPersonal === true || isKept;
}

/** The two ends of every call. Neither awaits anything: a second call could spend the same balance. */
export class Admission implements Timed {
  readonly #store: Store;
  readonly #parts: Parts;
  readonly #jobs: JobRecords;
  readonly #commit: GroupCommit;
  readonly #recorder: Recorder;

  constructor(store: Store, parts: Parts) {
    this.#store = store;
    this.#parts = parts;
    this.#jobs = new JobRecords(store);
    this.#recorder = new Recorder(store, parts);
    this.#commit = new GroupCommit(store, () => parts.quota.save());
  }

  /** `earlier` are settlements that the router held back to send along. */
  admit(application: Application, earlier: Settlement[] = []): Verdict | Promise<Verdict> {
    this.settleAll(earlier);
    return isDurable(application)
      ? this.#commit.run(() => this.#decide(application))
      : this.#decide(application);
  }

  /** Captures or releases the hold, once, and answers with the millicredits charged however often it is asked. */
  settle(settlement: Settlement): number | Promise<number> {
    return this.#parts.callLog.openCall(settlement.callId)?.hold.isDurable
      ? this.#commit.run(() => this.#close(settlement))
      : this.#close(settlement);
  }

  settleAll(settlements: Settlement[]): void {
    for (const settlement of settlements) this.settle(settlement);
  }

  /** Releases the hold of a call that nobody will settle. A job is not ended by this: it may run again. */
  abandon(callId: string, reason: Refusal): void {
    const call = this.#parts.callLog.openCall(callId);
    if (!call) return;
    const answer = call.hold.jobId ? undefined : reason;
    const settlement = {
      callId,
      code: reason.code,
      error: loggedError(reason),
      isFault: null,
      durationMs: null,
      hosts: [],
      answer,
    };
    this.#store.transaction(() => this.#close(settlement));
  }

  /** For each of `terms`, why the caller could not call it now, or null. Uses and logs nothing. */
  preview(
    caller: Caller,
    terms: Terms[],
    tierLimits: TierLimits,
    schedule?: Application["schedule"],
  ): (Refusal | null)[] {
    const key = this.#keyOf(caller);
    return terms.map((one) => {
      if (!key.ok) return key;
      const eligibility =
        keyRefusal(key.value, one) ?? checkEligibility(this.#parts, key.value, one, { tierLimits });
      if (!eligibility.ok) return eligibility;
      const question = questionFor(this.#parts, key.value, one, eligibility.value, { schedule });
      if (!question) return null;
      return schedule ? unattended(question, one.slug, caller.keyId) : foreseen(question, one.slug);
    });
  }

  quota(tierLimits: TierLimits): Quota {
    return this.#parts.quota.remaining(this.#parts.profile.callLimits(tierLimits), Date.now());
  }

  onAlarm(nowMs: number): number | null {
    const { callLog, quota } = this.#parts;
    const answer = timedOut("The call was interrupted and its outcome is unknown. Nothing was charged.");
    for (const call of callLog.openCalls()) if (holdExpiresAtMs(call) <= nowMs) this.abandon(call.id, answer);
    callLog.flush();
    quota.save();
    const expiries = callLog.openCalls().map(holdExpiresAtMs);
    return expiries.length > 0 ? Math.min(...expiries) : null;
  }

  #close(settlement: Settlement): number {
    const { callLog } = this.#parts;
    const call = callLog.openCall(settlement.callId);
    return call
      ? closeCall(this.#parts, this.#jobs, this.#recorder, call, settlement)
      : callLog.chargedMillicredits(settlement.callId);
  }

  #keyOf(caller: Caller): Outcome<Key | null> {
    const key = this.#parts.keys.check(caller, ["invoke"]);
    return this.#parts.profile.exists() ? key : refuse("UNAUTHORIZED", "This account does not exist");
  }

  #decide(application: Application): Verdict {
    const { slug, terms, parent, idempotency, job } = application;
    const key = this.#keyOf(application.caller);
    if (!key.ok)
      return key.code === "UNAUTHORIZED"
        ? { kind: "refused", refusal: key }
        : this.#recorder.refuse(application, key);
    if (key.value?.guard_flows && !parent && !application.schedule) this.#parts.keys.noteUse(key.value.id);
    // A key that may call a workflow may run its steps, which are on show. Code chooses its integrations' params.
    const isStep = parent?.workflowSlug !== undefined;
    const notAllowed = isStep ? undefined : allowlistRefusal(key.value, slug);
    if (notAllowed) return this.#recorder.refuse(application, notAllowed);

    const earlier = idempotency && this.#parts.idempotency.find(application.caller.keyId, idempotency.key);
    if (earlier) return replay(this.#parts, this.#recorder, application, earlier);
    const conflict = job && this.#jobs.conflict(job);
    if (conflict) return { kind: "refused", refusal: this.#parts.keys.countRequest() ?? conflict };

    const agreements = isStep ? undefined : this.#otherAgreements(application);
    if (agreements) return { kind: "agreements", agreements };
    if (application.agentsRefusal && !isOwner(key.value))
      return this.#recorder.refuse(application, application.agentsRefusal);

    if (!terms.ok) return this.#recorder.refuse(application, terms);
    const denied = ruleRefusal(key.value?.rules, terms.value);
    if (denied) return this.#recorder.refuse(application, denied);
    const held = job && this.#parts.callLog.openCall(application.callId);
    if (held) return this.#takeUp(application, terms.value, held);
    const tooMany = job && !job.isRun && this.#jobs.limitRefusal();
    const clearance = tooMany || checkEligibility(this.#parts, key.value, terms.value, application);
    if (!clearance.ok) return this.#recorder.refuse(application, clearance);

    const obstacle = obstacleTo(this.#parts, key.value, terms.value, clearance.value, application);
    if (obstacle) return "kind" in obstacle ? obstacle : this.#recorder.refuse(application, obstacle);
    return this.#open(application, key.value, terms.value, clearance.value);
  }

  /** The agreements that bear on the call, unless they are the ones that it was planned by. */
  #otherAgreements({ slug, terms, agreements: known }: Application): Agreement[] | undefined {
    const { installs } = this.#parts;
    const steps = terms.ok ? (terms.value.steps ?? []) : [];
    const slugs = [slug, ...(known?.slugs ?? []), ...steps.map((step) => step.slug)];
    return installs.stamps(slugs) === (known?.stamps ?? "") ? undefined : installs.agreements(slugs);
  }

  /** A job's call has its hold and its quota. What it is handed is decided now, when it is dispatched. */
  #takeUp(application: Application, terms: Terms, held: OpenCall): Verdict {
    const clearance = checkPermission(this.#parts, terms, undefined);
    if (!clearance.ok) return { kind: "refused", refusal: clearance };
    const admitted = this.#admitted(application, terms, clearance.value);
    this.#recorder.log(
      { ...held, fields: admitted.fieldsShared, hold: { ...held.hold, renewedAtMs: Date.now() } },
      true,
    );
    return admitted;
  }

  #open(application: Application, key: Key | null, terms: Terms, clearance: Clearance): Admitted {
    const { callLog, quota, idempotency, flowGuard } = this.#parts;
    const consentSlug = application.parent?.workflowSlug ?? terms.slug;
    const hold = {
      millicredits: priceWithin(terms, priceLimit(callLog, application)),
      priceMillicredits: terms.priceMillicredits,
      payee: terms.publisherId,
      isDurable: isDurable(application),
      jobId: application.job?.id,
      isIdempotent: application.idempotency !== undefined,
      isIntegration: application.parent && application.parent.workflowSlug === undefined,
      installs: (consentSlug === terms.slug ? [consentSlug] : [consentSlug, terms.slug]).filter((slug) =>
        this.#parts.installs.get(slug),
      ),
      trail: key?.guard_flows ? flowGuard.follow(key, terms, clearance, application) : undefined,
    };
    const entry: OpenCall = Object.assign(this.#recorder.entryFor(application), {
      fields: this.#parts.chronicle.withValues(clearance.fields),
      hold,
      isJob: application.job && (true as const),
    });

    drawOnOuterCall(callLog, entry);
    if (application.idempotency) idempotency.claim(entry.keyId, application.idempotency, entry.seq);
    if (application.job) this.#jobs.open(application.job, entry, terms.isReadOnly);
    this.#recorder.log(entry, hold.isDurable);
    quota.count(entry.atMs);
    return this.#admitted(application, terms, clearance);
  }

  #admitted(application: Application, terms: Terms, { fields, inputs }: Clearance): Admitted {
    const { chronicle, profile } = this.#parts;
    const withheld = terms.optionalFields?.filter((field) => !fields.includes(field)) ?? [];
    const consentSlug = application.parent?.workflowSlug ?? terms.slug;
    return {
      kind: "admitted",
      isDurable: isDurable(application),
      pseudonym: profile.pseudonym(terms.slug),
      context: fields.length > 0 ? contextOf(chronicle.get(), fields) : undefined,
      inputs,
      fieldsShared: chronicle.withValues(fields),
      withheld: withheld.length > 0 ? { fields: withheld, consentSlug } : undefined,
      quota: this.quota(application.tierLimits),
    };
  }
}
