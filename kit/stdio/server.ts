import { currentCall, wakeCalls } from "./calls.ts";
import { InterpretedFunction } from "./node/evaluate.ts";
import { fetch } from "./node/fetch.ts";
import { type Disk, Modules } from "./node/modules.ts";
import { createConsole, createProcess, Exited, type Launch, type Process } from "./node/process.ts";
import { clearTimers, timers } from "./node/timers.ts";

const LOG_CHARS = 4000;

/** The bundled package. Each call of it is a fresh run, with module state of its own. */
export type Program = (around: {
  process: Process;
  console: object;
  Function: FunctionConstructor;
  require: unknown;
  __modules: Modules;
}) => Promise<void>;

type Message = {
  id?: unknown;
  method?: string;
  params?: unknown;
  result?: Record<string, unknown>;
  error?: { code?: number; message?: string };
};

/** Filled in when the server answers. Not a promise, which could wake its reader in another request. */
export type Pending = { id: number; answer?: Message };

function parsed(line: string): Message | undefined {
  try {
    // A server that logs on standard output may leave its line unfinished.
    const message = JSON.parse(line.slice(Math.max(0, line.search(/\{\s*"/))));
    return message?.jsonrpc === "2.0" ? message : undefined;
  } catch {
    return undefined;
  }
}

/** One run of a stdio server, and the client's end of its pipes. */
export class Server {
  /** Why it no longer runs. */
  ending: string | undefined;
  /** The end of what it printed. */
  log = "";
  readonly #process: Process;
  readonly #pending = new Map<unknown, Pending>();
  #unfinishedLine = "";
  #lastId = 0;

  constructor(program: Program, launch: Launch, disk: Disk) {
    const process = createProcess(launch, {
      onOutput: (text) => this.#read(text),
      onLog: (text) => this.#note(text),
      onExit: (code) => this.end(`it exited with code ${code}`),
    });
    this.#process = process;
    const console = createConsole(process);
    const onNeed = (need: string): void => {
      const call = currentCall();
      if (call) call.need = need;
    };
    const __modules = new Modules({ process, console, disk, onNeed });
    Object.assign(process, { getBuiltinModule: (name: string) => __modules.builtin(name) });
    clearTimers();
    Object.assign(globalThis, timers, { fetch, process });
    const require = __modules.requireFrom(launch.path);
    program({ process, console, Function: InterpretedFunction, require, __modules }).catch((error) => {
      this.noteUncaught(error);
      this.end("it threw an error");
    });
  }

  get isListening(): boolean {
    return ["data", "readable"].some((event) => this.#process.stdin.listenerCount(event) > 0);
  }

  end(why: string): void {
    this.ending ??= why;
    wakeCalls();
  }

  noteUncaught(error: unknown): void {
    if (!(error instanceof Exited)) this.#note(`${error instanceof Error ? error.stack : error}\n`);
  }

  send(message: Message): void {
    if (this.ending) return;
    try {
      this.#process.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);
    } catch (error) {
      this.noteUncaught(error);
      this.end("it threw an error");
    }
  }

  ask(method: string, params: unknown): Pending {
    const pending = { id: ++this.#lastId };
    this.#pending.set(pending.id, pending);
    this.send({ id: pending.id, method, params });
    return pending;
  }

  cancel({ id }: Pending): void {
    if (this.#pending.delete(id)) this.send({ method: "notifications/cancelled", params: { requestId: id } });
  }

  #note(text: string): void {
    if (this.ending) return;
    this.log = (this.log + text).slice(-LOG_CHARS);
    console.error(text.trimEnd());
  }

  #read(text: string): void {
    if (this.ending) return;
    const lines = (this.#unfinishedLine + text).split("\n");
    this.#unfinishedLine = lines.pop() ?? "";
    for (const line of lines) {
      const message = parsed(line);
      if (message) this.#receive(message);
      else this.#note(`${line}\n`);
    }
  }

  #receive(message: Message): void {
    const { id, method } = message;
    if (method === undefined) {
      const pending = this.#pending.get(id);
      if (pending) pending.answer = message;
      this.#pending.delete(id);
      wakeCalls();
    } else if (id !== undefined) {
      const error = { code: -32601, message: `SwarmSpace does not offer ${method}` };
      queueMicrotask(() => this.send(method === "ping" ? { id, result: {} } : { id, error }));
    }
  }
}
