import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { METADATA_RANGES } from "../../shared/local/address.ts";
import { APART_SLOTS, slotBinding } from "../../shared/plugins/apart.ts";
import type { ServerBuild } from "../build/server-build.ts";
import type { DataFolder } from "../data/data-folder.ts";
import { writeWhole } from "../machine/files.ts";

// Public requests wait until the supervisor has done its start-up work through its own socket.
const ENTRY = `
import { env } from "cloudflare:workers";
import worker from "./index.js";
export * from "./index.js";
let isOpen = false;
function serve(request, bindings, context) {
  return isOpen
    ? worker.fetch(request, bindings, context)
    : scheduler.wait(20).then(() => serve(request, bindings, context));
}
export default { fetch: serve };
export const Supervisor = {
  fetch(request, bindings, context) {
    const { pathname } = new URL(request.url);
    if (pathname === "/" + env.WATCH_TAG + "/heartbeat") {
      console.log(env.WATCH_TAG);
    } else if (pathname === "/" + env.WATCH_TAG + "/open") {
      isOpen = true;
    } else {
      return worker.fetch(request, bindings, context);
    }
    return new Response(null, { status: 204 });
  },
};
`;

/**
 * A finished request's native memory is freed only by a collection, and V8 does not count it, so by default
 * each busy isolate keeps hundreds of megabytes. These sizes (MB) bring collections forward and cap nothing.
 * V8 promises no flag to stay: run `npm run bench -- memory` after changing workerd's version.
 */
export const V8_FLAGS = ["--initial-old-space-size=2", "--max-semi-space-size=4"];

/** Lets an HTTP socket carry RPC between two workerd processes. */
export const RPC_OVER_HTTP = 'http = (capnpConnectHost = "rpc")';

const quote = JSON.stringify;

export function socketPath(folder: string, name: number | "desk"): string {
  return join(folder, `${name}.sock`);
}

/** The ways to the supervisor's desk and to each process apart, by binding. */
function apartSockets(folder: string): [binding: string, path: string][] {
  const slots = Array.from({ length: APART_SLOTS }, (_, slot): [string, string] => [
    slotBinding(slot),
    socketPath(folder, slot),
  ]);
  return [["DESK", socketPath(folder, "desk")], ...slots];
}

/** Writes the code and its configuration, and returns the latter's path. Settings appear by name only. */
export function writeWorkerdConfig(
  folder: DataFolder,
  build: ServerBuild,
  settingNames: string[],
  socketFolder?: string,
): string {
  const { config } = build;
  const sockets = socketFolder === undefined ? [] : apartSockets(socketFolder);
  const modules = Object.entries({ "entry.js": ENTRY, ...build.modules });
  const bindings = [
    ...settingNames.map((name) => `(name = ${quote(name)}, fromEnvironment = ${quote(name)})`),
    ...sockets.map(([name]) => `(name = ${quote(name)}, service = ${quote(name)})`),
    '(name = "LOCAL_NETWORK", service = "local")',
    ...config.worker_loaders.map(({ binding }) => `(name = ${quote(binding)}, workerLoader = ())`),
    ...config.durable_objects.bindings.map(
      ({ name, class_name }) => `(name = ${quote(name)}, durableObjectNamespace = ${quote(class_name)})`,
    ),
  ];
  if (settingNames.includes("SWARMSPACE_HOST_MAP")) {
    bindings.push('(name = "HOST_MAP_NETWORK", service = "host-map")');
  }
  // The key names the class's folder and seeds its object ids: under another key its data is out of reach.
  const namespaces = config.durable_objects.bindings.map(
    ({ class_name }) =>
      `(className = ${quote(class_name)}, uniqueKey = ${quote(class_name)}, enableSql = true)`,
  );
  const embedded = modules.map(
    ([name]) =>
      `(name = ${quote(name)}, ${name.endsWith(".js") ? "esModule" : "text"} = embed ${quote(name)})`,
  );
  const externals = sockets.map(
    ([name, path]) =>
      `(name = ${quote(name)}, external = (address = ${quote(`unix:${path}`)}, ${RPC_OVER_HTTP})),`,
  );

  const text = `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  v8Flags = ${quote(V8_FLAGS)},
  sockets = [
    (name = "public", http = (), service = "main"),
    (name = "supervisor", address = "127.0.0.1:0", http = (), service = (name = "main", entrypoint = "Supervisor")),
  ],
  services = [
    (name = "main", worker = (
      modules = [${embedded.join(", ")}],
      compatibilityDate = ${quote(config.compatibility_date)},
      compatibilityFlags = ${quote(config.compatibility_flags)},
      bindings = [${bindings.join(", ")}],
      durableObjectNamespaces = [${namespaces.join(", ")}],
      durableObjectStorage = (localDisk = "objects"),
    )),
    ${externals.join("\n    ")}
    (name = "objects", disk = (path = "objects", writable = true)),
    (name = "internet", network = (allow = ["public"], tlsOptions = (trustBrowserCas = true))),
    (name = "local", network = (allow = ["private"], deny = ${quote(METADATA_RANGES)}, tlsOptions = (trustBrowserCas = true))),
    (name = "host-map", network = (allow = ["public", "private"], tlsOptions = (trustBrowserCas = true))),
  ],
);
`;
  rmSync(folder.run, { recursive: true, force: true });
  mkdirSync(folder.objects, { recursive: true, mode: 0o700 });
  for (const [name, source] of modules) writeWhole(join(folder.run, name), source);
  const path = join(folder.run, "workerd.capnp");
  writeWhole(path, text);
  return path;
}
