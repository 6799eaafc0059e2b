import { z } from "zod";
import { registry } from "../../../durable-objects/registry/client.ts";
import { callTimeoutMs } from "../../../platform/settings.ts";
import { type JsonObject, parseJsonOrUndefined } from "../../../shared/json.ts";
import { bindingSchema } from "../../../shared/mcp/binding.ts";
import { isGraver } from "../../../shared/mcp/drift.ts";
import { declaredEffects, effectOf } from "../../../shared/mcp/effects.ts";
import { convertServer, descriptionOf, effectsOfAll } from "../../../shared/mcp/import.ts";
import type { Choices } from "../../../shared/openapi/import/options.ts";
import type { Operation, Release } from "../../../shared/plugins/release.ts";
import { type Outcome, refuse } from "../../../shared/refusal.ts";
import { credentialing, credentialScope } from "../../egress/credentials.ts";
import { pinnedTools } from "../../invocation/runtimes/mcp/pins.ts";
import { operationsOf } from "../listings.ts";
import { ownLatest } from "../versions.ts";
import { CHOICES_FILE, submitTools } from "./import.ts";
import type { McpImported, McpRefresh } from "./request.ts";
import { surveyServer } from "./survey.ts";

type Tools = Map<string, JsonObject>;

const choicesSchema = z.object({ operations: z.array(z.string()).optional() });

/** What the publisher corrected or accepted stands, unless the tool now says that it does more. */
function correctionsOf(earlier: Operation[], pinned: Tools, live: Tools): Choices["corrections"] {
  const entries = earlier.flatMap(({ name, description, is_read_only, is_destructive }) => {
    const [before, now, effects] = [pinned.get(name), live.get(name), { is_read_only, is_destructive }];
    if (!before || !now) return [];
    const isKept = effectOf(effects) !== effectOf(declaredEffects(before)) && !isGraver(before, now, effects);
    return [
      [
        name,
        { ...(isKept && effects), ...(description !== descriptionOf(before) && { description }) },
      ] as const,
    ];
  });
  return Object.fromEntries(entries);
}

/** A version from before choices were kept may have left tools out on purpose, so it gains none. */
async function chosenIn({ contentHash }: Release, earlier: Operation[]): Promise<string[] | undefined> {
  const kept = await registry().artifacts.file(contentHash, CHOICES_FILE);
  return kept === undefined
    ? earlier.map(({ name }) => name)
    : choicesSchema.parse(parseJsonOrUndefined(kept)).operations;
}

/** Pins the server's tools as they are now, under the newest version's manifest and choices. */
export async function refreshMcpServer(
  publisherId: string,
  slug: string,
  request: McpRefresh,
): Promise<Outcome<McpImported>> {
  const latest = await ownLatest(publisherId, slug);
  if (!latest.ok) return latest;
  const release = latest.value;
  if (release.runtime !== "mcp")
    return refuse("CONFLICT", `${slug} is not an imported MCP server`, { reason: "not_mcp" });

  const earlier = await operationsOf(release);
  const { url } = bindingSchema.parse(earlier[0]?.binding);
  const { version: _taken, ...manifest } = release.manifest;
  const stored = credentialing(
    credentialScope({ release, tenant: { kind: "account", accountId: publisherId } }),
  );
  const access = {
    ...request,
    connections: manifest.connections,
    stored,
    local: manifest.local,
    holder: slug,
  };
  const survey = await surveyServer(new URL(url), access, AbortSignal.timeout(callTimeoutMs()));
  if (!survey.ok) return survey;

  const operations = await chosenIn(release, earlier);
  const corrections = correctionsOf(earlier, await pinnedTools(release), survey.value.tools);
  const converted = convertServer(survey.value, { ...request, operations, corrections, mayBeGone: true });
  if (!converted.ok) return converted;
  const draft = {
    slug,
    manifest: { ...manifest, ...effectsOfAll(converted.value.operations) },
    chosen: operations,
  };
  return submitTools(publisherId, draft, survey.value, converted.value, request);
}
