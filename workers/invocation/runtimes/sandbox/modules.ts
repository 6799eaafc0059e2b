import { isTracing } from "../../../../platform/log.ts";
import { integrationsOf } from "../../../../shared/calls/terms.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import { isBinaryModule, moduleKind, RESERVED_MODULE_PREFIX } from "../../../../shared/plugins/bundle.ts";
import type { Release } from "../../../../shared/plugins/release.ts";
import { trackCalls } from "./inside/calls.ts";
import { channelPrinter, installConsole } from "./inside/console.ts";
import { entryClass } from "./inside/entry.ts";
import { integrationsBinding } from "./inside/integrations.ts";
import { installNetwork } from "./inside/network.ts";
import { readJson } from "./inside/numbers.ts";
import { progressBinding } from "./inside/progress.ts";
import { installJsonResponses } from "./inside/responses.ts";
import { storageBinding } from "./inside/storage.ts";

/** An answer up to this size leaves the sandbox as text, and a longer one as a stream. */
export const SHORT_ANSWER_BYTES = 65_536;

export const STACK_CHARS = 8000;

const CALLS = `${RESERVED_MODULE_PREFIX}_calls.js`;
const ENTRY = `${RESERVED_MODULE_PREFIX}_entry.js`;
const CONSOLE = `${RESERVED_MODULE_PREFIX}_console.js`;

/** Output leaves over the channel if it `isKept`, and goes to the server's log under `swarmspace dev`. */
function consoleModule(slug: string, isKept: boolean): string {
  const kept = `(${channelPrinter})(calls, format, ${LIMITS.consoleLines}, ${LIMITS.consoleLineChars})`;
  const traced = `(level, values) => print(JSON.stringify({
    event: "trace", kind: "console", plugin: ${JSON.stringify(slug)}, level, message: format(...values),
  }))`;
  const printers = [isKept && kept, isTracing() && traced].filter(Boolean);
  return `import { calls } from "./${CALLS}";
    ${printers.length > 0 ? 'import { format } from "node:util"; const print = console.log.bind(console);' : ""}
    (${installConsole})(calls, [${printers.join()}]);`;
}

function moduleOf(name: string, source: string): WorkerLoaderModule {
  const kind = moduleKind(name);
  if (kind === "json") return { js: `export default JSON.parse(${JSON.stringify(source)});` };
  return { [kind]: isBinaryModule(name) ? new Uint8Array(Buffer.from(source, "base64")).buffer : source };
}

const CALLS_MODULE = `import { AsyncLocalStorage } from "node:async_hooks";
  export const calls = (${trackCalls})(new AsyncLocalStorage());
  export const { ask } = calls;
  (${installNetwork})(ask);
  export const textOf = (${installJsonResponses})();`;

/** The plugin's `env`. Each binding serves whichever call uses it, so a plugin may keep one in a global. */
function bindingsOf({ manifest }: Release): string {
  const bindings = {
    INTEGRATIONS: integrationsOf(manifest).length > 0 && integrationsBinding,
    PROGRESS: manifest.max_duration_seconds !== undefined && progressBinding,
    STORAGE: manifest.storage && storageBinding,
  };
  return Object.entries(bindings)
    .flatMap(([name, make]) => (make ? [`${name}: (${make})(ask, readJson)`] : []))
    .join();
}

/** The bundle, behind an entry module that first sets up its network and the console. */
export function sandboxModules(
  release: Release,
  files: Record<string, string>,
  isOutputKept: boolean,
): Pick<WorkerLoaderWorkerCode, "mainModule" | "modules"> {
  const entry = `import { WorkerEntrypoint as Base } from "cloudflare:workers";
    import { ask, calls, textOf } from "./${CALLS}";
    import "./${CONSOLE}";
    import plugin from ${JSON.stringify(`./${release.main}`)};
    const readJson = ${readJson};
    export default (${entryClass})({
      Base, calls, plugin, readJson, textOf, bindings: { ${bindingsOf(release)} },
      shortBytes: ${SHORT_ANSWER_BYTES}, mostBytes: ${LIMITS.responseBytes}, stackChars: ${STACK_CHARS},
    });`;
  return {
    mainModule: ENTRY,
    modules: {
      ...Object.fromEntries(Object.entries(files).map(([name, source]) => [name, moduleOf(name, source)])),
      [CALLS]: { js: CALLS_MODULE },
      [CONSOLE]: { js: consoleModule(release.slug, isOutputKept) },
      [ENTRY]: { js: entry },
    },
  };
}
