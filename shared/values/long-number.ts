/**
 * A JSON number that a double would round, such as a 64-bit id. `JSON.stringify` and `String` write its
 * digits. It has no properties to enumerate, so code that walks a value finds nothing inside.
 */
export class LongNumber {
  readonly #text: string;

  /** `text` is a number as JSON writes it. */
  constructor(text: string) {
    this.#text = text;
  }

  /** Whether it is written without a fraction or an exponent. */
  get isInteger(): boolean {
    return INTEGER.test(this.#text);
  }

  /** The nearest finite double, for comparing. Never to be passed on. */
  get nearest(): number {
    return Math.max(-Number.MAX_VALUE, Math.min(Number(this.#text), Number.MAX_VALUE));
  }

  toString(): string {
    return this.#text;
  }

  toJSON(): RawJSON {
    return JSON.rawJSON(this.#text);
  }
}

const INTEGER = /^-?\d+$/;

/** A double holds any 15 digits, unless the exponent has three. Some matches lie inside strings. */
const SUSPECTS = /(?<![\w".+-])-?\d(?:[\d.]{15,}(?:[eE][+-]?\d+)?|[\d.]*[eE][+-]?\d{3,})/g;

function significantDigits(text: string): string {
  const [mantissa = ""] = text.split(/e/i);
  return /[1-9](?:\d*[1-9])?/.exec(mantissa.replace(".", ""))?.[0] ?? "";
}

function fitsDouble(text: string): boolean {
  const value = Number(text);
  if (INTEGER.test(text)) return Number.isSafeInteger(value);
  return Number.isFinite(value) && significantDigits(text) === significantDigits(String(value));
}

/** `text` is a number as JSON writes it. */
export function readNumber(text: string): number | LongNumber {
  return fitsDouble(text) ? Number(text) : new LongNumber(text);
}

/** False is certain. It is far quicker than parsing with a reviver. */
export function mayHoldLongNumber(json: string): boolean {
  return json.match(SUSPECTS)?.some((text) => !fitsDouble(text)) ?? false;
}

function isPlain(value: object): boolean {
  return Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
}

/** Replaces whatever is not an array or a plain object. What holds no replacement is not copied. */
export function mapLeaves<T>(value: T, replace: (leaf: unknown) => unknown): T;
export function mapLeaves(value: unknown, replace: (leaf: unknown) => unknown): unknown {
  if (typeof value !== "object" || value === null || !isPlain(value)) return replace(value);
  let copy: object | undefined;
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    const item: unknown = Reflect.get(value, key);
    const mapped = mapLeaves(item, replace);
    if (Object.is(mapped, item)) continue;
    copy ??= Array.isArray(value) ? [...value] : { ...value };
    Reflect.set(copy, key, mapped);
  }
  return copy ?? value;
}

/** For code that can only judge doubles. */
export function withNearest<T>(value: T): T {
  return mapLeaves(value, (leaf) => (leaf instanceof LongNumber ? leaf.nearest : leaf));
}

// RPC carries no instance of our classes. It does carry a boxed string, which no JSON can be mistaken for.

export function packNumbers<T>(value: T): T {
  return mapLeaves(value, (leaf) => (leaf instanceof LongNumber ? Object(String(leaf)) : leaf));
}

export function unpackNumbers<T>(value: T): T {
  return mapLeaves(value, (leaf) => (leaf instanceof String ? new LongNumber(String(leaf)) : leaf));
}
