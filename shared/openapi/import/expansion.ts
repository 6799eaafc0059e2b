import type { JsonObject } from "../../json.ts";
import { LIMITS } from "../../limits.ts";
import { measurer, PartPool } from "../../plugins/shared-parts.ts";
import type { References } from "../document/references.ts";
import { type Report, Skipped } from "../document/report.ts";
import { child, elements, type Located } from "../document/values.ts";
import { chooseFewer } from "./choose.ts";
import { type Endpoint, readShape, type Shape, type Surroundings } from "./operation.ts";
import { type Detail, OverBudget, SchemaReader } from "./schema.ts";
import { SchemaMemory } from "./schema-memory.ts";

const FULL_DEPTH = 16;
const WHOLE: Detail = { depth: FULL_DEPTH, proseLevels: FULL_DEPTH };
/** An agent can guess what a field means from its name, but not that it exists, so descriptions go first. */
const TERSE: Detail = { depth: FULL_DEPTH, proseLevels: 0 };
const RICHER: Detail[] = [1, 2, 4].map((proseLevels) => ({ depth: FULL_DEPTH, proseLevels }));
const SHALLOWER: Detail[] = [0, 1, 2, 3, 4, 6, 8].map((depth) => ({ depth, proseLevels: 0 }));
const BARE: Detail = { depth: 0, proseLevels: 0, isBare: true };

const LIGHT_CHARS = 8000;
const SMALLEST_SHARE_CHARS = 1000;
/** Attempts that were thrown away cost time too. */
const MAX_WORK = 8 * LIMITS.importOperationsChars;
/** What finding the right detail costs, as a multiple of the allowance. */
const WORK_PER_CHAR = 8;

type Attempt = { shape: Shape; detail: Detail; schemas: SchemaReader };
type IsSupplied = Surroundings["isSupplied"];

/**
 * Shares one budget among a document's operations, so that no web of `$ref`s outgrows time or memory.
 * Each is first offered to `light`. What those leave goes to the rest, counting a repeated body once.
 */
export class Expansion {
  readonly #root: Located;
  readonly #references: References;
  readonly #report: Report;
  readonly #memory: SchemaMemory;
  readonly #pool = new PartPool();
  readonly #measure = measurer();
  readonly #waitingBodies = new Set<string>();
  readonly #details = new Map<string, Detail>();
  #waiting = 0;
  #ownChars = 0;
  #expandedChars = 0;
  #work = 0;

  constructor(root: Located, references: References, report: Report) {
    this.#root = root;
    this.#references = references;
    this.#report = report;
    this.#memory = new SchemaMemory(references);
  }

  get #storedChars(): number {
    return this.#pool.chars + this.#ownChars;
  }

  /** Undefined when the operation must wait for `heavy`. `ownChars` is the size of the rest of it. */
  light(endpoint: Endpoint, isSupplied: IsSupplied, ownChars: number): Shape | undefined {
    this.#ownChars += ownChars;
    const body = this.#bodyKey(endpoint);
    const hasRoom = this.#pool.chars < LIMITS.importOperationsChars / 4 && this.#work < MAX_WORK / 4;
    const attempt =
      hasRoom && !this.#waitingBodies.has(body) && this.#attempt(endpoint, isSupplied, WHOLE, LIGHT_CHARS);
    if (attempt) return this.#keep(endpoint, attempt);
    this.#waitingBodies.add(body);
    this.#waiting++;
    return undefined;
  }

  heavy(endpoint: Endpoint, isSupplied: IsSupplied): Shape {
    const body = this.#bodyKey(endpoint);
    const bodies = Math.max(1, this.#waitingBodies.size);
    this.#waitingBodies.delete(body);
    // Part of what is left stays in hand, for operations that cannot be made to fit their share.
    const share = Math.min(
      (LIMITS.importOperationsChars - this.#storedChars) / bodies / 1.5,
      (MAX_WORK - this.#work) / bodies / WORK_PER_CHAR,
      (LIMITS.importExpandedChars - this.#expandedChars) / this.#waiting--,
    );
    const most = LIMITS.operationSchemaChars;
    const allowance = Math.min(most, Math.max(SMALLEST_SHARE_CHARS, share));
    const attempt = (detail: Detail, chars = allowance): Attempt | undefined =>
      this.#attempt(endpoint, isSupplied, detail, chars);
    const lastToFit = (details: Detail[], first?: Attempt): Attempt | undefined => {
      let best = first;
      for (const detail of details) {
        const next = attempt(detail);
        if (!next) break;
        best = next;
      }
      return best;
    };
    const search = (): Attempt | undefined => {
      const terse = attempt(TERSE);
      if (terse) return attempt(WHOLE) ?? lastToFit(RICHER, terse);
      return (
        lastToFit(SHALLOWER) ?? attempt({ ...BARE, isBare: false }, 3 * allowance) ?? attempt(BARE, most)
      );
    };

    const known = this.#details.get(body);
    const best = (known && attempt(known, most)) ?? search();
    this.#check();
    if (!best) throw new Skipped(`its arguments alone take more than ${most} characters to describe`);
    if (!known) this.#details.set(body, best.detail);
    return this.#keep(endpoint, best);
  }

  #bodyKey({ operation }: Endpoint): string {
    const bodies = [
      child(operation, "requestBody"),
      ...elements(child(operation, "parameters")).filter((one) => child(one, "in").value === "body"),
    ].filter(({ value }) => value !== undefined);
    return (bodies[0] && this.#memory.keyOf(bodies.map(({ value }) => value))) ?? operation.place;
  }

  #keep({ operation }: Endpoint, { shape, detail, schemas }: Attempt): Shape {
    for (const [key, read] of schemas.fresh)
      this.#memory.read.set(key, { ...read, schema: this.#pool.share(read.schema) });
    const input_schema = this.#pool.share(shape.input_schema);
    const request: JsonObject = shape.request;
    this.#pool.shareInside(request);
    this.#expandedChars += this.#measure(input_schema);
    this.#check();
    if (schemas.isCutShort) {
      this.#report.warn(
        operation.place,
        `its schemas are too large to expand whole; below level ${detail.depth + 1} the larger ones are left unchecked`,
      );
    } else if (detail !== WHOLE) {
      this.#report.remark(
        operation.place,
        `its schemas are large; below level ${detail.proseLevels + 1} they have no descriptions`,
      );
    }
    return { ...shape, input_schema };
  }

  #check(): void {
    const isSpread = this.#expandedChars > LIMITS.importExpandedChars;
    if (!isSpread && this.#storedChars <= LIMITS.importOperationsChars && this.#work <= MAX_WORK) return;
    const limit = isSpread ? LIMITS.importExpandedChars : LIMITS.importOperationsChars;
    throw chooseFewer("The document, with each $ref expanded,", limit, "characters");
  }

  #attempt(endpoint: Endpoint, isSupplied: IsSupplied, detail: Detail, chars: number): Attempt | undefined {
    const [root, references, report] = [this.#root, this.#references, this.#report];
    const budgetChars = Math.min(chars, LIMITS.operationSchemaChars);
    const schemas = new SchemaReader(references, report, this.#memory, detail, budgetChars);
    const isSwagger =
      child(root, "swagger").value !== undefined && child(root, "openapi").value === undefined;
    try {
      const reading = { references, report, schemas, depth: detail.depth, isSwagger };
      return { shape: readShape(endpoint, { root, isSupplied }, reading), detail, schemas };
    } catch (error) {
      if (error instanceof OverBudget) return undefined;
      throw error;
    } finally {
      this.#work += schemas.work;
    }
  }
}
