import { z } from "zod";
import { type Agreement, agreedTermsSchema, waitingUpdateSchema } from "../calls/agreement.ts";
import { jsonObjectSchema } from "../json.ts";
import { CHRONICLE_FIELDS } from "./chronicle.ts";
import type { Consent } from "./consent.ts";

export const installChangeSchema = z.strictObject({
  consent: z
    .array(z.enum(CHRONICLE_FIELDS))
    .max(CHRONICLE_FIELDS.length * 2)
    .optional()
    .describe(
      "The fields to share. Also agrees to the version's price, effects, hosts and integrations, and to where it sends each secret. Left out, an earlier consent stands.",
    ),
  secrets: jsonObjectSchema
    .optional()
    .describe("Vault values by key; null removes one. They cannot be read back."),
  inputs: jsonObjectSchema.optional().describe("Input values by key; null goes back to the default"),
  allow_destructive: z.boolean().optional().describe("Run destructive calls without confirming each"),
  version: z.string().min(1).max(256).nullish().describe("Pin this version; null follows the listed one"),
  shown_version: z
    .string()
    .max(256)
    .optional()
    .describe("The version that the owner was shown. If another would be installed, the answer is 409."),
});

export type InstallChange = z.infer<typeof installChangeSchema>;

export const installSchema = z.object({
  plugin_id: z.string(),
  consent: z.array(z.enum(CHRONICLE_FIELDS)),
  hosts: z.array(z.string()),
  integrations: z.array(z.string()),
  sandboxed: z.boolean(),
  inputs: jsonObjectSchema,
  consented_version: z.string(),
  agreed_terms: agreedTermsSchema
    .optional()
    .describe("No call runs on worse. Without it, those in force at the upgrade."),
  pinned_version: z.string().nullable(),
  allow_destructive: z.boolean(),
  updated_at: z.string(),
});

export type Install = z.infer<typeof installSchema>;

export const savedInstallSchema = installSchema.extend({
  waiting_update: waitingUpdateSchema.optional(),
  warnings: z.array(z.string()).optional(),
});

export type SavedInstall = z.infer<typeof savedInstallSchema>;

export function agreementOf(install: Install): Agreement {
  const { plugin_id: slug, pinned_version: pin, consented_version: consentedVersion } = install;
  return { slug, pin, consentedVersion, terms: install.agreed_terms };
}

export function changesSettings({ secrets, inputs, allow_destructive }: InstallChange): boolean {
  return [secrets, inputs, allow_destructive].some((part) => part !== undefined);
}

export function consentOf(install: Install | undefined): Consent | undefined {
  return install && { fields: install.consent, hosts: install.hosts, isSandboxed: install.sandboxed };
}
