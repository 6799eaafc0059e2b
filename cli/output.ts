import { readable, stamped } from "../selfhost/log-lines.ts";
import { inert, note, type Tone, warn, writeLine } from "../selfhost/machine/terminal.ts";
import { describeIssue, type Issue } from "../shared/refusal.ts";

export { note, warn };

type Cell = string | number | boolean | null | undefined;

let wantsJson = false;

export function useJson(): void {
  wantsJson = true;
}

export function isJson(): boolean {
  return wantsJson;
}

/** A command's result, on standard output: `json` on one line under --json, `text` otherwise. */
export function print(json: unknown, text: string, tone?: Tone): void {
  if (wantsJson) writeLine(process.stdout, JSON.stringify(json));
  else writeLine(process.stdout, text, tone);
}

let logLines: string[] = [];

/** A server's log. Piped, or under --json, it stays JSON. Lines that arrive together leave in one write. */
export function printLogLine(line: string): void {
  const json = stamped(line);
  if (logLines.push(process.stdout.isTTY && !wantsJson ? readable(json) : json) > 1) return;
  queueMicrotask(() => {
    writeLine(process.stdout, logLines.join("\n"));
    logLines = [];
  });
}

export function printError(json: unknown, text: string): void {
  if (wantsJson) writeLine(process.stdout, JSON.stringify(json));
  else note(text.replace(/^/gm, "error: "), "red");
}

export function warnOfIssues(issues: Issue[]): void {
  for (const issue of issues) warn(describeIssue(issue));
}

/** Aligned columns under a heading row, or `whenEmpty` if there are no rows. */
export function table(headings: string[], rows: Cell[][], whenEmpty = "None."): string {
  if (rows.length === 0) return whenEmpty;
  const lines = [headings.map((heading) => heading.toUpperCase()), ...rows].map((row) =>
    row.map((cell) => inert(String(cell ?? "-").replace(/\s+/g, " "))),
  );
  const widths = headings.map((_, column) => Math.max(...lines.map((cells) => cells[column]?.length ?? 0)));
  const align = (cells: string[]): string[] => cells.map((cell, column) => cell.padEnd(widths[column] ?? 0));
  return lines.map((cells) => align(cells).join("  ").trimEnd()).join("\n");
}

/** For `.addHelpText("after", …)`. */
export function examples(...commandLines: string[]): string {
  return `\nExamples:\n${commandLines.map((line) => `  swarmspace ${line}`).join("\n")}`;
}
