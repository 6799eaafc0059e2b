/** A body's bytes, or undefined as soon as it is known to be longer than `maxBytes`. */
export async function readBytes(
  message: Request | Response,
  maxBytes: number,
): Promise<Uint8Array | undefined> {
  if (!message.body) return new Uint8Array();
  const reader = message.body.getReader();
  const chunks: Uint8Array[] = [];
  let length = 0;
  let isTooLong = Number(message.headers.get("content-length")) > maxBytes;
  while (!isTooLong) {
    const { done, value } = await reader.read();
    if (done) return joinBytes(chunks);
    chunks.push(value);
    length += value.byteLength;
    isTooLong = length > maxBytes;
  }
  // Cancelling an upload would break the connection that its refusal has to travel on.
  if (message instanceof Request) reader.releaseLock();
  else reader.cancel().catch(() => {});
  return undefined;
}

/**
 * `readBytes` for a message that came over the network, where HTTP framing holds the body to its
 * declared length. Not for a sandbox's answer, whose Content-Length is whatever its code says.
 */
export function readFramedBytes(
  message: Request | Response,
  maxBytes: number,
): Promise<Uint8Array | undefined> {
  const { headers } = message;
  const isKnownToFit =
    Number(headers.get("content-length") ?? Number.NaN) <= maxBytes &&
    !headers.has("content-encoding") &&
    !headers.has("transfer-encoding");
  return isKnownToFit ? message.bytes() : readBytes(message, maxBytes);
}

export function joinBytes(chunks: Uint8Array[]): Uint8Array {
  if (chunks.length === 1 && chunks[0]) return chunks[0];
  const bytes = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.byteLength, 0));
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.byteLength;
  }
  return bytes;
}
