import { expect, it } from "vitest";
import { Redactor, secretsToHide, shortSecretWarning } from "../../../shared/connections/redact.ts";

const inject = { host: "api.test", header: "Authorization", prefix: "Bearer " };

async function reply(secret, body, host = "api.test") {
  const redactor = new Redactor(secretsToHide([{ inject, secret }], host));
  const bytes = [...Buffer.from(body)].map((byte) => Uint8Array.of(byte));
  const streamed = await new Response(ReadableStream.from(bytes).pipeThrough(redactor.stream())).text();
  expect(streamed).toBe(redactor.text(body));
  return streamed;
}

it.each([
  ["test", '{"title":"latest contest","tag":"test"}'],
  ["1", '{"count":1,"results":[10,"1"]}'],
  ["password", '{"help":"Two passwords, or mypassword"}'],
  ["12345678", '{"a":123456789,"b":0.12345678,"c":-12345678,"d":12345678.5}'],
])("leaves ordinary text alone when the secret is %s", async (secret, body) => {
  expect(await reply(secret, body)).toBe(body);
});

it("hides a word-like secret only from the host that was sent it", async () => {
  const body = '{"said":"Wrong:\\npassword"}';
  expect(await reply("password", body)).toBe('{"said":"Wrong:\\n[redacted]"}');
  expect(await reply("password", body, "other.test")).toBe(body);
  expect(await reply("pa55-w0rd", "xpa55-w0rdx", "other.test")).toBe("x[redacted]x");
});

it("keeps JSON whole when a secret of digits comes back as a number", async () => {
  const body = await reply("12345678", '{"q":"\\"","key":12345678,"text":"key: 12345678"}');
  expect(JSON.parse(body)).toEqual({ q: '"', key: "[redacted]", text: "key: [redacted]" });
});

it("hides a short secret where it comes back as it was sent", async () => {
  expect(await reply("test", '{"auth":"Bearer test","a":"test"}')).toBe('{"auth":"[redacted]","a":"test"}');
});

it("warns of a short secret, but not of a client's id", () => {
  expect(shortSecretWarning("oauth_client_secret", "app")).toContain("too short to hide");
  expect(shortSecretWarning("oauth_client_id", "app")).toBeUndefined();
});
