import { createParser } from "eventsource-parser";
import { isJsonObject, type Json, parseJsonOrUndefined } from "../../../../shared/json.ts";
import { mayHoldLongNumber } from "../../../../shared/values/long-number.ts";

function eventsIn(stream: string): string[] {
  const events: string[] = [];
  createParser({ onEvent: ({ data }) => events.push(data) }).feed(stream);
  return events;
}

/** The SDK rounds long numbers as it parses, so the text of one request's replies is kept to be read again. */
export class ReplyTexts {
  readonly #replies: { text: string; isStream: boolean }[] = [];

  record(response: Response, isStream: boolean): Response {
    if (!response.body) return response;
    const [reply, decoder] = [{ text: "", isStream }, new TextDecoder()];
    this.#replies.push(reply);
    const recorder = new TransformStream<Uint8Array, Uint8Array>({
      transform(chunk, controller) {
        reply.text += decoder.decode(chunk, { stream: true });
        controller.enqueue(chunk);
      },
    });
    return new Response(response.body.pipeThrough(recorder), response);
  }

  /** The result of request `id` with all its digits; undefined if the SDK's reading lost none. */
  exactResult(id: string): Json | undefined {
    return this.#replies
      .filter(({ text }) => mayHoldLongNumber(text))
      .flatMap(({ text, isStream }) => (isStream ? eventsIn(text) : [text]))
      .flatMap((text) => parseJsonOrUndefined(text) ?? [])
      .filter(isJsonObject)
      .find((message) => message.id === id && "result" in message)?.result;
  }
}
