import { posix } from "node:path";
import { Call, CutOff, openCalls } from "./calls.ts";
import type { BridgeRequest } from "./contract.ts";
import { Files, type Storage } from "./files.ts";
import { hasTimerBy } from "./node/timers.ts";
import { type Program, Server } from "./server.ts";
import { ServerFailure, Session } from "./session.ts";

/** How long a server may put off writing its files, or go on with a request, after it has answered. */
const AFTERWARDS_MS = 1100;
/** Work on files is quick, so a call that takes longer is waiting for something, and holds up no other. */
const TURN_MS = 100;

type Package = { program: Program; path: string; image: string };

let session: Session | undefined;
/** The call that is loading or saving files. */
let diskHolder: Call | undefined;

addEventListener("unhandledrejection", ({ reason }) => session?.server.noteUncaught(reason));

async function withDisk<Value>(call: Call, work: () => Promise<Value>): Promise<Value> {
  while (diskHolder?.isOpen) await call.until(() => !diskHolder?.isOpen);
  diskHolder = call;
  try {
    return await call.finish(work);
  } finally {
    if (diskHolder === call) diskHolder = undefined;
  }
}

function launchKeyOf({ args, env }: BridgeRequest): string {
  return JSON.stringify([args, env]);
}

/** Waiting for the disk takes a poll, so a call that finds nothing to load does not ask for it. */
async function warmSession(
  call: Call,
  request: BridgeRequest,
  storage: Storage,
): Promise<Session | undefined> {
  const running = session;
  if (!running?.isReady || running.launchKey !== launchKeyOf(request)) return undefined;
  const isCurrent = !running.files.isMounted || (await call.finish(() => running.files.isCurrent(storage)));
  return isCurrent && !running.server.ending ? running : undefined;
}

/** The running session, or a new one if that has ended or its settings or files have changed. */
async function sessionFor(
  { program, path, image }: Package,
  call: Call,
  request: BridgeRequest,
  storage: Storage,
): Promise<Session> {
  const { args, env } = request;
  const launchKey = launchKeyOf(request);
  const isUsable =
    session?.launchKey === launchKey && !session.server.ending && (session.isReady || session.starter.isOpen);
  if (session && isUsable && (await session.files.isCurrent(storage))) return session;
  const named = [...args, ...Object.values(env)].filter((value) => /^\/[^\s:]+$/.test(value));
  const files = new Files(image, named.map(posix.dirname));
  await files.load(storage);
  if (!call.isOpen) throw new CutOff();
  session?.server.end("it was started again");
  session = new Session(new Server(program, { path, args, env }, files), files, launchKey, call);
  return session;
}

/** A start that was cut off may have lost a request, so the next call makes its own. */
async function started(
  bundled: Package,
  call: Call,
  request: BridgeRequest,
  storage: Storage,
): Promise<Session> {
  for (;;) {
    const running = await withDisk(call, () => sessionFor(bundled, call, request, storage));
    if (running.isReady) return running;
    if (running.starter === call) {
      await running.start(request.limits.start_ms);
      return running;
    }
    await call.until(() => running.isReady || !running.starter.isOpen);
  }
}

async function survey(running: Session, call: Call, pages: number): Promise<object> {
  // A server may add tools once it has heard from its API.
  const untilMs = Date.now() + 5 * AFTERWARDS_MS;
  await call.until(() => call.isIdle || Date.now() > untilMs);
  const tools: unknown[] = [];
  let cursor: unknown;
  for (let page = 0; page === 0 || typeof cursor === "string"; page++) {
    if (page === pages) throw new ServerFailure(`Its list of tools is over the limit of ${pages} pages`);
    const listed = await running.request(call, "tools/list", { cursor });
    tools.push(...[listed.tools ?? []].flat());
    cursor = listed.nextCursor || undefined;
  }
  // Many declare resources and prompts, and have none.
  const { resources, prompts } = Object(running.identity.capabilities);
  const first = (kind: string): Promise<unknown> =>
    running.request(call, `${kind}/list`, {}).then(
      (listed) => listed[kind],
      () => undefined,
    );
  const capabilities = {
    resources: resources && (await first("resources")) ? {} : undefined,
    prompts: prompts && Object(await first("prompts")).length > 0 ? {} : undefined,
  };
  // As text, so that one tool's deep schema cannot put the whole answer over the limit of nesting.
  return { ...running.identity, capabilities, tools: JSON.stringify(tools) };
}

async function keepFiles(
  { files, server }: Session,
  call: Call,
  request: BridgeRequest,
  storage: Storage,
  isUnchecked: boolean,
): Promise<void> {
  call.isAnswered = true;
  const untilMs = Date.now() + AFTERWARDS_MS;
  const isWriter = request.is_offline || files.isInUse;
  // An earlier call may be carrying a request that another is waiting for, such as a shared sign-in.
  const isNeeded = (): boolean =>
    !call.isIdle && (Date.now() < untilMs || openCalls().some((one) => !one.isAnswered));
  await call.until(
    () => server.ending !== undefined || !(isNeeded() || (isWriter && hasTimerBy(call, untilMs))),
  );
  try {
    // It first looked at its disk during this call, which had not asked whether that was up to date.
    if (isUnchecked && files.isMounted) await withDisk(call, () => files.assertCurrent(storage));
    // A save under way may hold what this call has since undone.
    if (diskHolder?.isOpen || files.isChanged)
      await withDisk(call, () => files.save(storage, request.limits));
  } catch (error) {
    // What it holds in memory is now ahead of its files.
    server.end("its files could not be kept");
    if (error instanceof CutOff) throw error;
    throw new ServerFailure(`The files that it wrote could not be kept: ${Object(error).message}`);
  }
}

async function serve(
  bundled: Package,
  call: Call,
  request: BridgeRequest,
  storage: Storage,
): Promise<Response> {
  const { method, params, limits } = request;
  const isUnchecked = session?.files.isMounted === false;
  try {
    const running =
      (await warmSession(call, request, storage)) ?? (await started(bundled, call, request, storage));
    const isAtWork = (other: Call): boolean =>
      other === call || (!other.isAnswered && Date.now() - other.askedAtMs < TURN_MS);
    if (request.is_offline) await call.until(() => openCalls().find(isAtWork) === call);
    call.askedAtMs = Date.now();
    call.need = undefined;
    const asking =
      method === "survey" ? survey(running, call, limits.list_pages) : running.request(call, method, params);
    const result = await asking.finally(() => keepFiles(running, call, request, storage, isUnchecked));
    return Response.json({ results: [{ result, need: call.need }] });
  } catch (error) {
    if (!(error instanceof ServerFailure)) throw error;
    const failure = { message: error.message, status: error.status };
    return Response.json({ results: [{ failure, need: call.need }] });
  }
}

/** A plugin that runs a stdio MCP server inside its own isolate. */
export function bridge(bundled: Package): ExportedHandler<{ STORAGE: Storage }> {
  return {
    async fetch(incoming, { STORAGE }): Promise<Response> {
      const request: BridgeRequest = await incoming.json();
      const call = new Call(Date.now() + request.limits.call_ms, () => STORAGE.get("probe"));
      try {
        return await serve(bundled, call, request, STORAGE);
      } catch (error) {
        if (error instanceof CutOff) return Response.json({ error: "The call was cut off" }, { status: 504 });
        throw error;
      } finally {
        call.close();
      }
    },
  };
}
