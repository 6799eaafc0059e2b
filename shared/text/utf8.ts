/** What a default `TextDecoder` gives. workerd's own takes several times as long over megabytes, and as much memory. */
export function fromUtf8(bytes: Uint8Array): string {
  const isMarked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString("utf8", isMarked ? 3 : 0);
}
