import { z } from "zod";
import { type JsonObject, jsonObjectSchema } from "../../json.ts";
import { LIMITS } from "../../limits.ts";
import { scopeSchema } from "../../manifest/connections.ts";
import { closed, text } from "../../manifest/fields.ts";
import { invalid, type Outcome, ok } from "../../refusal.ts";
import { listOf } from "../document/values.ts";

const correctionSchema = closed({
  is_read_only: z.boolean().optional(),
  is_destructive: z.boolean().optional(),
  description: text(LIMITS.operationDescriptionChars).optional(),
}).refine(
  (fix) => !(fix.is_read_only && fix.is_destructive),
  "a destructive operation is not read-only; keep one",
);

const patterns = z.array(text(500)).min(1).max(LIMITS.importOperations).optional();

/** What the publisher decides about an import. A refresh repeats it. */
export const choicesSchema = closed({
  server_url: text(2000).optional().describe("Where calls go, in place of the document's servers."),
  operations: patterns.describe(
    'The operations to expose, by name, path or "GET /path", with * for any text; all when absent.',
  ),
  tags: patterns.describe("Also expose the operations with these tags."),
  exclude: patterns.describe("Operations to leave out, written as in operations."),
  auth: text(200)
    .optional()
    .describe(
      "How every operation is sent a credential: bearer, basic, header:NAME[:PREFIX], query:NAME, oauth, client-credentials, or one of the document's schemes.",
    ),
  scopes: z
    .array(scopeSchema)
    .max(LIMITS.oauthScopes)
    .optional()
    .describe("OAuth scopes, in place of those that the operations need."),
  headers: z
    .record(z.string(), z.string().regex(/^[ -~]{1,200}$/, "use 1 to 200 printable ASCII characters"))
    .refine((all) => Object.keys(all).length <= LIMITS.importHeaders, `give at most ${LIMITS.importHeaders}`)
    .optional()
    .describe("Headers sent with every call, such as an API version. Reviewers see them, so never a secret."),
  corrections: z.record(z.string(), correctionSchema).optional().describe("Changes to operations, by name."),
  manifest_fields: jsonObjectSchema
    .optional()
    .describe("SwarmSpace manifest fields to set over the derived ones."),
});

export type Choices = z.infer<typeof choicesSchema>;

const DERIVED = "is derived from the operations";
const UNUSED = "has no use in an imported plugin, whose operations receive only their arguments";
const FIXED_FIELDS: Record<string, string> = {
  network_domains: `${DERIVED}; use server_url, or import another URL, to call another host`,
  is_read_only: `${DERIVED}; use corrections`,
  is_destructive: `${DERIVED}; use corrections`,
  input_schema: DERIVED,
  operations: DERIVED,
  storage: "is for code in the sandbox, and an imported plugin has none",
  endpoint_url: UNUSED,
  workflow_steps: UNUSED,
  privacy_data_required: UNUSED,
  privacy_data_optional: UNUSED,
  inputs: UNUSED,
};

/** The publisher's fields, less those that an import decides. One of these is refused unless it is empty. */
export function settableFields(given: JsonObject = {}): Outcome<JsonObject> {
  const issues = Object.entries(FIXED_FIELDS)
    .filter(([key]) => listOf(given[key]).some((value) => value !== "none"))
    .map(([key, reason]) => ({ path: `manifest_fields.${key}`, message: `remove it: it ${reason}` }));
  if (issues.length > 0) return invalid(issues);
  return ok(Object.fromEntries(Object.entries(given).filter(([key]) => !Object.hasOwn(FIXED_FIELDS, key))));
}
