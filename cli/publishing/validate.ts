import { readFileSync } from "node:fs";
import type { Command } from "commander";
import { oauthProviders } from "../../selfhost/settings.ts";
import { type Issue, invalid } from "../../shared/refusal.ts";
import { examples, print } from "../output.ts";
import { derivedIfPossible } from "./build.ts";
import { readManifestFile, valueOrFail, warnAbout } from "./manifest-file.ts";
import { findProject } from "./project.ts";

async function validate(given: string): Promise<void> {
  const project = findProject(given);
  const { manifestPath, configPath } = project;
  const { parseManifest, readManifest } = await import("../../shared/manifest/read.ts");
  const providers = await oauthProviders(process.env.SWARMSPACE_OAUTH_PROVIDERS);
  const written = readManifest(readFileSync(manifestPath), { providers });
  // Unless its operations are all that is wrong, the code cannot mend a manifest.
  const mayPass = written.ok || written.details.issues?.every(({ path }) => path.startsWith("operations"));
  const file = configPath && mayPass && given !== manifestPath ? await readManifestFile(project) : undefined;
  const derived = configPath && file && (await derivedIfPossible(configPath, file.json));
  const outcome = derived && derived !== file.json ? parseManifest(derived, { providers }) : written;
  const place = (issues: Issue[]): Issue[] =>
    outcome === written ? issues : (file?.locate(issues) ?? issues);
  const parsed = valueOrFail(
    manifestPath,
    outcome.ok || !outcome.details.issues ? outcome : invalid(place(outcome.details.issues)),
  );
  warnAbout(manifestPath, place(parsed.warnings));
  const names = parsed.manifest.operations?.map(({ name }) => name).join(", ");
  print(parsed, `${manifestPath} is valid${names ? `, with the operations ${names}` : ""}.`, "green");
}

export function addValidate(program: Command): void {
  program
    .command("validate")
    .description("Check a manifest without a server; for a folder, with the schemas that its code defines")
    .argument("[path]", "a plugin's folder or a manifest file", ".")
    .addHelpText("after", examples("validate", "validate plugins/tides/manifest.json --json"))
    .action(validate);
}
