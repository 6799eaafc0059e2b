import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { LIMITS } from "../../../shared/limits.ts";
import { bestOfAll } from "../../../shared/search/operations/places.ts";
import { indexOf } from "../../support/search-index.ts";

/** Each line is a method, a path and perhaps a summary. */
function service(slug, lines, { name = slug, description = "", ...more } = {}) {
  const operations = lines.map((line, position) => {
    const [method, path, ...words] = line.split(" ");
    const summary = words.join(" ") || undefined;
    return {
      name: `op${position}.${slug}`,
      summary,
      description: summary ?? `${method} ${path}`,
      is_read_only: method === "GET",
      is_destructive: method === "DELETE",
      binding: { method, path },
    };
  });
  const manifest = {
    name,
    description,
    semantic_tags: [],
    tags: [],
    example_queries: [],
    network_domains: [],
  };
  return { slug, manifest, operations, ...more };
}

function catalogue(...listings) {
  const { find } = indexOf(listings);
  const countOf = (id) => listings[id].operations.length;
  return (query, asker) =>
    bestOfAll(find(query, 5, { operationsEach: 5, ...asker }), countOf, 5)
      .flatMap(({ id, rank, operations }) =>
        (operations.length > 0 ? operations : [{ rank }]).map(({ position, rank }) => {
          const { method, path } = listings[id].operations[position]?.binding ?? {};
          return { rank, text: [listings[id].slug, method, path].filter(Boolean).join(" ") };
        }),
      )
      .sort((a, b) => a.rank - b.rank)
      .map(({ text }) => text);
}

const TILL = [
  "POST /customers/{id}/tax_numbers Create a customer tax number",
  "GET /about About TillWorks and the TillWorks company",
  "GET /customers",
  "GET /customers/{id}",
  "POST /customers",
  "PATCH /customers/{id}",
  "DELETE /customers/{id}",
  "GET /users/{id}/receipts",
  "GET /me/receipts",
  "POST /giftcards",
];
const ISSUES = ["POST /issues Create an issue", "GET /issues List issues"];

describe("a request", () => {
  const find = catalogue(
    service("till", TILL, { name: "TillWorks API" }),
    service("anvil", ISSUES),
    service("forge", ISSUES),
    service("tides", [], { description: "Returns the times of high and low tide for a harbour." }),
  );

  it.each([
    ["create a customer", "till POST /customers"],
    ["Create a TillWorks customer", "till POST /customers"],
    ["Could you show me all the customers?", "till GET /customers"],
    ['"list the customers"', "till GET /customers"],
    ["fetch one customer", "till GET /customers/{id}"],
    ["rename a client", "till PATCH /customers/{id}"],
    ["get rid of a customer", "till DELETE /customers/{id}"],
    ['add a customer called "Tax Number"', "till POST /customers"],
    ["add a tax number to a customer", "till POST /customers/{id}/tax_numbers"],
    ["list my receipts", "till GET /me/receipts"],
    ["make a gift card", "till POST /giftcards"],
    ["op7.till", "till GET /users/{id}/receipts"],
    ["DELETE /customers/{customer_id}", "till DELETE /customers/{id}"],
    ["file a bug in Forge", "forge POST /issues"],
    ["open issues in anvil", "anvil GET /issues"],
    ["get the time of high tide", "tides"],
  ])("%s finds %s", (query, wanted) => {
    expect(find(query)[0]).toBe(wanted);
  });

  it("finds nothing by a plain verb alone", () => {
    expect(find("create a soufflé")).toEqual([]);
  });

  it("prefers what is installed, unless it names another service", () => {
    const installed = new Set([2]);
    expect(find("create an issue").slice(0, 2)).toEqual(["anvil POST /issues", "forge POST /issues"]);
    expect(find("create an issue", { installed })[0]).toBe("forge POST /issues");
    expect(find("create an anvil issue", { installed })[0]).toBe("anvil POST /issues");
  });

  it("may be nothing but the start of e-mail addresses", () => {
    for (let count = 0; count < 50; count++)
      expect(find("@".repeat(LIMITS.searchQueryChars - count))).toEqual([]);
  });

  it("may be any text", () => {
    const text = fc.string({ unit: "binary", maxLength: 200 });
    fc.assert(
      fc.property(text, (query) => find(`${query} customer ${query}`).length <= 5),
      { seed: 1, numRuns: 100 },
    );
  });
});

it("finds an operation on any page", () => {
  const lines = Array.from({ length: 2 * LIMITS.searchPageOperations }, (_, n) => `GET /things/${n}`);
  expect(catalogue(service("big", [...lines, "GET /puffballs"]))("list puffballs")[0]).toBe(
    "big GET /puffballs",
  );
});

it("ranks the same for a stranger whether or not a private service exists", () => {
  const listings = [service("till", TILL), service("anvil", ISSUES)];
  const secret = service("issue", ["POST /customers", "POST /till"], { audience: ["owner"] });
  const query = "create a till customer issue";
  const ranked = (all, asker) => indexOf(all).find(query, 5, asker);
  expect(ranked([...listings, secret], { accountId: "stranger" })).toEqual(ranked(listings));
  expect(catalogue(...listings, secret)("create a customer", { accountId: "owner" })[0]).toBe(
    "issue POST /customers",
  );
});

it("ranks the operations of a named service among more services than one search takes", () => {
  const many = Array.from({ length: LIMITS.searchedServices }, (_, n) => service(`s${n}`, ISSUES));
  expect(catalogue(...many, service("forge", ISSUES))("list forge issues")[0]).toBe("forge GET /issues");
});
