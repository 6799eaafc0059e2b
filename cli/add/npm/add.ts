import { mkdtempDisposableSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { z } from "zod";
import { type Api, issuesSchema, path } from "../../../selfhost/api.ts";
import { EXIT, Failure, unlessMissing } from "../../../selfhost/machine/failure.ts";
import { modeArguments } from "../../../shared/npm/arguments.ts";
import { slugOfPackage } from "../../../shared/npm/manifest.ts";
import { type NpmImported, npmImportedSchema } from "../../../shared/npm/request.ts";
import { looksSecret, type Variable } from "../../../shared/npm/variables.ts";
import { isPrivate } from "../../../shared/plugins/slug.ts";
import { hostProblem, normalizeHost } from "../../../shared/privacy/hosts.ts";
import { note } from "../../output.ts";
import { canAsk } from "../../prompt.ts";
import type { Added } from "../source.ts";
import { bundleServer } from "./bundle.ts";
import { type Installed, installPackage, parseSpec } from "./install.ts";
import { CannotRun, checkNeeds, checkSettings } from "./needs.ts";
import { acceptsEffects, agreedHosts, askForVariables, flagOf } from "./questions.ts";
import { reportAdded } from "./report.ts";
import type { NpmOptions } from "./source.ts";
import { argumentsOf, hostsOf, variablesOf } from "./suggestions.ts";

/** How often a failed start is tried again, with a host that it wanted or the mode that its README names. */
const RETRIES = 2;

const listingSchema = z.object({
  slug: z.string(),
  network_domains: z.array(z.string()),
  npm_server: z.object({ package: z.string(), variables: z.record(z.string(), z.string()) }),
});

const failureSchema = z.object({
  error: z.string(),
  issues: issuesSchema.optional(),
  message: z.string().optional(),
  blocked_hosts: z.array(z.string()),
});

/** What the owner allowed and gave the last time, which still stands. */
async function earlierOf(
  api: Api,
  slug: string,
  name: string,
): Promise<{ hosts: string[]; names: string[] } | undefined> {
  const answer = await api.request("GET", path`/v1/plugins/${slug}`, z.unknown()).catch(unlessMissing);
  const listing = listingSchema.safeParse(answer).data;
  if (!listing || !isPrivate(listing.slug) || listing.npm_server.package !== name) return undefined;
  return { hosts: listing.network_domains, names: Object.keys(listing.npm_server.variables) };
}

function startFailure(
  failed: z.infer<typeof failureSchema>,
  lacking: Variable[],
  documented: string[],
): Error {
  const { error, message = failed.issues?.[0]?.message ?? error, blocked_hosts: blocked } = failed;
  const needs = [...lacking.slice(0, 4).map(flagOf), ...blocked.map((host) => `--host ${host}`)];
  const sentences = [
    message.replaceAll(/\s+/g, " ").replace(/^The /, "the ").replace(/\.?$/, "."),
    needs.length > 0 && `It may need ${needs.join(", ")}.`,
    documented.length > 0 &&
      `Its README gives it arguments, which go after "--": ${documented.join(" ").slice(0, 200)}.`,
  ];
  return new CannotRun(sentences.filter(Boolean).join(" "));
}

/** Everything after npm's part. */
export async function addInstalled(installed: Installed, given: NpmOptions, api: Api): Promise<Added> {
  const { pin, json } = installed;
  const slug = given.slug ?? slugOfPackage(pin.package);
  const bundled = await bundleServer(installed);
  const earlier = await earlierOf(api, slug, pin.package);
  const isKnown = (options: NpmOptions, name: string): boolean =>
    name in options.secrets || name in options.env || earlier?.names.includes(name) === true;
  const wanted = given.isComplete
    ? []
    : variablesOf(installed, bundled).filter(({ name }) => !isKnown(given, name));
  const isTalking = canAsk() && !given.yes;
  const options = isTalking && !earlier ? await askForVariables(wanted, given) : given;
  const lacking = wanted.filter(({ name }) => !isKnown(options, name));

  const isFixed = given.isComplete || given.hosts.length > 0;
  const suggested = hostsOf(installed, bundled, options.env, options.args);
  const proposed = isFixed ? given.hosts.map(normalizeHost) : (earlier?.hosts ?? suggested.likely);
  for (const need of checkNeeds(installed, bundled.texts, proposed))
    note(`Some tools may fail: ${need}.`, "yellow");
  let hosts = isFixed || earlier ? proposed : await agreedHosts(slug, proposed, options);

  const { secrets, env, secret_options, corrections, manifest_fields } = options;
  const chosen = { secrets, env, secret_options, corrections, manifest_fields };
  const fixed = {
    slug,
    ...pin,
    ...chosen,
    description: json.description?.slice(0, 500),
    bundle: bundled.bundle,
  };
  const documented = given.args.length > 0 || given.isComplete ? [] : argumentsOf(installed);
  let args = given.args.length > 0 ? given.args : undefined;
  const send = (preview: boolean, accept_effects: boolean): Promise<NpmImported> =>
    api.request("POST", "/v1/imports/npm", npmImportedSchema, {
      body: { ...fixed, hosts, args, preview, accept_effects },
    });
  note(`Starting ${pin.package} ${pin.version} in the sandbox…`);
  let imported: NpmImported | undefined;
  for (let attempt = 0; !imported; attempt++) {
    try {
      imported = await send(isTalking, options.yes);
    } catch (error) {
      const failed = error instanceof Failure ? failureSchema.safeParse(error.body).data : undefined;
      if (!failed) throw error;
      // A host that the package does not name could be anybody's, so --yes does not cover it.
      const named = options.yes ? [...suggested.likely, ...suggested.others] : [];
      const more = isFixed ? [] : failed.blocked_hosts.filter((host) => isTalking || named.includes(host));
      const mode = args ? [] : modeArguments(documented);
      if (attempt === RETRIES || more.length + mode.length === 0)
        throw startFailure(failed, lacking, documented);
      if (mode.length > 0) args = mode;
      else hosts = await agreedHosts(slug, [...hosts, ...more], options);
    }
  }
  if (isTalking) imported = await send(false, await acceptsEffects(imported.operations));
  const hasSecret = Object.keys(secrets).length + (earlier?.names.length ?? 0) > 0;
  reportAdded(
    imported,
    hosts,
    lacking.filter(({ isRequired, isSecret }) => isRequired || (isSecret && !hasSecret)),
  );
  const { version, unchanged, skipped } = imported;
  const added = {
    slug: imported.slug,
    version: version ?? "",
    sandboxed: true,
    operations: imported.operations,
    unchanged,
  };
  return { results: [added], skipped };
}

function checkOptions({ hosts, env, secrets, args }: NpmOptions): void {
  for (const host of hosts) {
    const problem = hostProblem(host);
    if (problem) throw new Failure(`--host ${host}: ${problem}.`, EXIT.usage);
  }
  for (const name of Object.keys(env)) {
    if (name in secrets)
      throw new Failure(`${name} is given both as a secret and with --env; keep one.`, EXIT.usage);
    if (looksSecret(name)) note(`The server will see ${name}. To keep it from that, use --secret.`, "yellow");
  }
  checkSettings(args, env);
}

export async function addPackage(spec: string, options: NpmOptions, api: Api): Promise<Added> {
  const { name } = parseSpec(spec);
  using scratch = mkdtempDisposableSync(join(realpathSync(tmpdir()), "swarmspace-npm-"));
  try {
    checkOptions(options);
    await api.checkToken();
    note(`Installing ${spec}, without running its scripts…`);
    return await addInstalled(await installPackage(scratch.path, spec, options.command), options, api);
  } catch (error) {
    if (!(error instanceof CannotRun)) throw error;
    const way = `On a server of your own, and if you trust it with that machine: swarmspace add npm:${spec} --unsandboxed`;
    const message = `${name} cannot run in the sandbox: ${error.message.replace(/\.?$/, ".")} ${way}`;
    throw new Failure(message, EXIT.failed, {
      error: message,
      code: "CANNOT_SANDBOX",
      reason: error.message,
    });
  }
}
