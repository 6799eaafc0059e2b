import { z } from "zod";
import { isDeeperThan, isJsonObject, type JsonObject } from "../json.ts";
import { LIMITS } from "../limits.ts";
import { type Issue, invalid, type Outcome, ok, tooLarge } from "../refusal.ts";
import { decodeText } from "../text/decode.ts";
import { locator, parseJsonc } from "../text/jsonc.ts";
import { workflowManifestIssues } from "../workflow/rules.ts";
import { explain, issuesOf } from "./fields.ts";
import { Findings, type ManifestOptions } from "./findings.ts";
import { applyRules, type Parts } from "./rules.ts";
import {
  type Manifest,
  type ManifestFormat,
  PLATFORM_KEYS,
  polymuxSchema,
  swarmspaceSchema,
} from "./schema.ts";

export type ParsedManifest = { format: ManifestFormat; manifest: Manifest; warnings: Issue[] };

function lenient<Schema extends z.ZodType>(schema: Schema): z.ZodCatch<z.ZodOptional<Schema>> {
  return schema.optional().catch(undefined);
}

const { shape } = swarmspaceSchema;

/** Keeps what is well-formed in a faulty manifest, so that the rules can report on that too. */
const partsSchema = z.object({
  endpoint_url: lenient(shape.endpoint_url),
  input_schema: lenient(shape.input_schema),
  credit_cost_per_call: lenient(shape.credit_cost_per_call),
  price_category: lenient(shape.price_category),
  is_read_only: lenient(shape.is_read_only),
  is_destructive: lenient(shape.is_destructive),
  auth_method: lenient(shape.auth_method),
  network_domains: lenient(z.array(lenient(shape.network_domains.element))),
  privacy_data_required: lenient(z.array(lenient(shape.privacy_data_required.element))),
  privacy_data_optional: lenient(z.array(lenient(shape.privacy_data_required.element))),
  connections: lenient(z.array(lenient(shape.connections.unwrap().element)).default([])),
  inputs: lenient(z.array(lenient(shape.inputs.unwrap().element))),
  operations: lenient(z.array(lenient(shape.operations.unwrap().element))),
}) satisfies z.ZodType<Parts>;

function formatOf(value: JsonObject): ManifestFormat {
  const lacksOurFields = !("description" in value || "access_tier" in value || "semantic_tags" in value);
  return "schema_version" in value || ("short_description" in value && lacksOurFields)
    ? "polymux"
    : "swarmspace";
}

function wholeProblem(value: JsonObject): string | undefined {
  if (isDeeperThan(value, LIMITS.manifestDepth))
    return `nested more than ${LIMITS.manifestDepth} levels deep`;
  return "name_for_model" in value
    ? "this is an ai-plugin.json file; import it with POST /v1/imports/ai-plugin"
    : undefined;
}

export function parseManifest(value: unknown, options: ManifestOptions = {}): Outcome<ParsedManifest> {
  if (!isJsonObject(value)) return invalid([{ path: "", message: "a manifest is a JSON object in braces" }]);
  const problem = wholeProblem(value);
  if (problem) return invalid([{ path: "", message: problem }]);
  if (Buffer.byteLength(JSON.stringify(value)) > LIMITS.manifestBytes) {
    return tooLarge("The manifest", LIMITS.manifestBytes);
  }

  const findings = new Findings();
  const authored = { ...value };
  for (const key of PLATFORM_KEYS) {
    if (key in authored) findings.warn(key, "is set by the platform and was ignored; remove it");
    delete authored[key];
  }
  if (Array.isArray(authored.workflow_steps) && authored.workflow_steps.length === 0)
    delete authored.workflow_steps;
  const format = formatOf(authored);
  const parsed = (format === "polymux" ? polymuxSchema : swarmspaceSchema).safeParse(authored, {
    error: explain,
  });
  const settled = applyRules(parsed.data ?? partsSchema.parse(authored), findings, options);
  if (!parsed.success || findings.errors.length > 0) {
    return invalid(
      [...issuesOf(parsed.error?.issues ?? []), ...findings.errors].slice(0, LIMITS.reportedIssues),
    );
  }

  const {
    $schema: _editorHint,
    operations: _unsettled,
    privacy_data_optional: _unread,
    ...draft
  } = parsed.data;
  const manifest: Manifest = {
    ...draft,
    description: draft.description ?? draft.short_description ?? draft.name,
    semantic_tags: draft.semantic_tags ?? draft.tags,
    ...settled,
  };
  // Whether the connections are usable depends on the submission, since a bundle goes before the steps.
  const stepIssues = workflowManifestIssues(manifest).filter(({ path }) => path !== "connections");
  if (stepIssues.length > 0) return invalid(stepIssues);
  return ok({ format, manifest, warnings: findings.warnings });
}

/** Reads a manifest file as an editor saved it, and gives each problem its line and column. */
export function readManifest(bytes: Uint8Array, options: ManifestOptions = {}): Outcome<ParsedManifest> {
  if (bytes.length > LIMITS.manifestBytes) return tooLarge("The manifest", LIMITS.manifestBytes);
  const text = decodeText(bytes);
  if (!text.ok) return text;
  const json = parseJsonc(text.value, LIMITS.manifestDepth);
  if (!json.ok) return json;

  const parsed = parseManifest(json.value, options);
  const found = parsed.ok ? parsed.value.warnings : (parsed.details.issues ?? []);
  if (found.length === 0) return parsed;
  const locate = locator(text.value);
  const located = found.map((issue) => ({ ...issue, ...locate(issue.path) }));
  return parsed.ok ? ok({ ...parsed.value, warnings: located }) : invalid(located);
}
