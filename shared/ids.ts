// Asking the runtime for a few random bytes costs as much as asking for a thousand.
let pool = "";

export function randomHex(bytes: number): string {
  while (pool.length < bytes * 2)
    pool += Buffer.from(crypto.getRandomValues(new Uint8Array(1024))).toString("hex");
  const hex = pool.slice(0, bytes * 2);
  pool = pool.slice(bytes * 2);
  return hex;
}

export function newId(prefix: string): string {
  return `${prefix}_${randomHex(12)}`;
}

export function isId(prefix: string, text: string): boolean {
  return text.startsWith(`${prefix}_`) && /^[0-9a-f]{24}$/.test(text.slice(prefix.length + 1));
}
