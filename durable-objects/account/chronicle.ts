import {
  CHRONICLE_FIELDS,
  type Chronicle,
  type ChronicleField,
  type ChroniclePatch,
} from "../../shared/privacy/chronicle.ts";
import type { Store } from "../storage/store.ts";
import type { HoldsPersonalData } from "./personal-data.ts";

export class ChronicleStore implements HoldsPersonalData {
  readonly #store: Store;
  #chronicle: Chronicle;

  constructor(store: Store) {
    this.#store = store;
    this.#chronicle = store.read<Chronicle>("chronicle") ?? {};
  }

  get(): Chronicle {
    return this.#chronicle;
  }

  withValues(fields: ChronicleField[]): ChronicleField[] {
    return fields.filter((field) => this.#chronicle[field] !== undefined);
  }

  patch(patch: ChroniclePatch): Chronicle {
    const chronicle: Chronicle = {};
    for (const field of CHRONICLE_FIELDS) {
      const value = patch[field] === undefined ? this.#chronicle[field] : patch[field];
      if (value !== undefined && value !== null) chronicle[field] = value;
    }
    const erased = CHRONICLE_FIELDS.filter((field) => field in this.#chronicle && !(field in chronicle));
    if (erased.length > 0) {
      const now = Object.fromEntries(erased.map((field) => [field, Date.now()]));
      this.#store.write("chronicle_erased_at_ms", { ...this.#erasedAtMs(), ...now });
    }
    return this.#save(chronicle);
  }

  /** The fields that have no value, or lost the one that they had at `atMs`. */
  erasedSince(atMs: number): ChronicleField[] {
    const erasedAtMs = this.#erasedAtMs();
    return CHRONICLE_FIELDS.filter(
      (field) => !(field in this.#chronicle) || (erasedAtMs[field] ?? 0) >= atMs,
    );
  }

  #erasedAtMs(): Partial<Record<ChronicleField, number>> {
    return this.#store.read("chronicle_erased_at_ms") ?? {};
  }

  exportData(): Chronicle {
    return this.#chronicle;
  }

  eraseData(): void {
    this.#store.write("chronicle_erased_at_ms", {});
    this.#save({});
  }

  #save(chronicle: Chronicle): Chronicle {
    this.#store.write("chronicle", chronicle);
    this.#chronicle = chronicle;
    return chronicle;
  }
}
