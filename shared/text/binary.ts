// Bytes as a string with one character to each, as `atob` and `btoa` have them.

export function toBinary(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString("latin1");
}

export function fromBinary(binary: string): Uint8Array {
  const bytes = new Uint8Array(binary.length);
  Buffer.from(bytes.buffer).write(binary, "latin1");
  return bytes;
}

export function utf8Binary(text: string): string {
  return toBinary(new TextEncoder().encode(text));
}
