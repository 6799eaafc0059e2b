import { z } from "zod";
import { manifestOptions } from "../../../../platform/connections/settings.ts";
import { parseJsonOrUndefined } from "../../../../shared/json.ts";
import { type ParsedManifest, readManifest } from "../../../../shared/manifest/read.ts";
import { type Bundle, isBinaryModule } from "../../../../shared/plugins/bundle.ts";
import { isPrivate } from "../../../../shared/plugins/slug.ts";
import { type Issue, invalid, type Outcome, ok, type Refusal } from "../../../../shared/refusal.ts";
import { decodeText } from "../../../../shared/text/decode.ts";
import { parseJsonc } from "../../../../shared/text/jsonc.ts";
import { parseWith } from "../../../../shared/zod-issues.ts";
import { submissionSchema } from "../../../services/submissions.ts";
import type { FormValues } from "../../frame/form-data.ts";

const MAIN = "index.js";
const BINARY_IMAGE = /\.(?:png|jpe?g|webp)$/i;
const FORM_FIELDS = /^(?:slug|manifest|manifest_url|bundle|release_notes|accept_agreement)\b/;

type Modules = Bundle["modules"];
export type ReadSubmission = {
  request: z.infer<typeof submissionSchema>;
  parsed: ParsedManifest | undefined;
};

function issuesOf(outcome: Outcome<unknown>, field: string): Issue[] {
  if (outcome.ok) return [];
  const issues = outcome.details.issues ?? [{ path: "", message: outcome.error }];
  return issues.map((issue) => ({ ...issue, path: [field, issue.path].filter(Boolean).join(".") }));
}

/** The registry names a manifest's keys without a prefix, so their issues would miss its field. */
export function besideFields(refusal: Refusal): Refusal {
  const issues = refusal.details.issues?.map((issue) =>
    FORM_FIELDS.test(issue.path) ? issue : { ...issue, path: `manifest.${issue.path}` },
  );
  return issues ? { ...refusal, details: { ...refusal.details, issues } } : refusal;
}

export function keptModules(form: FormValues): Modules {
  return z
    .record(z.string(), z.string())
    .catch({})
    .parse(parseJsonOrUndefined(form.text("kept")));
}

/** A browser forgets chosen files, so their text moves into the form, which is shown again after a refusal. */
async function takeInFiles(form: FormValues): Promise<Issue[]> {
  const issues: Issue[] = [];
  for (const file of form.files("manifest_file")) {
    const text = decodeText(await file.bytes());
    if (text.ok) form.set("manifest", text.value);
    issues.push(...issuesOf(text, "manifest_file"));
  }
  const modules = new Map(Object.entries(form.isChecked("keep") ? keptModules(form) : {}));
  for (const file of form.files("bundle")) {
    const bytes = await file.bytes();
    const text =
      BINARY_IMAGE.test(file.name) || isBinaryModule(file.name)
        ? ok(Buffer.from(bytes).toString("base64"))
        : decodeText(bytes);
    if (text.ok) modules.set(file.name, text.value);
    issues.push(...issuesOf(text, `bundle.${file.name}`));
  }
  form.set("kept", JSON.stringify(Object.fromEntries(modules)));
  form.set("keep", "yes");
  return issues;
}

function bundleFrom(
  form: FormValues,
  { icon, screenshots = [] }: Partial<ParsedManifest["manifest"]>,
): Bundle | undefined {
  // An upload has no folders, so an image takes the path that the manifest gives it.
  const pathOf = (name: string): string =>
    [icon, ...screenshots].find((path) => path?.endsWith(`/${name}`)) ?? name;
  const modules = Object.fromEntries(
    Object.entries(keptModules(form)).map(([name, text]) => [pathOf(name), text]),
  );
  if (form.optional("code")) modules[MAIN] = form.text("code");
  const scripts = Object.keys(modules).filter((name) => /\.m?js$/.test(name));
  const [only] = scripts.length === 1 ? scripts : [];
  return Object.keys(modules).length > 0 ? { main: only ?? MAIN, modules } : undefined;
}

/** Every problem of the form at once, each at the path of its field. */
export async function readSubmission(
  form: FormValues,
  needsAgreement: boolean,
): Promise<Outcome<ReadSubmission>> {
  const issues = await takeInFiles(form);
  if (issues.length > 0) return invalid(issues);
  const manifestUrl = form.optional("manifest_url");
  const text = form.text("manifest");
  const parsed =
    manifestUrl && !text.trim() ? ok(undefined) : readManifest(Buffer.from(text), manifestOptions());
  const json = parsed.ok && parsed.value ? parseJsonc(text) : undefined;
  const isOwn = form.isChecked("private") || isPrivate(form.text("slug"));
  const request = parseWith(submissionSchema, {
    slug: form.optional("slug"),
    visibility: isOwn ? "private" : "public",
    manifest: json?.ok ? json.value : undefined,
    manifest_url: manifestUrl,
    bundle: bundleFrom(form, (parsed.ok && parsed.value?.manifest) || {}),
    release_notes: form.optional("release_notes"),
  });
  issues.push(...issuesOf(request, ""), ...issuesOf(parsed, "manifest"));
  if (needsAgreement && !isOwn && !form.isChecked("accept_agreement")) {
    issues.push({ path: "accept_agreement", message: "accept the agreement to submit" });
  }
  return request.ok && parsed.ok && issues.length === 0
    ? ok({ request: request.value, parsed: parsed.value })
    : invalid(issues);
}
