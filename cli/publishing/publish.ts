import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { z } from "zod";
import { type Api, issuesSchema, path } from "../../selfhost/api.ts";
import { EXIT, Failure } from "../../selfhost/machine/failure.ts";
import { LIMITS } from "../../shared/limits.ts";
import { isPrivate, shortName } from "../../shared/plugins/slug.ts";
import { examples, note, print } from "../output.ts";
import { confirmAgreement } from "../prompt.ts";
import { userApi } from "../session.ts";
import { contentOf } from "./build.ts";
import { readManifestFile } from "./manifest-file.ts";
import { checkSlug, findProject, slugOf } from "./project.ts";

const POLL_MS = 250;

const validSchema = z.object({ warnings: issuesSchema });
const submittedSchema = validSchema.extend({ slug: z.string(), version: z.string(), status: z.string() });
const standingSchema = z.object({
  status: z.string(),
  reason: z.string().nullish(),
  checks: z
    .array(z.object({ name: z.string(), status: z.string(), message: z.string().nullish() }))
    .optional(),
});

type Standing = z.infer<typeof standingSchema>;
type PublishOptions = {
  slug?: string;
  notes?: string;
  bundle: boolean;
  acceptAgreement?: true;
  private?: true;
  wait: boolean;
};

/** Prints each check once it has a result, and returns when they are over. */
export async function followChecks(api: Api, slug: string, version: string): Promise<Standing> {
  const route = path`/v1/plugins/${slug}/versions/${version}`;
  const deadlineMs = Date.now() + LIMITS.commandChecksMs;
  const shown = new Set<string>();
  for (;;) {
    // A self-hosted server restarts when a check spins, and that cuts off the request under way.
    const read = (): Promise<Standing> => api.request("GET", route, standingSchema);
    const standing = await read().catch(read);
    for (const { name, status, message } of standing.checks ?? []) {
      if (shown.has(name)) continue;
      shown.add(name);
      note(
        `  ${status.padEnd(8)}${name}${message ? `: ${message}` : ""}`,
        status === "failed" ? "red" : "dim",
      );
    }
    if (standing.status !== "checking" || Date.now() > deadlineMs) return standing;
    await sleep(POLL_MS);
  }
}

function outcomeText(slug: string, version: string, { status, checks }: Standing): string {
  if (isPrivate(slug)) return `${slug} ${version} is private. Try: swarmspace call ${shortName(slug)}`;
  const tryIt = `swarmspace call ${slug} --version ${version}`;
  if (status === "listed") return `${slug} ${version} is listed. Try: swarmspace call ${slug}`;
  if (status === "checking") return `${slug} ${version} is being checked. You can call it already: ${tryIt}`;
  const isUnchecked = checks?.every((check) => check.status === "skipped");
  const unproven = checks?.find((check) => check.name === "success_envelope" && check.status === "skipped");
  const verdict = unproven ? "answered no sample query with results" : "passed its checks";
  return `${slug} ${version} ${isUnchecked ? "could not be checked" : verdict} and waits for review.
You can call it already:  ${tryIt}
The operator lists it:    swarmspace admin approve ${slug} ${version}`;
}

async function publish(folder: string, options: PublishOptions): Promise<void> {
  const project = findProject(folder);
  const manifest = await readManifestFile(project);
  const slug = options.slug === undefined ? await slugOf(project) : checkSlug(options.slug);
  const api = userApi();
  // Whatever can be refused is found out before the build, which takes seconds.
  await api.checkToken();
  // The code may yet complete the operations.
  await api
    .request("POST", "/v1/manifests/validate", validSchema, {
      body: { ...manifest.json, operations: undefined },
    })
    .catch(manifest.explain);
  if (!options.acceptAgreement && !options.private) await confirmAgreement();

  const content = await contentOf(project, manifest, options.bundle);
  note(`Uploading ${slug}…`);
  const body = {
    slug,
    ...content,
    release_notes: options.notes,
    ...(options.private ? { visibility: "private" } : { accept_agreement: true }),
  };
  const submitted = await api
    .request("POST", "/v1/plugins", submittedSchema, { body })
    .catch(manifest.explain);
  manifest.warn(submitted.warnings);

  const { version } = submitted;
  const standing: Standing =
    options.wait && !options.private ? await followChecks(api, slug, version) : { status: submitted.status };
  const result = { ...submitted, ...standing };
  if (standing.status === "rejected" || standing.status === "withdrawn") {
    const reason = standing.reason ?? standing.checks?.find(({ status }) => status === "failed")?.message;
    const error = `${slug} ${version} was ${standing.status}${reason ? `: ${reason}` : ""}`;
    throw new Failure(error, EXIT.failed, { ...result, error });
  }
  print(result, outcomeText(submitted.slug, version, standing));
}

export function addPublish(program: Command): void {
  program
    .command("publish")
    .description("Build a plugin with wrangler, upload it and follow its checks")
    .argument("[folder]", "the plugin's folder", ".")
    .option("--slug <slug>", "default: the name in wrangler.toml, or the folder's")
    .option("--notes <text>", "what changed in this version")
    .option("--accept-agreement", "accept the developer agreement without being asked")
    .option("--private", "keep it to yourself: no checks or review, and callable at once")
    .option("--no-bundle", "upload no code: list the manifest's endpoint_url")
    .option("--no-wait", "do not wait for the checks")
    .addHelpText("after", examples("publish", "publish plugins/tides --accept-agreement --json"))
    .action(publish);
}
