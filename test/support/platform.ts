// A client of the HTTP API, the same for a started server and for the Worker inside workerd.

let counter = 0;
export const unique = (prefix) => `${prefix}-${crypto.randomUUID().slice(0, 8)}-${counter++}`;

export const manifest = (overrides = {}) => ({
  name: "Test plugin",
  description: "Answers with whatever the test needs, so that the platform around it can be observed.",
  access_tier: "free",
  semantic_tags: ["testing", "fixture"],
  latency_class: "slow",
  privacy_data_required: [],
  auth_method: "none",
  network_domains: [],
  ...overrides,
});

/** A Worker that runs `statements` with `body`, `request`, `env` and `ctx`. A Response is sent as it is, any other value as the one result. */
export const worker = (statements, top = "") => `${top}
export default {
  async fetch(request, env, ctx) {
    const body = await request.json();
    const result = await (async () => { ${statements} })();
    return result instanceof Response ? result : Response.json({ results: [result], source: "test", count: 1 });
  },
};`;

export const ECHO = worker(
  "return { body, headers: Object.fromEntries(request.headers), env: Object.keys(env) };",
);

/** Does something so many times at once. */
export const times = (count, act) => Promise.all(Array.from({ length: count }, act));

export async function until(read, isDone = Boolean, timeoutMs = 30_000) {
  const deadline = performance.now() + timeoutMs;
  for (;;) {
    const value = await read();
    if (isDone(value)) return value;
    if (performance.now() > deadline) throw new Error(`Still waiting, with ${JSON.stringify(value)}`);
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
}

function expectStatus(response, ...statuses) {
  if (statuses.includes(response.status)) return response.body;
  throw new Error(`Set-up got ${response.status}: ${JSON.stringify(response.body)}`);
}

/** The body of a request that must succeed. */
export async function done(request) {
  const { status, body } = await request;
  if (status >= 300) throw new Error(JSON.stringify(body));
  return body;
}

export function platformAt(send, adminToken) {
  /** Each method answers `{status, headers, body}`. A string or bytes are sent as they are, anything else as JSON. */
  function as(token) {
    const request = async (method, path, body, headers = {}) => {
      const isRaw = body === undefined || typeof body === "string" || body instanceof Uint8Array;
      const response = await send(path, {
        method,
        redirect: "manual",
        headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers },
        body: isRaw ? body : JSON.stringify(body),
      });
      const text = await response.text();
      const isJson = text && response.headers.get("content-type")?.includes("json");
      return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
    };
    return {
      token,
      request,
      get: (path, headers) => request("GET", path, undefined, headers),
      post: (path, body, headers) => request("POST", path, body, headers),
      put: (path, body) => request("PUT", path, body),
      patch: (path, body) => request("PATCH", path, body),
      delete: (path) => request("DELETE", path),
      invoke: (plugin_id, params = {}, more = {}, headers = {}) =>
        request("POST", "/v1/invoke", { plugin_id, params, ...more }, headers),
      credits: async () => expectStatus(await request("GET", "/v1/credits"), 200),
      calls: async () => expectStatus(await request("GET", "/v1/calls?limit=200"), 200).results,
      install: async (slug, change = {}) =>
        expectStatus(await request("PUT", `/v1/installs/${slug}`, change), 200),
      /** A new key of the same account, by default an agent's. */
      key: async (options = {}) => {
        const created = await request("POST", "/v1/keys", { name: "agent", scopes: ["invoke"], ...options });
        return { ...as(expectStatus(created, 201).token), id: created.body.id };
      },
    };
  }
  const admin = as(adminToken);

  async function account({ chronicle, ...options } = {}) {
    const email = options.email ?? `${unique("user")}@example.com`;
    const { id, token } = expectStatus(await admin.post("/v1/admin/accounts", { ...options, email }), 201);
    const user = { ...as(token), id, email };
    if (chronicle) expectStatus(await user.patch("/v1/chronicle", chronicle), 200);
    return user;
  }

  async function approve(slug, version) {
    const path = `/plugins/${slug}/versions/${version}`;
    await until(
      () => admin.get(`/v1${path}`),
      (response) => response.body.status !== "checking",
    );
    expectStatus(await admin.post(`/v1/admin${path}/review`, { decision: "approve", risk_tier: "low" }), 200);
  }

  /**
   * Lists a version without checks or review; other options go in the manifest. `code: null` sends no bundle.
   * What only a Verified plugin may do gets a plain version listed and promoted first.
   */
  async function publish({ slug = unique("plugin"), code = ECHO, publisher, verified, ...fields } = {}) {
    publisher ??= await account();
    const list = async (overrides, source) => {
      const bundle = source === null ? undefined : { main: "index.js", modules: { "index.js": source } };
      const listing = { slug, manifest: manifest(overrides), bundle, publisher_id: publisher.id };
      return expectStatus(await admin.post("/v1/admin/plugins", listing), 200).version;
    };
    if (verified ?? (fields.credit_cost_per_call || fields.schedulable || fields.pricing)) {
      if ((await admin.get(`/v1/plugins/${slug}`)).status === 404) await list({ version: "0.0.1" }, ECHO);
      expectStatus(
        await admin.post(`/v1/admin/plugins/${slug}/trust`, { tier: "verified", reason: "A test" }),
        200,
      );
    }
    return { slug, publisher, version: await list(fields, code) };
  }

  return { as, admin, anonymous: as(undefined), account, approve, publish };
}
