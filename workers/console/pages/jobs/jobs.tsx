import type { Child } from "hono/jsx";
import { accountOf } from "../../../../durable-objects/account/client.ts";
import { describeProgress, type JobSummary, jobQuerySchema } from "../../../../shared/jobs/jobs.ts";
import type { Refusal } from "../../../../shared/refusal.ts";
import { parseWith } from "../../../../shared/zod-issues.ts";
import { cancelJob, type JobState, listJobs, readJob } from "../../../services/jobs.ts";
import type { FormVisit } from "../../frame/page.ts";
import { type ConsolePage, type Done, done, page } from "../../frame/page.ts";
import { Card, Chips, Empty, Facts, JsonCode, Notice, Time } from "../../ui/blocks.tsx";
import { Explanation } from "../../ui/explanation.tsx";
import { counted, formatDuration, visibleText } from "../../ui/format.ts";
import { Form } from "../../ui/forms.tsx";
import { StateBadge } from "../../ui/state-badge.tsx";
import { Pager, Table } from "../../ui/table.tsx";
import { ReturnedFiles, withoutBytes } from "../catalogue/playground-files.tsx";

const REFRESH = { seconds: 3 };

const nameOf = ({ plugin_id, operation }: JobSummary): string =>
  operation ? `${plugin_id}: ${operation}` : plugin_id;

const progressOf = ({ progress }: JobSummary): Child => progress && visibleText(describeProgress(progress));

function Cancel({ job }: { job: JobSummary }): Child {
  const question = "Cancel this job? What it has done so far is not undone.";
  return (
    job.status === "running" && (
      <Form action="cancel" subject={job.id} submit="Cancel" confirm={question} inline />
    )
  );
}

async function cancel({ viewer, form }: Pick<FormVisit, "viewer" | "form">): Promise<Done | Refusal> {
  const stopped = await cancelJob(viewer.caller, form.text("subject"));
  if (!stopped.ok) return stopped;
  const { status } = stopped.value;
  return done(status === "cancelled" ? "The job is cancelled." : `The job had already ${status}.`);
}

function Answer({ state: { summary, answer } }: { state: JobState }): Child {
  if (!answer || summary.status === "cancelled") return null;
  if (!answer.ok) {
    const isWithheld = summary.status === "succeeded";
    return (
      <Notice tone={isWithheld ? "warn" : "bad"}>
        {isWithheld && "Its result cannot be shown now: "}
        <Explanation refusal={answer} />
      </Notice>
    );
  }
  const { meta, ...returned } = answer.value;
  return (
    <Card title="What it returned">
      <ReturnedFiles slug={summary.plugin_id} results={returned.results} />
      <JsonCode value={{ ...returned, results: withoutBytes(returned.results), steps: meta.steps }} />
    </Card>
  );
}

const listPage = page({
  path: "/jobs",
  access: "owner",
  show: async ({ viewer, query }) => {
    const parsed = parseWith(jobQuerySchema, query);
    const jobs = parsed.ok ? await listJobs(viewer.caller, parsed.value) : parsed;
    if (!jobs.ok) return jobs;
    return {
      title: "Jobs",
      lead: "Calls that run in the background. Each is kept for 24 hours after it ends.",
      body: (
        <Card>
          <Table
            rows={jobs.value.results}
            empty={
              <Empty title="No jobs">An agent starts one for a call that can take over 25 seconds.</Empty>
            }
            columns={[
              ["Job", (job) => <a href={`/jobs/${job.id}`}>{nameOf(job)}</a>],
              ["Started", (job) => <Time at={job.created_at} />],
              ["Status", (job) => <StateBadge status={job.status} />],
              ["Progress", progressOf],
              ["Credits", (job) => job.credits_charged, "end"],
              ["", (job) => <Cancel job={job} />],
            ]}
          />
          <Pager next={jobs.value.next_cursor} />
        </Card>
      ),
    };
  },
  actions: { cancel },
});

const jobPage = page({
  path: "/jobs/{id}",
  access: "owner",
  show: async ({ viewer, params }) => {
    const found = await accountOf(viewer.accountId).jobs.find(viewer.caller, params.id);
    if (!found.ok) return found;
    const read = await readJob(viewer.caller, params.id);
    const state = read.ok ? read.value : { summary: found.value.summary, answer: read };
    const job = state.summary;
    const tookMs = job.finished_at && Date.parse(job.finished_at) - Date.parse(job.created_at);
    return {
      title: `Job of ${nameOf(job)}`,
      back: { href: "/jobs", label: "Jobs" },
      actions: <Cancel job={job} />,
      refresh: job.status === "running" ? REFRESH : undefined,
      body: (
        <>
          <Card>
            <Facts
              rows={[
                ["Status", <StateBadge status={job.status} />],
                ["Progress", progressOf(job)],
                ["Started", <Time at={job.created_at} />],
                ["Took", typeof tookMs === "number" && formatDuration(tookMs)],
                ["Charged", counted(job.credits_charged, "credit")],
                ["Kept until", job.expires_at && <Time at={job.expires_at} />],
                ["Id", <Chips items={[job.id]} />],
              ]}
            />
          </Card>
          <Answer state={state} />
        </>
      ),
    };
  },
  actions: { cancel },
});

export const jobPages: ConsolePage[] = [listPage, jobPage];
