import { createPrivateKey, createPublicKey, type KeyObject } from "node:crypto";
import { importPKCS8, SignJWT } from "jose";
import { ExpiringCache } from "../../shared/caches/expiring-cache.ts";
import type { JsonObject } from "../../shared/json.ts";
import { LIMITS } from "../../shared/limits.ts";
import { MINUTE_MS } from "../../shared/time.ts";
import { publicUrl } from "../settings.ts";
import { type DerivedKey, keysFor } from "./keyring.ts";

const PURPOSE = "plugin token";
const ALGORITHM = "EdDSA";
// The DER header that makes a 32-byte seed an Ed25519 private key (RFC 8410).
const PKCS8_PREFIX = Buffer.from("302e020100300506032b657004220420", "hex");

// A token lives five minutes and is reused for the first, since signing costs as much as the rest of a call.
const tokens = new ExpiringCache<string>({ maxAgeMs: MINUTE_MS, maxBytes: LIMITS.cacheBytes });

function privateKeyOf({ bytes }: DerivedKey): KeyObject {
  return createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, bytes]), format: "der", type: "pkcs8" });
}

async function signToken(slug: string, subject: string, minutes: number): Promise<string> {
  const [key] = keysFor(PURPOSE);
  const pem = privateKeyOf(key).export({ format: "pem", type: "pkcs8" }).toString();
  return new SignJWT()
    .setProtectedHeader({ alg: ALGORITHM, kid: key.id, typ: "JWT" })
    .setIssuer(publicUrl())
    .setAudience(slug)
    .setSubject(subject)
    .setIssuedAt()
    .setExpirationTime(`${minutes}m`)
    .sign(await importPKCS8(pem, ALGORITHM));
}

/**
 * The JWT by which a plugin knows that a request comes from us, and for which pseudonymous user. For a job it
 * lives longer, so that it is still good at the deadline.
 */
export function pluginToken(slug: string, subject: string, deadlineMs: number): string | Promise<string> {
  const minutes = Math.max(5, Math.ceil((deadlineMs - Date.now()) / MINUTE_MS) + 2);
  const name = `${slug} ${subject} ${minutes}`;
  return tokens.peek(name) ?? tokens.get(name, () => signToken(slug, subject, minutes));
}
export function publicKeys(): JsonObject[] {
  return keysFor(PURPOSE).map((key) => {
    const { x = "" } = createPublicKey(privateKeyOf(key)).export({ format: "jwk" });
    return { kty: "OKP", crv: "Ed25519", x, kid: key.id, alg: ALGORITHM, use: "sig" };
  });
}
