import type { Child } from "hono/jsx";
import { LIMITS } from "../../../../shared/limits.ts";
import type { ParsedManifest } from "../../../../shared/manifest/read.ts";
import { isPrivate } from "../../../../shared/plugins/slug.ts";
import { DEVELOPER_AGREEMENT } from "../../../../shared/review/agreement.ts";
import { submit } from "../../../services/submissions.ts";
import { page, type View } from "../../frame/page.ts";
import { Card, Notice } from "../../ui/blocks.tsx";
import { Checkbox, Field } from "../../ui/fields.tsx";
import { Form, IssueList, useFormScope } from "../../ui/forms.tsx";
import { PrivateBox } from "./private-parts.tsx";
import { besideFields, keptModules, readSubmission } from "./submission.ts";
import { afterSubmitting } from "./submitted.tsx";

const EXAMPLE_MANIFEST = {
  name: "Word count",
  description: "Counts the words in the text that is sent as the query, and returns the number.",
  access_tier: "free",
  semantic_tags: ["text", "word-count"],
  latency_class: "fast",
  privacy_data_required: [],
  auth_method: "none",
  network_domains: [],
};

const EXAMPLE_CODE = `export default {
  async fetch(request) {
    const { query = "" } = await request.json();
    const words = query.match(/\\S+/g)?.length ?? 0;
    return Response.json({ results: [{ words }], source: "word-count", count: 1 });
  },
};`;

function KeptFiles(): Child {
  const values = useFormScope().submission?.values;
  const names = values ? Object.keys(keptModules(values)) : [];
  if (names.length === 0) return null;
  return (
    <>
      <input type="hidden" name="kept" value={values?.text("kept")} />
      <Checkbox name="keep" label="Keep the files already chosen" hint={names.join(", ")} />
    </>
  );
}

function Verdict({ checked: { warnings } }: { checked: Pick<ParsedManifest, "warnings"> }): Child {
  return (
    <Notice tone={warnings.length > 0 ? "warn" : "good"}>
      <p>The form is valid. Nothing has been submitted yet.</p>
      {warnings.length > 0 && <IssueList issues={warnings} />}
    </Notice>
  );
}

function submitView(query: Record<string, string>, checked?: Pick<ParsedManifest, "warnings">): View {
  const validate = (
    <button type="submit" class="button" name="validate" value="yes">
      Validate only
    </button>
  );
  const isOwn = isPrivate(query.slug ?? "");
  return {
    title: query.slug ? `New version of ${query.slug}` : "Submit a plugin",
    lead: isOwn
      ? "It stays private, and is callable at once."
      : "Automated checks run first, then the operator reviews it. You can call it yourself meanwhile.",
    back: { href: "/publisher", label: "Your plugins" },
    actions: !query.slug && (
      <a class="button" href="/publisher/submit?example=yes">
        Fill in an example
      </a>
    ),
    body: (
      <>
        {checked && <Verdict checked={checked} />}
        <Form action="submit" submit={isOwn ? "Save" : "Submit for review"} more={validate} hasFiles>
          <Card
            title="Manifest"
            hint="In SwarmSpace or Polymux format. Paste it, choose its file, or give its address."
          >
            <Field
              name="slug"
              label="Slug"
              value={query.slug}
              hint="The plugin's permanent id, such as city-weather."
              required
            />
            <Field
              name="manifest"
              label="Manifest JSON"
              value={query.example && JSON.stringify(EXAMPLE_MANIFEST, null, 2)}
              hint={<a href="/schemas/plugin-manifest.json">Its JSON Schema</a>}
              rows={12}
              isCode
            />
            <div class="columns">
              <Field name="manifest_file" type="file" label="Or its file" />
              <Field name="manifest_url" type="url" label="Or its address" placeholder="https://" />
            </div>
          </Card>
          <Card title="Code" hint="Runs in the sandbox. Leave it out for an endpoint_url or a workflow.">
            <Field name="code" label="index.js" value={query.example && EXAMPLE_CODE} rows={8} isCode />
            <Field
              name="bundle"
              type="file"
              label="Modules and images"
              hint="Built JavaScript. With several modules, index.js is the main one."
              multiple
            />
            <KeptFiles />
          </Card>
          <Card>
            <Field name="release_notes" label="Release notes (optional)" hint="Markdown." rows={3} />
            {!isOwn && [<PrivateBox />, <Checkbox name="accept_agreement" label={DEVELOPER_AGREEMENT} />]}
          </Card>
        </Form>
      </>
    ),
  };
}

export const submitPage = page({
  path: "/publisher/submit",
  access: "owner",
  maxFormBytes: LIMITS.submissionBytes,
  show: ({ query }) => submitView(query),
  actions: {
    submit: async ({ viewer, form, query }) => {
      const isValidating = form.isChecked("validate");
      const read = await readSubmission(form, !isValidating);
      if (!read.ok) return read;
      if (isValidating) return submitView(query, read.value.parsed ?? { warnings: [] });
      const submitted = await submit(viewer.accountId, read.value.request);
      return submitted.ok ? afterSubmitting(submitted.value) : besideFields(submitted);
    },
  },
});
