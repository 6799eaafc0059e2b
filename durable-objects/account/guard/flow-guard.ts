import type { Caller, Key } from "../../../shared/accounts/keys.ts";
import type { Receipt, Standings } from "../../../shared/calls/receipt.ts";
import type { Terms } from "../../../shared/calls/terms.ts";
import {
  actorsOf,
  exitsOf,
  type Flow,
  flowsBetween,
  flowsWithin,
  isTelling,
} from "../../../shared/guard/flows.ts";
import { declaredFields } from "../../../shared/privacy/optional-fields.ts";
import type { Application } from "../admission-types.ts";
import type { Trail } from "../call-entry.ts";
import type { CallLog } from "../call-log.ts";
import type { ChronicleStore } from "../chronicle.ts";
import type { Connections } from "../connections.ts";
import type { Clearance } from "../installs.ts";
import type { Keys } from "../keys.ts";
import type { Flows } from "./flows.ts";
import type { Marks } from "./marks.ts";

type Parts = {
  keys: Keys;
  marks: Marks;
  flows: Flows;
  callLog: CallLog;
  chronicle: ChronicleStore;
  connections: Connections;
};

export type Setting = Pick<Application, "parent" | "schedule">;

function union(...lists: (string[] | undefined)[]): string[] {
  return [...new Set(lists.flatMap((list) => list ?? []))];
}

/** Follows what a guarded key has read. It sees no data: whatever was read may be in anything sent later. */
export class FlowGuard {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** The sources that a key has read since it last rested. */
  readBy(keyId: string | null): string[] {
    const { keys, marks, flows } = this.#parts;
    if (keyId === null || keys.isRested(keyId)) return [];
    return flows.privateAmong(marks.of(keyId));
  }

  /** Those of the plugins that are sources when they are given these fields. */
  sourcesAmong(plugins: { terms: Terms; fields: string[] }[]): string[] {
    return plugins.flatMap(({ terms, fields }) => this.#sources(terms, fields));
  }

  /** The flows that this call would open, and that the owner has not allowed. */
  stopped(key: Key, terms: Terms, clearance: Clearance, setting: Setting): Flow[] {
    const { callLog, flows } = this.#parts;
    const line = callLog.lineOf(setting.parent?.callId ?? null);
    const fields = this.#parts.chronicle.withValues(clearance.fields);
    // A workflow was judged whole, except for what its steps' integrations have brought in since.
    const opened =
      setting.parent?.workflowSlug !== undefined
        ? flowsBetween(line[0]?.hold.trail?.fetched ?? [], exitsOf(terms))
        : [
            ...flowsBetween(this.#carried(key, setting), exitsOf(terms)),
            ...flowsWithin(terms, (step) => this.#isSource(step, fields)),
          ];
    // The answer goes back to the plugins that asked for it, and so to their hosts.
    const sources = line.length > 0 ? this.#sources(terms, fields) : [];
    const returned = line.flatMap(({ hold: { trail } }) =>
      flowsBetween(
        sources.filter((slug) => !trail?.carried.includes(slug)),
        trail?.exits ?? [],
      ),
    );
    const pairs = new Map([...opened, ...returned].map((flow) => [`${flow.from} ${flow.to}`, flow]));
    return flows.unallowed([...pairs.values()]);
  }

  /** Marks the key as the call is admitted, so that neither a parallel call nor an error's text gets ahead of it. */
  follow(key: Key, terms: Terms, clearance: Clearance, setting: Setting): Trail {
    const { callLog, marks } = this.#parts;
    const line = callLog.lineOf(setting.parent?.callId ?? null);
    const scheduled = setting.schedule ? terms.slug : line[0]?.hold.trail?.scheduled;
    const read = terms.steps ? [] : this.#sources(terms, this.#parts.chronicle.withValues(clearance.fields));
    const isStep = setting.parent?.workflowSlug !== undefined;
    const carried = union(isStep ? line[0]?.hold.trail?.carried : this.#carried(key, setting), read);
    marks.add(key.id, read, scheduled);

    let isFetched = !isStep;
    for (const call of read.length > 0 ? line : []) {
      const { trail = { carried: [], fetched: [], exits: [] }, isIntegration = false } = call.hold;
      const fetched = isFetched ? union(trail.fetched, read) : trail.fetched;
      const grown = { ...trail, carried: union(trail.carried, read), fetched };
      callLog.put({ ...call, hold: { ...call.hold, trail: grown } }, "now");
      isFetched ||= isIntegration;
    }
    return { carried, fetched: [], exits: terms.steps ? [] : exitsOf(terms), scheduled };
  }

  /** To be handed a stored answer is to read its sources again. */
  handOver(key: Key, { sources }: Receipt, standings: Standings): void {
    const read = sources.flatMap(({ fields }, index) => {
      const terms = standings[index];
      return terms?.ok ? this.#sources(terms.value, fields, true) : [];
    });
    this.#mark(key, read);
  }

  /** The key is being shown what the account's schedules of these plugins came to. */
  showRuns(caller: Caller, schedules: { key_id: string | null; plugin_id: string }[]): void {
    const { keys, marks } = this.#parts;
    const key = keys.check(caller, ["invoke", "manage"]);
    if (!key.ok || !key.value?.guard_flows) return;
    const read = schedules.flatMap(({ key_id, plugin_id }) => (key_id ? marks.of(key_id, plugin_id) : []));
    this.#mark(key.value, read);
  }

  #mark(key: Key, sources: string[]): void {
    this.#parts.keys.noteUse(key.id);
    this.#parts.marks.add(key.id, sources);
  }

  #carried(key: Key, { parent, schedule }: Setting): string[] {
    const outer = parent && this.#parts.callLog.openCall(parent.callId);
    return union(this.readBy(key.id), schedule?.carried, outer?.hold.trail?.carried);
  }

  #sources(terms: Terms, fields: string[], isPast = false): string[] {
    return actorsOf(terms).flatMap((one) => (this.#isSource(one, fields, isPast) ? one.slug : []));
  }

  /** For a past call, a credential that has been removed since may have been used. */
  #isSource(terms: Terms, fields: string[], isPast = false): boolean {
    if (terms.hasStorage || terms.isPrivateService) return true;
    if (declaredFields(terms).some((field) => isTelling(field) && fields.includes(field))) return true;
    return this.#parts.connections.states(terms).some(({ status }) => isPast || status === "connected");
  }
}
