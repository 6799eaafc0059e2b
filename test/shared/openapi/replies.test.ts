import { describe, expect, it } from "vitest";
import { isPluginFault } from "../../../shared/calls/envelope.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { readReply } from "../../../shared/openapi/call/reply.ts";

const read = (body, type = "application/json", status = 200) => readReply(status, type, Buffer.from(body));

describe("a service's reply", () => {
  it.each([
    ["[1,2]", "application/json", [1, 2]],
    ['{"beds":[]}', "text/html", [{ beds: [] }]],
    ['{"results":[1],"count":1}', "application/json", [1]],
    ['{"results":[1],"next":"b"}', "application/json", [{ results: [1], next: "b" }]],
    ['\uFEFF{"id":12345678901234567890}', "application/json", [{ id: "12345678901234567890" }]],
    [
      '["\\" 12345678901234567890",-9007199254740993,9007199254740991]',
      "application/json",
      ['" 12345678901234567890', "-9007199254740993", 9007199254740991],
    ],
    [
      [0x50, 0],
      "application/vnd.openxmlformats-x",
      [{ content_type: "application/vnd.openxmlformats-x", base64: "UAA=" }],
    ],
    ["OK", "text/plain", [{ text: "OK" }]],
    ["007", "text/plain", [{ text: "007" }]],
    ["{cut", "application/json", [{ text: "{cut" }]],
    ["", "", []],
    [[0x62, 0xe9], "text/plain; charset=iso-8859-1", [{ text: "bé" }]],
    [[0x89, 0x50], "image/png", [{ content_type: "image/png", base64: "iVA=" }]],
  ])("%j as %s fits the envelope", (body, type, results) => {
    expect(read(body, type).value).toEqual({ results });
  });

  it.each([
    ['{"error":{"message":"No such bed"}}', "No such bed"],
    ['{"detail":[{"msg":"too short"}]}', '{"detail":[{"msg":"too short"}]}'],
    ["Gone fishing", "Gone fishing"],
    ["", "it answered 404"],
  ])("%j with an error status passes on the service's own words", (body, message) => {
    expect(read(body, "application/json", 404)).toMatchObject({
      code: "UPSTREAM_ERROR",
      details: { message, upstream_status: 404 },
    });
  });

  it("is refused when its control characters would outgrow any reply as JSON", () => {
    expect(read("a".repeat(LIMITS.responseBytes), "text/plain").ok).toBe(true);
    expect(read("\x01".repeat(LIMITS.responseBytes / 2), "text/plain").details.reason).toBe("too_large");
  });

  it("that says nothing has changed is no empty result, and not the service's fault", () => {
    expect(read("", "", 304).details.upstream_status).toBe(304);
    expect(isPluginFault(read("", "", 304))).toBe(false);
  });
});
