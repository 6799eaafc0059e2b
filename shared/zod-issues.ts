import { z } from "zod";
import { LIMITS } from "./limits.ts";
import { formatPath, type Issue, invalid, type Outcome, ok } from "./refusal.ts";
import { LongNumber, mapLeaves } from "./values/long-number.ts";

export const issueSchema = z.object({
  path: z.string(),
  message: z.string(),
  line: z.number().optional(),
  column: z.number().optional(),
});

function issuesOf(error: z.ZodError): Issue[] {
  return error.issues.flatMap((issue) =>
    issue.code === "unrecognized_keys"
      ? issue.keys.map((key) => ({ path: formatPath([...issue.path, key]), message: "is not a known field" }))
      : [{ path: formatPath(issue.path), message: issue.message }],
  );
}

/** Parses a request's part, reporting every problem at once. */
export function parseWith<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
): Outcome<z.output<Schema>> {
  const fractions = new Map<unknown, number>();
  const parsed = schema.safeParse(value, {
    error: ({ input, expected }) => {
      if (!(input instanceof LongNumber)) return input === undefined ? "is required" : undefined;
      if (expected !== "number")
        return expected ? `Invalid input: expected ${expected}, received number` : undefined;
      if (!input.isInteger) fractions.set(input, input.nearest);
      return "has more digits than this field can hold";
    },
  });
  // zod writes its messages only when they are read.
  const issues = parsed.success ? [] : issuesOf(parsed.error).slice(0, LIMITS.reportedIssues);
  // Some clients write 0.1 as 0.10000000000000001. A field of our own, such as a price, is passed to nobody.
  if (fractions.size > 0) {
    const rounded = mapLeaves(value, (leaf) => fractions.get(leaf) ?? leaf);
    if (rounded !== value) return parseWith(schema, rounded);
  }
  return parsed.success ? ok(parsed.data) : invalid(issues);
}
