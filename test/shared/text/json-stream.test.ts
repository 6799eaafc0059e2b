import fc from "fast-check";
import { expect, it } from "vitest";
import { jsonStream } from "../../../shared/text/json-stream.ts";
import { LongNumber } from "../../../shared/values/long-number.ts";

const written = (value) => new Response(jsonStream(value)).text();

it("writes what JSON.stringify does", async () => {
  const property = fc.asyncProperty(fc.jsonValue({ maxDepth: 10 }), async (value) => {
    expect(await written(value)).toBe(JSON.stringify(value));
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
  const odd = { gone: undefined, list: [undefined, new LongNumber("12345678901234567890")], '"': {} };
  expect(await written(odd)).toBe(JSON.stringify(odd));
});

it("sends long lists and texts in small pieces, and breaks no character", async () => {
  const rows = Array.from({ length: 5000 }, (_, id) => ({ id, title: `Frost – "${id}"\n` }));
  const value = { results: [{ page: { rows } }], text: `a${"😀".repeat(100_000)}"\\` };
  const pieces = await Array.fromAsync(jsonStream(value));
  expect(Math.max(...pieces.map(({ length }) => length))).toBeLessThan(140_000);
  expect(JSON.parse(Buffer.concat(pieces).toString())).toEqual(value);
});
