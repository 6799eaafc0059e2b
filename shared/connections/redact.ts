import { LIMITS } from "../limits.ts";
import { isHostAllowed } from "../privacy/hosts.ts";
import { fromBinary, toBinary, utf8Binary } from "../text/binary.ts";
import type { Credential } from "./credential.ts";
import { Spellings } from "./spellings.ts";
import { Surroundings } from "./surroundings.ts";

export const REDACTED = "[redacted]";

/** A secret that could be part of an ordinary word or number. It is hidden only where it stands alone. */
const ORDINARY = /^(?:[A-Z]?[a-z]{1,15}|[\d.]+)$/;

/** What to say when a secret is entered that replies cannot be cleared of. An OAuth client's id is none. */
export function shortSecretWarning(key: string, secret: string): string | undefined {
  return secret.length < LIMITS.hiddenSecretChars && !key.endsWith("client_id")
    ? `${key} is too short to hide: under ${LIMITS.hiddenSecretChars} characters it cannot be told from ordinary text, so if the service repeats it, the plugin and the agent can see it. Use a longer one if you can.`
    : undefined;
}

/**
 * The texts to remove from a reply of `host`. One host can repeat what another was sent, so every secret is
 * looked for, except one that ordinary text could hold. A short one is known by what was sent before it.
 */
export function secretsToHide(credentials: readonly Credential[], host: string): string[] {
  return credentials.flatMap(({ inject, secret }) => {
    const isShort = secret.length < LIMITS.hiddenSecretChars;
    if (!isShort && !ORDINARY.test(secret)) return [secret];
    if (!isHostAllowed(host, [inject.host])) return [];
    if (!isShort || "placeholder" in inject) return [secret];
    return [secret, ("query" in inject ? `${inject.query}=` : "") + inject.prefix + secret];
  });
}

/** The secret in base64: alone, and as it appears at each of the three offsets inside a longer encoded text. */
function base64Forms(secret: string): string[] {
  const binary = utf8Binary(secret);
  const embedded = [0, 1, 2].map((offset) =>
    btoa("\0".repeat(offset) + binary).slice(
      Math.ceil((offset * 4) / 3),
      Math.floor(((offset + binary.length) * 4) / 3),
    ),
  );
  return [btoa(binary), ...embedded].flatMap((form) => [
    form,
    form.replaceAll("+", "-").replaceAll("/", "_"),
  ]);
}

/** Removes given secrets from what an upstream sends back, and touches nothing that merely looks like one. */
export class Redactor {
  /** Matching is on bytes, so that a body in any encoding passes through unharmed. */
  readonly #byFirstByte: (Spellings[] | undefined)[] = new Array(256).fill(undefined);
  readonly #ordinary = new Set<Spellings>();
  #longestMatch = 0;

  constructor(secrets: readonly string[]) {
    const derived = secrets.flatMap((secret) => [
      ...base64Forms(secret),
      secret.slice(secret.indexOf(":") + 1),
    ]);
    const forms = [...new Set([...secrets, ...derived])].filter(
      (form) => form.length >= LIMITS.hiddenSecretChars,
    );
    for (const form of forms.sort((a, b) => b.length - a.length)) {
      const spellings = new Spellings(form);
      if (ORDINARY.test(form)) this.#ordinary.add(spellings);
      this.#longestMatch = Math.max(this.#longestMatch, spellings.maxLength);
      for (const first of new Set(spellings.firstBytes)) {
        const byte = first.charCodeAt(0);
        this.#byFirstByte[byte] = [...(this.#byFirstByte[byte] ?? []), spellings];
      }
    }
  }

  text(text: string): string {
    const binary = utf8Binary(text);
    const { clean } = this.#scan(binary, binary.length, new Surroundings());
    return clean === binary ? text : new TextDecoder().decode(fromBinary(clean));
  }

  /** Holds back only what could be the start of a secret. No secret spans lines, so a full line never waits. */
  stream(): TransformStream<Uint8Array, Uint8Array> {
    let pending = "";
    const surroundings = new Surroundings();
    const release = (upTo: number, controller: TransformStreamDefaultController<Uint8Array>): void => {
      const { clean, rest } = this.#scan(pending, upTo, surroundings);
      pending = rest;
      if (clean) controller.enqueue(fromBinary(clean));
    };
    return new TransformStream({
      transform: (chunk, controller) => {
        pending += toBinary(chunk);
        release(Math.max(pending.lastIndexOf("\n") + 1, pending.length - this.#longestMatch), controller);
      },
      flush: (controller) => release(pending.length, controller),
    });
  }

  /** Replaces each secret that starts before `upTo`. */
  #scan(bytes: string, upTo: number, surroundings: Surroundings): { clean: string; rest: string } {
    let clean = "";
    let copied = 0;
    let followed = 0;
    for (let at = 0; at < upTo; at = Math.max(at + 1, copied)) {
      const candidates = this.#byFirstByte[bytes.charCodeAt(at)];
      if (candidates === undefined) continue;
      for (const spellings of candidates) {
        const end = spellings.endFrom(bytes, at);
        if (end === undefined) continue;
        const isOrdinary = this.#ordinary.has(spellings);
        if (isOrdinary) {
          surroundings.pass(bytes.slice(followed, at));
          followed = at;
          if (surroundings.isFragment(bytes.slice(end, end + 2))) continue;
        }
        clean +=
          bytes.slice(copied, at) + (isOrdinary && surroundings.isBareJson ? `"${REDACTED}"` : REDACTED);
        copied = end;
        break;
      }
    }
    const cut = Math.max(copied, upTo);
    if (this.#ordinary.size > 0) surroundings.pass(bytes.slice(followed, cut));
    return { clean: clean + bytes.slice(copied, cut), rest: bytes.slice(cut) };
  }

  response(response: Response): Response {
    const headers = new Headers();
    for (const [name, value] of response.headers) {
      if (this.text(name) === name) headers.append(name, this.text(value));
    }
    // The runtime has already decompressed the body, and redaction may change its length.
    headers.delete("content-encoding");
    headers.delete("content-length");
    const { status, statusText, body } = response;
    return new Response(body?.pipeThrough(this.stream()), {
      status,
      statusText: this.text(statusText),
      headers,
    });
  }
}
