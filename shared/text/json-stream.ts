const PIECE_CHARS = 32_768;
const BATCH_ITEMS = 128;
/** The bulk of a large answer lies near its top, and below that `JSON.stringify` is quicker than a walk. */
const WALKED_DEPTH = 7;

type Write = (text: string) => void;

function isPlainObject(value: unknown): value is object {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** A surrogate pair that is cut in two is written as two escapes, which read as the same character. */
function writeSliced(value: string | unknown[], write: Write): void {
  const [open, between, close, step] =
    typeof value === "string" ? ['"', "", '"', PIECE_CHARS] : ["[", ",", "]", BATCH_ITEMS];
  write(open);
  for (let at = 0; at < value.length; at += step)
    write((at > 0 ? between : "") + JSON.stringify(value.slice(at, at + step)).slice(1, -1));
  write(close);
}

function writeValue(value: unknown, depth: number, write: Write): void {
  if (typeof value === "string" && value.length > PIECE_CHARS) writeSliced(value, write);
  else if (Array.isArray(value) && value.length > BATCH_ITEMS) writeSliced(value, write);
  else if (Array.isArray(value) && depth < WALKED_DEPTH) {
    write("[");
    for (const [index, item] of value.entries()) {
      if (index > 0) write(",");
      writeValue(item, depth + 1, write);
    }
    write("]");
  } else if (isPlainObject(value) && depth < WALKED_DEPTH) {
    write("{");
    let comma = "";
    for (const [key, item] of Object.entries(value)) {
      if (item === undefined) continue;
      write(`${comma}${JSON.stringify(key)}:`);
      writeValue(item, depth + 1, write);
      comma = ",";
    }
    write("}");
  } else write(JSON.stringify(value) ?? "null");
}

/**
 * The JSON of a value of megabytes, without its ever being one string: that would take two bytes a character,
 * and be copied three times on its way out. It is all written at once, so a slow reader keeps nothing on the heap.
 */
export function jsonStream(value: unknown): ReadableStream<Uint8Array> {
  return new ReadableStream({
    start(controller): void {
      let pending = "";
      const flush = (): void => {
        if (pending) controller.enqueue(Buffer.from(pending));
        pending = "";
      };
      writeValue(value, 0, (text) => {
        pending += text;
        if (pending.length >= PIECE_CHARS) flush();
      });
      flush();
      controller.close();
    },
  });
}
