// What processes use, with all that they have started. Linux only.
import { globSync, readFileSync } from "node:fs";

const TICK_MS = 10;

/** Empty for a process that has just ended. */
function read(path) {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

function withDescendants(pid) {
  const children = globSync(`/proc/${pid}/task/*/children`).flatMap((path) => read(path).match(/\d+/g) ?? []);
  return [pid, ...children.flatMap(withDescendants)];
}

function total(pids, amountOf) {
  return pids.flatMap(withDescendants).reduce((sum, pid) => sum + (amountOf(pid) || 0), 0);
}

/** RSS counts a shared page, such as one of Node's own code, in every process. PSS divides it among them. */
export function megabytesOf(...pids) {
  const sum = (field) =>
    total(
      pids,
      (pid) => new RegExp(`^${field}:\\s*(\\d+)`, "m").exec(read(`/proc/${pid}/smaps_rollup`))?.[1] / 1024,
    );
  return { RSS: Math.round(sum("Rss")), PSS: Math.round(sum("Pss")) };
}

export function cpuMsOf(...pids) {
  return total(pids, (pid) => {
    const [user, system] = read(`/proc/${pid}/stat`).split(") ").at(-1).split(" ").slice(11);
    return (Number(user) + Number(system)) * TICK_MS;
  });
}
