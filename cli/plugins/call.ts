import type { Command } from "commander";
import { z } from "zod";
import { EXIT, Failure, isRefusal } from "../../selfhost/machine/failure.ts";
import { waitingUpdateSchema } from "../../shared/calls/agreement.ts";
import { jobSummarySchema } from "../../shared/jobs/jobs.ts";
import { type JsonObject, jsonSchema } from "../../shared/json.ts";
import { amount } from "../arguments.ts";
import { examples, isJson, note, print, warn } from "../output.ts";
import { userApi } from "../session.ts";
import { fileParams, saveFiles } from "./call-files.ts";
import { followJob } from "./follow-job.ts";
import { type ParamOptions, paramsOf, withParams } from "./params.ts";

const answerSchema = z.object({
  results: z.array(jsonSchema),
  meta: z.object({
    version: z.string(),
    credits_charged: z.number(),
    fields_shared: z.array(z.string()),
    warning: z.string().optional(),
    waiting_update: waitingUpdateSchema.optional(),
  }),
});

type CallOptions = ParamOptions & {
  file?: JsonObject;
  output?: string;
  operation?: string;
  version?: string;
  maxCredits?: number;
  idempotencyKey?: string;
  job?: true;
  detach?: true;
};

function advise(error: unknown, slug: string): never {
  if (error instanceof Failure && error.body.max_duration_seconds !== undefined)
    throw new Failure(`${error.message} Add --job to run it as one.`, error.exitCode, error.body);
  if (!isRefusal(error, "CONSENT_REQUIRED")) throw error;
  const message = `${slug} needs your consent; run "swarmspace install ${slug}", or open ${error.body.consent_url}`;
  throw new Failure(message, error.exitCode, error.body);
}

async function call(slug: string, words: string[], options: CallOptions): Promise<void> {
  const { operation, version, maxCredits, idempotencyKey } = options;
  if (idempotencyKey !== undefined && !/^[ -~]+$/.test(idempotencyKey)) {
    throw new Failure("--idempotency-key takes ASCII text.", EXIT.usage);
  }
  const api = userApi();
  const params = { ...(await paramsOf(api, { slug, operation, version }, words, options)), ...options.file };
  const request = {
    body: { plugin_id: slug, params, operation, version, max_credits: maxCredits },
    headers: idempotencyKey === undefined ? undefined : { "Idempotency-Key": idempotencyKey },
  };
  const explain = (error: unknown): never => advise(error, slug);
  if (!options.job && !options.detach) {
    const answer = await api.request("POST", "/v1/invoke", answerSchema, request).catch(explain);
    return printAnswer(slug, answer, options.output);
  }
  const job = await api.request("POST", "/v1/jobs", jobSummarySchema, request).catch(explain);
  if (options.detach) return print(job, job.id);
  note(`Started ${job.id}. It goes on without this command, until "swarmspace jobs cancel ${job.id}".`);
  printAnswer(slug, await followJob(api, job.id), options.output);
}

export function printAnswer(slug: string, answer: z.input<typeof answerSchema>, output?: string): void {
  const folder = output ?? (isJson() ? undefined : ".");
  const results = folder === undefined ? answer.results : saveFiles(answer.results, folder, slug);
  print({ ...answer, results }, JSON.stringify(results, null, 2));
  const { meta } = answer;
  note(
    `${slug} ${meta.version}: ${meta.credits_charged} credits, shared ${meta.fields_shared.join(", ") || "no personal data"}`,
  );
  if (meta.warning) warn(meta.warning);
  if (meta.waiting_update) {
    const { version, changes, url } = meta.waiting_update;
    note(`An update is waiting: ${version}. ${changes.join(" ")} Accept it at ${url}`);
  }
}

export function addCall(program: Command): void {
  withParams(program.command("call").description("Call a plugin and print its results").argument("<plugin>"))
    .option("-f, --file <name=path>", "a file as a param; name[]=path adds to a list", fileParams)
    .option("-o, --output <folder>", "where files in the results are saved (default: here; none with --json)")
    .option("--operation <name>", "for a plugin that has operations")
    .option("--version <version>", "other than the listed one")
    .option("--max-credits <credits>", "refuse the call if it could cost more", amount)
    .option("--idempotency-key <key>", "repeating the command then repeats the answer, not the call")
    .option("--job", "run it in the background, where it can take over 25 s, and wait for it")
    .option("--detach", "start it as a job and print the job's id")
    .addHelpText(
      "after",
      examples(
        "call weather Oslo",
        "call currency -p from=USD -p to=EUR -p amount=25",
        "call thumbnail -f image=photo.png -o thumbnails",
        "call arxiv --params @search.json --json",
      ),
    )
    .action(call);
}
