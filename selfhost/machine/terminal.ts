import { styleText } from "node:util";

export type Tone = "red" | "yellow" | "green" | "cyan" | "dim";

/** Listings and results are written by strangers, and a control character could redraw the terminal. */
export function inert(text: string): string {
  return text.replace(
    /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Colour appears only on a terminal, and not under NO_COLOR. */
export function writeLine(stream: NodeJS.WriteStream, text: string, tone?: Tone): void {
  stream.write(`${tone ? styleText(tone, inert(text), { stream }) : inert(text)}\n`);
}

/** Progress and advice. They go to standard error, so that they never spoil a pipe. */
export function note(text: string, tone: Tone = "dim"): void {
  writeLine(process.stderr, text, tone);
}

export function warn(text: string): void {
  note(`warning: ${text}`, "yellow");
}
