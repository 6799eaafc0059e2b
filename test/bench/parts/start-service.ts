import { fork } from "node:child_process";
import { once } from "node:events";

export async function startService() {
  const child = fork(new URL("../service.ts", import.meta.url));
  const [url] = await once(child, "message");
  return { url, stop: () => child.kill() };
}
