import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { LIMITS } from "../../../shared/limits.ts";
import { Report } from "../../../shared/openapi/document/report.ts";
import { condense } from "../../../shared/openapi/import/condense.ts";
import { loadDocuments } from "../../../shared/openapi/import/documents.ts";
import { withinListing } from "../../../shared/plugins/outline.ts";
import { PartPool, pack, unpacker } from "../../../shared/plugins/shared-parts.ts";
import { document, imported, jsonBody, ref, tryImport } from "./support.ts";

const many = (length, entry) => Object.fromEntries(Array.from({ length }, (_, n) => entry(n)));
const wordy = (length) => ({
  type: "object",
  properties: many(length, (n) => [`p${n}`, { type: "string", description: `${n} `.repeat(100) }]),
});
const namesOf = async (openapi, options) =>
  (await imported(openapi, options)).operations.map(({ name }) => name);

describe("choosing operations", () => {
  const GARDEN = document({
    "/beds": {
      get: { operationId: "beds/list", tags: ["Beds"], summary: "List beds" },
      delete: { operationId: "beds/clear", tags: ["Beds"] },
    },
    "/beds/{id}/rows": { get: { operationId: "rows", tags: ["Beds.Rows"] } },
    "/tools": { get: { operationId: "tools" } },
  });

  it.each([
    [{ tags: ["beds"] }, "beds_list beds_clear"],
    [{ tags: ["beds*"], exclude: ["DELETE *"] }, "beds_list rows"],
    [{ operations: ["beds/list", "/beds/*"] }, "beds_list rows"],
    [{ operations: ["t*l*"], tags: ["Beds.Rows"] }, "rows tools"],
    [{ exclude: ["*_clear"] }, "beds_list rows tools"],
  ])("%j gives %s", async (choices, names) => {
    expect((await namesOf(GARDEN, choices)).join(" ")).toBe(names);
  });

  it("refuses a choice that matches nothing", async () => {
    expect((await tryImport(GARDEN, { tags: ["bedz"] })).error).toContain('did you mean "beds"');
    expect((await tryImport(GARDEN, { operations: ["x*"] })).error).toContain('no operation matches "x*"');
    expect((await tryImport(GARDEN, { exclude: ["*"] })).error).toContain("leaves no operation");
  });

  it("keeps the summary and the tags", async () => {
    expect((await imported(GARDEN)).operations[0]).toMatchObject({ summary: "List beds", tags: ["Beds"] });
  });
});

it("a refresh keeps each route's name, unless its id has moved to another route", async () => {
  const withIds = (ids) =>
    document(
      Object.fromEntries(Object.entries(ids).map(([path, operationId]) => [path, { get: { operationId } }])),
    );
  const { operations } = await imported(
    withIds({ "/a": "list", "/b": "list", "/c/{x}": "show", "/v1": "find" }),
  );
  const names = operations.map(({ name, binding: { method, path } }) => ({ name, method, path }));
  const later = withIds({ "/b": "list", "/a": "list", "/c/{y}": "getC", "/v1": "oldFind", "/v2": "find" });
  expect(await namesOf(later, { earlier: { connections: [], names } })).toEqual([
    names[1].name,
    "list",
    "show",
    "oldFind",
    "find",
  ]);
});

describe("a large import", () => {
  it("leaves a rich operation whole among many plain ones", async () => {
    const crates = { type: "array", items: wordy(100) };
    const paths = {
      "/orders": { post: jsonBody({ properties: { crates } }) },
      ...many(450, (n) => [`/${n}`, { post: jsonBody({ properties: { [`n${n}`]: {} } }) }]),
    };
    expect(
      (await imported(document(paths))).operations[0].input_schema.properties.crates.items.properties.p99,
    ).toEqual({
      type: "string",
      description: crates.items.properties.p99.description.trim(),
    });
  });

  it("gives up descriptions before fields, and large schemas before small ones", async () => {
    const schemas = {
      Spec: wordy(500),
      Huge: { properties: many(300, (n) => [`s${n}`, ref("Spec")]) },
      Address: { properties: { city: { properties: { name: { type: "string" } } } } },
    };
    const post = (properties) => ({ post: jsonBody({ properties }) });
    const paths = { "/a": post({ spec: ref("Spec") }), "/b": post({ to: ref("Address"), all: ref("Huge") }) };
    const [a, b] = (await imported(document(paths, { components: { schemas } }))).operations;
    expect(a.input_schema.properties.spec.properties.p499).toEqual({ type: "string" });
    expect(b.input_schema.properties.to.properties.city.properties.name).toEqual({ type: "string" });
    expect(b.input_schema.properties.all.properties.s0).toEqual({ type: "object" });
  });

  it("stores a shared schema once, and lists the largest in outline", async () => {
    const paths = many(300, (n) => [`/${n}`, { post: jsonBody({ properties: { spec: ref("Spec") } }) }]);
    const { operations } = await imported(document(paths, { components: { schemas: { Spec: wordy(200) } } }));
    expect(JSON.stringify(operations[299]).length * 300).toBeGreaterThan(LIMITS.listedOperationsChars);
    expect(JSON.stringify([...pack(operations)].map(({ text }) => text)).length).toBeLessThan(300_000);
    expect(withinListing(operations)[0]).toMatchObject({ is_outline: true });
    expect(withinListing(operations)[0].input_schema.properties).toEqual({ spec: { type: "object" } });
    expect(withinListing(operations.slice(0, 100))).toEqual(operations.slice(0, 100));
  });
});

it("packed values read back as they were, even text that looks like a reference", () => {
  const leaf = fc.oneof(
    fc.jsonValue({ maxDepth: 3 }),
    fc.constantFrom("\x000", "\0\0", ["\x001", "x".repeat(70)]),
  );
  fc.assert(
    fc.property(fc.array(leaf, { maxLength: 6 }), (leaves) => {
      const text = JSON.stringify(leaves.map((one) => ({ one, all: leaves })));
      const pool = new PartPool();
      const rows = [...pack(JSON.parse(text).map((value) => pool.share(value)))];
      const unpack = unpacker((part) => rows.find((row) => row.part === part).text);
      expect(JSON.stringify(rows.filter((row) => row.value).map((row) => unpack(row.text)))).toBe(text);
    }),
    { seed: 7, numRuns: 200 },
  );
});

it("a condensed document imports as its files do", async () => {
  const words = {
    title: { type: "string" },
    responses: { $ref: "#/Size" },
    properties: { example: 2 },
    "x-a": {},
  };
  const files = {
    "beds/put.json": JSON.stringify({
      operationId: "put",
      parameters: [{ name: "id", in: "path", "x-multi-segment": true }],
      ...jsonBody({ $ref: "../types.json#/Bed" }),
      security: [{ "x-key": [] }],
      responses: { 302: { $ref: "absent.json" } },
    }),
    "types.json": JSON.stringify({
      Size: { default: { examples: 1, $ref: 2 } },
      Bed: { properties: { ...words, next: { $ref: "#/Bed" } } },
    }),
  };
  const reply = {
    content: { "application/json": { schema: { properties: { n: ref("N") } }, example: "BULK" } },
  };
  const paths = {
    "/a": { get: { operationId: "put", responses: { 200: reply } } },
    "/beds/{id}": { put: { $ref: "beds/put.json" } },
    "/b": { post: jsonBody({ $ref: "#/paths/~1a/get/responses/200/content/application~1json/schema" }) },
  };
  const securitySchemes = { "x-key": { type: "apiKey", in: "header", name: "X-Key" } };
  const openapi = JSON.stringify(
    document(paths, { components: { securitySchemes, schemas: { N: { type: "integer" }, BULK: {} } } }),
  );
  const { root, references } = await loadDocuments({ openapi, files }, new Report());
  for (const choices of [{}, { exclude: ["/a"] }]) {
    const condensed = condense(root, references, choices);
    const [whole, small] = [
      await imported(openapi, { files, ...choices }),
      await imported(condensed, { isCondensed: true }),
    ];
    expect(condensed).not.toContain("BULK");
    expect(whole.said).not.toContain("points nowhere");
    expect(whole.operations.at(-1).input_schema.properties).toEqual({ n: { type: "integer" } });
    expect([small.operations, small.manifest]).toEqual([whole.operations, whole.manifest]);
  }
});

it.each([
  [
    "GitHub's official OpenAPI spec + Octokit extension",
    "github",
    "git-hub-s-official-openapi-spec-octokit-extension",
  ],
  [
    "OData Service for namespace microsoft.graph",
    "microsoft-graph",
    "odata-service-for-namespace-microsoft-graph",
  ],
  ["Stripe API", "stripe-api", "stripe-api"],
])("shortens the slug of %s only if the document is condensed", async (title, short, whole) => {
  const openapi = document({ "/beds": { get: {} } }, { info: { title } });
  expect((await imported(openapi, { isCondensed: true })).handle).toBe(short);
  expect((await imported(openapi)).handle).toBe(whole);
});
