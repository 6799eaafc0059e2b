import fc from "fast-check";
import { expect, it } from "vitest";
import { fromUtf8 } from "../../../shared/text/utf8.ts";

it("reads marks, broken sequences and part of a buffer as TextDecoder does", () => {
  const piece = fc.constantFrom(
    [0xef, 0xbb, 0xbf],
    [0x41],
    [0],
    [0xe2, 0x80],
    [0x93],
    [0xf0, 0x9f],
    [0xed, 0xa0],
    [0xff],
  );
  const property = fc.property(fc.array(piece), (pieces) => {
    const bytes = Uint8Array.from([0x42, ...pieces.flat()]).subarray(1);
    expect(fromUtf8(bytes)).toBe(new TextDecoder().decode(bytes));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
