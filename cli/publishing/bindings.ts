import { isJsonObject, type Json } from "../../shared/json.ts";

const STORAGE =
  'set "storage": true in the manifest and use env.STORAGE, which has KV\'s methods and is separate for each user';
const SECRET = 'declare a "publisher" connection in the manifest, and set it with "swarmspace secrets set"';
const OVER_HTTPS =
  "call the service over HTTPS, with its host in network_domains and its key as a connection";

/** By a wrangler configuration's key, what a sandboxed plugin uses in its place. */
const REPLACEMENTS: Record<string, string> = {
  kv_namespaces: STORAGE,
  d1_databases: STORAGE,
  r2_buckets: STORAGE,
  durable_objects: STORAGE,
  vars: 'put constants in the code, a user\'s settings in the manifest\'s "inputs", and your own key in a "publisher" connection',
  secrets: SECRET,
  secrets_store_secrets: SECRET,
  services: 'declare an "integration" connection in the manifest, and use env.INTEGRATIONS',
  triggers: 'set "schedulable" and "headless" in the manifest, so that users can schedule it',
  queues: "run long work as a job",
  workflows: "run long work as a job",
  assets: "import the files as text or .bin modules",
  ai: OVER_HTTPS,
  analytics_engine_datasets: OVER_HTTPS,
  browser: OVER_HTTPS,
  hyperdrive: OVER_HTTPS,
  images: "import an image library's .wasm module",
  send_email: OVER_HTTPS,
  vectorize: OVER_HTTPS,
};

/** The kit reads this one only in a Worker that its author hosts. */
const OWN_VAR = "SWARMSPACE_URL";

function bindingNames(value: Json | undefined): string[] {
  const entries = isJsonObject(value) && Array.isArray(value.bindings) ? value.bindings : [value].flat();
  const names = entries.filter(isJsonObject).map((entry) => entry.binding ?? entry.name);
  return names.filter((name) => typeof name === "string");
}

/** One warning for each kind of binding in a wrangler configuration that the sandbox will not have. */
export function bindingWarnings(config: Json, hasStorage: boolean): { path: string; message: string }[] {
  if (!isJsonObject(config)) return [];
  return Object.entries(REPLACEMENTS).flatMap(([key, replacement]) => {
    const value = config[key];
    const declared = key === "vars" ? Object.keys(Object(value)) : bindingNames(value);
    // A KV binding of this name is what the same code needs where its author hosts it.
    const missing = declared.filter(
      (name) => name !== OWN_VAR && !(hasStorage && key === "kv_namespaces" && name === "STORAGE"),
    );
    const isUsed = declared.length > 0 ? missing.length > 0 : Object.keys(Object(value)).length > 0;
    const what = missing.map((name) => `env.${name}`).join(", ") || "this";
    return isUsed ? [{ path: key, message: `the sandbox will not have ${what}; ${replacement}` }] : [];
  });
}
