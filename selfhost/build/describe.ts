import { spawnSync } from "node:child_process";
import { mkdtempDisposableSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { z } from "zod";
import { isJsonObject, type JsonObject, jsonObjectSchema, parseJsonOrUndefined } from "../../shared/json.ts";
import { LIMITS } from "../../shared/limits.ts";
import {
  type Bundle,
  isSourceMap,
  moduleKind,
  RESERVED_MODULE_PREFIX,
  SANDBOX_COMPATIBILITY,
} from "../../shared/plugins/bundle.ts";
import { Failure } from "../machine/failure.ts";
import { workerdBinary } from "../workerd/process.ts";

/** The kit answers this address with what its definition says. No other code has a reason to name it. */
const DESCRIBE_PATH = "/swarmspace-describe";
const MARK = `${RESERVED_MODULE_PREFIX} `;

const describedSchema = z.object({
  input_schema: jsonObjectSchema.optional(),
  operations: z.array(jsonObjectSchema).optional(),
});

type Described = z.infer<typeof describedSchema>;

const quote = JSON.stringify;

function entryFor(main: string): string {
  return `const print = console.log.bind(console);
    export default {
      async test(_controller, env, ctx) {
        let answer;
        try {
          const { default: plugin } = await import(${quote(`./${main}`)});
          const request = new Request("https://plugin${DESCRIBE_PATH}");
          const handler = typeof plugin === "function" ? new plugin(ctx, env) : plugin;
          answer = await (await handler.fetch(request, env, ctx)).json().catch(() => ({}));
        } catch (error) {
          answer = { thrown: String(error) };
        }
        print(${quote(MARK)} + JSON.stringify(answer));
      },
    };`;
}

function writeConfig(folder: string, { main, modules }: Bundle): string {
  const code = Object.entries(modules).filter(([name]) => !isSourceMap(name, modules));
  const all = [[`${RESERVED_MODULE_PREFIX}_describe.js`, entryFor(main)], ...code];
  const embedded = all.map(([name = "", source = ""], index) => {
    const kind = moduleKind(name);
    writeFileSync(join(folder, `${index}`), source, kind === "wasm" || kind === "data" ? "base64" : "utf8");
    const field = kind === "js" ? "esModule" : kind === "cjs" ? "commonJsModule" : kind;
    return `(name = ${quote(name)}, ${field} = embed "${index}")`;
  });
  const config = `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (services = [
  (name = "plugin", worker = (
    modules = [${embedded.join(", ")}],
    compatibilityDate = ${quote(SANDBOX_COMPATIBILITY.compatibilityDate)},
    compatibilityFlags = ${quote(SANDBOX_COMPATIBILITY.compatibilityFlags)},
  )),
  (name = "internet", network = (allow = [])),
]);`;
  writeFileSync(join(folder, "config.capnp"), config);
  return join(folder, "config.capnp");
}

/** Runs the code in workerd with no network, since it may be a stranger's and may need what Node lacks. */
function describe(bundle: Bundle): Described {
  using scratch = mkdtempDisposableSync(join(tmpdir(), "swarmspace-describe-"));
  const { stdout, stderr, signal } = spawnSync(workerdBinary(), ["test", writeConfig(scratch.path, bundle)], {
    env: { TZ: "UTC" },
    encoding: "utf8",
    timeout: LIMITS.commandRequestMs,
    killSignal: "SIGKILL",
    maxBuffer: LIMITS.submissionBytes,
  });
  const line = stdout.split("\n").findLast((one) => one.startsWith(MARK));
  const answer = parseJsonOrUndefined(line?.slice(MARK.length) ?? "");
  const reason = isJsonObject(answer) ? answer.thrown : signal ? "it did not finish" : stderr.split("\n")[0];
  if (reason !== undefined) throw new Failure(`The plugin does not start: ${reason}`);
  return describedSchema.safeParse(answer).data ?? {};
}

function mergeOperations(derived: JsonObject[], written: JsonObject[]): JsonObject[] {
  const stray = written.find(({ name }) => !derived.some((operation) => operation.name === name));
  if (stray) {
    throw new Failure(
      `The manifest has the operation ${quote(stray.name)}, and the code does not; remove "operations" from the manifest to use the code's.`,
    );
  }
  const merged = new Map(written.map((operation) => [operation.name, operation]));
  for (const operation of derived)
    merged.set(operation.name, { ...operation, ...merged.get(operation.name) });
  return [...merged.values()];
}

/** The manifest, with the schemas and operations that a bundle made with the kit defines. What is written wins. */
export function withDerived(manifest: JsonObject, bundle: Bundle): JsonObject {
  if (!Object.values(bundle.modules).some((source) => source.includes(DESCRIBE_PATH))) return manifest;
  const { input_schema, operations } = describe(bundle);
  const written = Array.isArray(manifest.operations) ? manifest.operations.filter(isJsonObject) : [];
  if (operations) return { ...manifest, operations: mergeOperations(operations, written) };
  return input_schema && written.length === 0 ? { input_schema, ...manifest } : manifest;
}
