import type { WorkerEntrypoint } from "cloudflare:workers";
import type { Answer, Channel, Question } from "../contract.ts";
import type { Calls, InsideCall } from "./calls.ts";
import type { TextOf } from "./responses.ts";

type Handler = { fetch(request: Request, env?: object, ctx?: ExecutionContext): Promise<Response> };
type Plugin = Handler | (new (ctx: ExecutionContext, env: object) => Handler);

export type EntryParts = {
  Base: typeof WorkerEntrypoint;
  calls: Calls;
  plugin: Plugin;
  bindings: object;
  readJson(text: string): unknown;
  textOf: TextOf;
  shortBytes: number;
  mostBytes: number;
  stackChars: number;
};

/** The class that the platform calls. It reads the plugin's whole answer, since the call's power ends as it returns. */
export function entryClass({
  Base,
  calls,
  plugin,
  bindings,
  readJson,
  textOf,
  shortBytes,
  mostBytes,
  stackChars,
}: EntryParts): unknown {
  const utf8 = new TextDecoder();
  /** Known once the plugin has answered at one of its two possible paths. */
  let path: string | undefined;

  async function read(response: Response): Promise<Answer> {
    const { status } = response;
    const reader = response.body?.getReader();
    const chunks: Uint8Array[] = [];
    let length = 0;
    while (reader && length <= mostBytes) {
      const { done, value } = await reader.read();
      if (done) break;
      if (!ArrayBuffer.isView(value)) return { threw: "its answer's stream gave something other than bytes" };
      chunks.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
      length += value.byteLength;
    }
    if (length > mostBytes) reader?.cancel().catch(() => {});
    if (length > shortBytes) return { status, body: new Blob(chunks).stream() };
    return { status, body: utf8.decode(chunks.length === 1 ? chunks[0] : await new Blob(chunks).bytes()) };
  }

  const isUnrouted = (answer: Answer): boolean => "status" in answer && [404, 405].includes(answer.status);
  const isEnvelope = (answer: Answer): boolean =>
    "body" in answer &&
    (typeof answer.body !== "string" || /^\s*\{[\s\S]*"(results|error)"\s*:/.test(answer.body));

  return class extends Base {
    async #at(pathname: string, question: Question): Promise<Answer> {
      const { headers, body } = question;
      const request = new Request(`https://plugin${pathname}`, { method: "POST", headers, body });
      // It keeps long numbers whole, and saves reading a stream.
      Object.assign(request, { json: async () => readJson(body) });
      const env = Object.assign(this.env, bindings);
      try {
        const response = await (typeof plugin === "function"
          ? new plugin(this.ctx, env).fetch(request)
          : plugin.fetch(request, env, this.ctx));
        if (!(response instanceof Response)) return { threw: "its fetch handler did not return a Response" };
        const text = textOf(response);
        // A character takes up to three bytes.
        return text !== undefined && text.length * 3 <= shortBytes
          ? { status: response.status, body: text }
          : await read(response);
      } catch (error) {
        const call = calls.current();
        if (call) call.thrown = error instanceof Error ? error : undefined;
        return { threw: error instanceof Error ? String(error.message) : "it threw an exception" };
      }
    }

    /** A 404 may be the plugin's real answer, so "/" is tried only if the first try cannot have had an effect. */
    async #route(question: Question, call: InsideCall): Promise<Answer> {
      const first = await this.#at("/invoke", question);
      if (!isUnrouted(first) || call.asked > 0) {
        if ("status" in first) path = "/invoke";
        return first;
      }
      const second = await this.#at("/", question);
      if ("threw" in second) return second;
      if (!isEnvelope(second) || (isUnrouted(second) && call.asked === 0)) return first;
      if ("status" in second && second.status < 300) path = "/";
      return second;
    }

    async answer(question: Question, channel: Channel): Promise<Answer> {
      const call: InsideCall = {
        channel,
        asked: 0,
        answered: 0,
        late: 0,
        abort: () => Reflect.get(this.ctx, "abort")?.call(this.ctx),
      };
      const answer = await calls.run(call, () =>
        path ? this.#at(path, question) : this.#route(question, call),
      );
      if (!call.thrown || ("status" in answer && answer.status < 300)) return answer;
      // A long message must not push the frames out.
      const [stack, half] = [String(call.thrown.stack), stackChars / 2];
      return {
        ...answer,
        stack: stack.length > stackChars ? `${stack.slice(0, half)}…${stack.slice(1 - half)}` : stack,
      };
    }
  };
}
