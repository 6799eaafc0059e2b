import { type IsolateQueue, IsolateTurns, newIsolateQueue } from "../../shared/calls/isolate-turns.ts";

/** One request can start several calls, as an MCP batch does. */
const queues = new Map<string, { queue: IsolateQueue; calls: number }>();

/** A call's place in the queue of its request. `leaveRequest` must follow. */
export function joinRequest(requestId: string): IsolateTurns {
  const shared = queues.get(requestId) ?? { queue: newIsolateQueue(), calls: 0 };
  queues.set(requestId, shared);
  shared.calls++;
  return new IsolateTurns(shared.queue);
}

export function leaveRequest(requestId: string): void {
  const shared = queues.get(requestId);
  if (shared && --shared.calls === 0) queues.delete(requestId);
}
