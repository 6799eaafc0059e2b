import type { Child } from "hono/jsx";
import { type CallResult, callRequestSchema } from "../../../../shared/calls/calls.ts";
import { isLongRunning } from "../../../../shared/jobs/duration.ts";
import { isJsonObject, type JsonObject } from "../../../../shared/json.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import { exactName } from "../../../../shared/plugins/slug.ts";
import type { Outcome, Refusal } from "../../../../shared/refusal.ts";
import { parseWith } from "../../../../shared/zod-issues.ts";
import { invoke } from "../../../invocation/invoke.ts";
import { startJob } from "../../../invocation/jobs/start.ts";
import { withQuery } from "../../frame/addresses.ts";
import { goTo, page, type View, type Visit } from "../../frame/page.ts";
import { useRendering } from "../../frame/rendering.ts";
import { Badge, Card, Empty, JsonCode, Notice } from "../../ui/blocks.tsx";
import { Checkbox } from "../../ui/fields.tsx";
import { counted, explain, formatDuration, inWords } from "../../ui/format.ts";
import { Form } from "../../ui/forms.tsx";
import { OperationPicker, ParamFields, paramsFrom } from "../params/param-fields.tsx";
import { exampleValues, targetOf } from "../params/target.ts";
import { priceText } from "./listing-parts.tsx";
import {
  FileFields,
  fileParamNames,
  ReturnedFiles,
  uploadedParams,
  withoutBytes,
} from "./playground-files.tsx";

const PATH = "/plugins/{slug}/playground";

/** `received` is undefined when the call was refused before it reached the plugin. */
type Trial = { received: JsonObject | undefined; answer: Outcome<CallResult>; durationMs: number };

function Remedy({ refusal, slug }: { refusal: Refusal; slug: string }): Child {
  const { code, details } = refusal;
  const url = details.consent_url ?? details.url;
  if (code === "INSUFFICIENT_CREDITS") return <a href="/billing">Add credits</a>;
  if (typeof url !== "string" || !code.endsWith("_REQUIRED")) return null;
  const version = useRendering().url.searchParams.get("version");
  const isOwnInstall = url.endsWith(`/install/${slug}`);
  return (
    <a href={isOwnInstall ? withQuery(url, { version }) : url} target="_blank" rel="noopener">
      {code === "CONFIRMATION_REQUIRED" ? "Confirm it" : "Set it up"} in a new tab, then call again
    </a>
  );
}

function Failure({ refusal, slug, wasSent }: { refusal: Refusal; slug: string; wasSent: boolean }): Child {
  const { error, code, details } = refusal;
  const isOwnersToSettle = code.endsWith("_REQUIRED");
  return (
    <Card
      title={wasSent ? "The call failed" : "The call was refused"}
      hint={!wasSent && "Nothing was sent or charged."}
    >
      <Notice tone={wasSent ? "bad" : "warn"}>
        {isOwnersToSettle ? `${inWords(code)}.` : explain(refusal)} <Remedy refusal={refusal} slug={slug} />
      </Notice>
      <h3>What an agent would get</h3>
      <JsonCode value={{ error, code, ...details }} />
    </Card>
  );
}

function Returned({
  slug,
  result: { meta, ...returned },
  durationMs,
}: {
  slug: string;
  result: CallResult;
  durationMs: number;
}): Child {
  const cost = `${formatDuration(durationMs)}, ${counted(meta.credits_charged, "credit")}`;
  return (
    <Card title="What it returned" hint={cost} aside={<Badge tone="good">Succeeded</Badge>}>
      <ReturnedFiles slug={slug} results={returned.results} />
      <JsonCode value={{ ...returned, results: withoutBytes(returned.results), steps: meta.steps }} />
    </Card>
  );
}

function Outcomes({ slug, trial: { received, answer, durationMs } }: { slug: string; trial: Trial }): Child {
  return (
    <>
      {received && (
        <Card
          title="What the plugin received"
          hint="Besides this, at most an id for you that no other plugin shares. Credentials are added after a request leaves it."
        >
          <JsonCode value={withoutBytes(received)} />
        </Card>
      )}
      {answer.ok ? (
        <Returned slug={slug} result={answer.value} durationMs={durationMs} />
      ) : (
        <Failure slug={slug} refusal={answer} wasSent={!!received} />
      )}
    </>
  );
}

async function playground(
  { viewer, params: { slug }, query }: Visit<typeof PATH>,
  trial?: Trial,
): Promise<View | Refusal> {
  const target = await targetOf(slug, query, viewer.caller);
  if (!target.ok) return target;
  const { plugin, operation, schema } = target.value;
  // Another plugin that this one calls has a price of its own, so the shown price cannot be the limit.
  const callsOthers = plugin.connections.some((one) => isJsonObject(one) && one.kind === "integration");
  const hidden = {
    operation: operation?.name ?? "",
    max_credits: callsOthers ? "" : String(plugin.credit_cost_per_call),
  };
  return {
    title: `Try ${plugin.name}`,
    lead: `A real call, made as you and written to your activity. Price: ${priceText(plugin).replace("Free", "free")}.`,
    back: { href: `/plugins/${slug}`, label: plugin.name },
    body: (
      <div class="halves">
        <Card title="Request">
          <OperationPicker target={target.value} kept={{ version: query.version }} />
          <Form action="call" submit={`Call ${operation?.name ?? slug}`} hidden={hidden} hasFiles>
            <ParamFields
              schema={schema}
              values={exampleValues(target.value)}
              without={fileParamNames(schema)}
              showsJson
            />
            <FileFields schema={schema} />
            <Checkbox
              name="is_job"
              label="Run it as a job, which can take over 25 s"
              checked={isLongRunning(plugin)}
            />
          </Form>
        </Card>
        <div class="stack" tabindex={-1} autofocus={!!trial}>
          {trial ? (
            <Outcomes slug={slug} trial={trial} />
          ) : (
            <Card>
              <Empty icon="pulse" title="No call yet">
                Here you will see exactly what the plugin received and returned.
              </Empty>
            </Card>
          )}
        </div>
      </div>
    ),
  };
}

export const playgroundPage = page({
  path: PATH,
  access: "owner",
  maxFormBytes: LIMITS.formBytes + LIMITS.callFileBytes,
  show: (visit) => playground(visit),
  actions: {
    call: async (visit) => {
      const { c, viewer, form, query } = visit;
      const wanted = { version: query.version, operation: form.optional("operation") };
      const target = await targetOf(visit.params.slug, wanted, viewer.caller);
      if (!target.ok) return target;
      const params = paramsFrom(form, target.value.schema);
      if (!params.ok) return params;
      const files = await uploadedParams(form);
      if (!files.ok) return files;
      const request = parseWith(callRequestSchema, {
        plugin_id: exactName(visit.params.slug),
        params: { ...params.value, ...files.value },
        operation: form.optional("operation"),
        version: query.version,
        max_credits: form.number("max_credits"),
      });
      if (!request.ok) return request;
      if (form.isChecked("is_job")) {
        const answer = await startJob(viewer.caller, request.value, { requestId: c.env.requestId });
        if (answer.ok) return goTo(`/jobs/${answer.value.id}`);
        return answer.code === "INVALID_REQUEST"
          ? answer
          : playground(visit, { received: undefined, answer, durationMs: 0 });
      }
      let received: JsonObject | undefined;
      const startedAtMs = Date.now();
      const answer = await invoke(viewer.caller, request.value, {
        requestId: c.env.requestId,
        onDispatch: (body) => {
          received = body;
        },
      });
      if (!answer.ok && answer.code === "INVALID_REQUEST" && !received) return answer;
      return playground(visit, { received, answer, durationMs: Date.now() - startedAtMs });
    },
  },
});
