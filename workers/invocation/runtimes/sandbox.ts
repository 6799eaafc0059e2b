import { registry } from "../../../durable-objects/registry/client.ts";
import { retrying } from "../../../durable-objects/storage/remote.ts";
import { trace } from "../../../platform/log.ts";
import { pluginFailed, type Reply } from "../../../shared/calls/envelope.ts";
import { integrationsOf } from "../../../shared/calls/terms.ts";
import { isLongRunning } from "../../../shared/jobs/duration.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { mayHoldPosition } from "../../../shared/logs/stacks.ts";
import type { Outcome } from "../../../shared/refusal.ts";
import { credentialing, credentialRefusal, credentialScope } from "../../egress/credentials.ts";
import { egress } from "../../egress/egress.ts";
import type { Dispatch, Runtime } from "../dispatch.ts";
import { pluginReply, pluginRequest, readPluginReply, tokenFor } from "../plugin-request.ts";
import { releaseGuest, runGuest } from "./sandbox/apart.ts";
import { CallChannel, type Services } from "./sandbox/channel.ts";
import type { Answer } from "./sandbox/contract.ts";
import { IntegrationCalls } from "./sandbox/integrations.ts";
import { callIsolate, type Isolate } from "./sandbox/isolates.ts";
import { SHORT_ANSWER_BYTES, STACK_CHARS, sandboxModules } from "./sandbox/modules.ts";
import { runNpmServer } from "./sandbox/npm-server.ts";
import { readProgress } from "./sandbox/progress.ts";
import { StorageCalls } from "./sandbox/storage.ts";

/** The plugin can tamper with the code that makes its answer. */
function checked(given: unknown): Answer {
  const { status, body, threw, stack: said }: Record<string, unknown> = Object(given);
  const stack = typeof said === "string" && said.length <= STACK_CHARS ? said : undefined;
  const isStatus = typeof status === "number" && Number.isInteger(status) && status >= 101 && status <= 599;
  const isText = typeof body === "string" && body.length <= SHORT_ANSWER_BYTES;
  if (isStatus && (isText || body instanceof ReadableStream)) return { status, body, stack };
  return typeof threw === "string" ? { threw, stack } : { threw: "it answered with no response" };
}

function isolateOf({ release, operation, tenant, draft, report }: Dispatch, mayNest: boolean): Isolate {
  // A publisher's own calls have an isolate apart, so nothing of a stranger's can be printed into their logs.
  const isOutputKept = report?.output !== undefined;
  const who = `${tenant.kind === "account" ? tenant.accountId : tenant.kind}${isOutputKept ? " own" : ""}`;
  return {
    id: `${release.slug}@${release.version} ${release.contentHash} ${who}`,
    guest: draft ? runGuest() : releaseGuest(release, tenant.kind === "trial"),
    mayNest,
    isRepeatable: (operation ?? release.manifest).is_read_only && !mayNest,
    isLongLived: release.manifest.npm_server !== undefined,
    cpuMs: isLongRunning(release.manifest) ? LIMITS.jobCpuMs : LIMITS.sandboxCpuMs,
    modules: async () =>
      sandboxModules(
        release,
        draft?.files ?? (await retrying(() => registry().artifacts.files(release.contentHash, "code"))),
        isOutputKept,
      ),
  };
}

type Bindings = { integrations?: IntegrationCalls; storage?: StorageCalls };

/** Everything that the plugin can ask of the platform during this call. */
function servicesOf(dispatch: Dispatch, ended: AbortSignal, { integrations, storage }: Bindings): Services {
  const { release, onHost } = dispatch;
  const credentials = credentialing(dispatch.draft?.credentials ?? credentialScope(dispatch));
  return {
    ...egress(release.slug, { hosts: release.manifest.network_domains, onHost, credentials }, ended),
    ...(integrations && { integration: (json) => integrations.call(json) }),
    ...(storage && { storage: (json) => storage.ask(json) }),
    console: (level, text) => dispatch.report?.output?.add(level, text),
    progress: (json) => {
      const progress = readProgress(json);
      dispatch.onProgress?.(progress);
    },
  };
}

function noteStack({ report, release }: Dispatch, stack = "", isCallersMistake = false): void {
  if (report) report.stack = stack;
  if (!isCallersMistake) trace("stack", { plugin: release.slug, message: stack });
}

async function execute(dispatch: Dispatch, bindings: Bindings): Promise<Outcome<Reply>> {
  const token = tokenFor(dispatch);
  const question = pluginRequest(dispatch, typeof token === "string" ? token : await token);
  question.headers["content-length"] = String(Buffer.byteLength(question.body));
  const channel = new CallChannel(dispatch.lifetime, (ended) => servicesOf(dispatch, ended, bindings));
  const called = await callIsolate(isolateOf(dispatch, !!bindings.integrations), question, channel, dispatch);
  if (!called.ok) {
    // The loader's error has the stack of a bundle that threw as it started.
    if (called.details.reason === "crashed" && mayHoldPosition(called.error))
      noteStack(dispatch, called.details.message);
    return called;
  }

  const answer = checked(called.value);
  if (answer.stack) noteStack(dispatch, answer.stack, "status" in answer && answer.status < 500);
  if ("threw" in answer) return pluginFailed("crashed", answer.threw);
  return typeof answer.body === "string"
    ? pluginReply(dispatch, answer.status, answer.body)
    : readPluginReply(dispatch, new Response(answer.body, { status: answer.status }));
}

export const sandbox: Runtime = {
  async run(dispatch: Dispatch): Promise<Outcome<Reply>> {
    const scope = credentialScope(dispatch);
    const unready = scope && (await credentialRefusal(scope));
    if (unready) return unready;

    const hasIntegrations = integrationsOf(dispatch.release.manifest).length > 0;
    const integrations = hasIntegrations ? new IntegrationCalls(dispatch) : undefined;
    const storage = dispatch.release.manifest.storage ? new StorageCalls(dispatch) : undefined;
    const reply = await (dispatch.release.manifest.npm_server
      ? runNpmServer(dispatch, (asking) => execute(asking, { integrations, storage }))
      : execute(dispatch, { integrations, storage }));
    if (storage) {
      await storage.finish();
      const failure = dispatch.lifetime.ending ?? storage.fault;
      if (failure) return failure;
    }
    if (reply.ok || dispatch.lifetime.ending) return reply;
    // The plugin can only say that it failed. If the cause is one that the user can mend, they are told that.
    return integrations?.refusalForCaller ?? (scope && (await credentialRefusal(scope))) ?? reply;
  },
};
