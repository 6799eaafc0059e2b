import { z } from "zod";
import { heapBytes } from "./caches/bounded-cache.ts";
import { LIMITS } from "./limits.ts";

export type Page<T> = { results: T[]; next_cursor: string | null };

export const pageQuerySchema = z.object({
  limit: z.coerce.number().int().min(1).max(LIMITS.pageSize).default(50),
  cursor: z
    .string()
    .regex(/^\d{1,15}$/, "must be the next_cursor of an earlier page")
    .optional(),
});

export type PageQuery = z.infer<typeof pageQuerySchema>;

export function pageSchema<Item extends z.ZodType>(
  item: Item,
): z.ZodObject<{ results: z.ZodArray<Item>; next_cursor: z.ZodNullable<z.ZodString> }> {
  return z.object({ results: z.array(item), next_cursor: z.string().nullable() });
}

/** Bindings for `WHERE seq < ? ORDER BY seq DESC LIMIT ?`. The extra row tells whether a page follows. */
export function newestFirst(query: PageQuery): [beforeSeq: number, rows: number] {
  return [query.cursor === undefined ? Number.MAX_SAFE_INTEGER : Number(query.cursor), query.limit + 1];
}

/** The same for `WHERE seq > ? ORDER BY seq LIMIT ?`. */
export function oldestFirst(query: PageQuery): [afterSeq: number, rows: number] {
  return [Number(query.cursor ?? 0), query.limit + 1];
}

/** `maxBytes` ends the page early, for rows so large that a full one would not fit in an object's answer. */
export function pageOf<Row extends { seq: number }, Item>(
  rows: Row[],
  query: PageQuery,
  present: (row: Row) => Item,
  maxBytes?: number,
): Page<Item> {
  let kept = rows.slice(0, query.limit);
  if (maxBytes !== undefined) {
    let bytes = 0;
    kept = kept.filter((row, index) => {
      bytes += heapBytes(row);
      return index === 0 || bytes <= maxBytes;
    });
  }
  return {
    results: kept.map(present),
    next_cursor: rows.length > kept.length ? String(kept.at(-1)?.seq) : null,
  };
}
