import { LIMITS } from "../../limits.ts";
import { type Issue, invalid, tooLarge } from "../../refusal.ts";
import { suggest } from "../../text/nearest.ts";
import { oneLine, quote, Refused, reject, shorten } from "../document/report.ts";
import { child, listOf, textOf } from "../document/values.ts";
import type { Named } from "./names.ts";
import type { Endpoint } from "./operation.ts";
import type { Choices } from "./options.ts";

export const CHOOSE_FEWER = 'choose fewer with "operations" or "tags" (--operations, --tags)';

/** For a limit that fewer operations would keep within. */
export function chooseFewer(what: string, limit: number, unit: string): Refused {
  const refusal = tooLarge(what, limit, unit);
  return new Refused({ ...refusal, error: `${refusal.error}; ${CHOOSE_FEWER}` });
}

export type Selection = Pick<Choices, "operations" | "tags" | "exclude" | "corrections">;

export function tagsOf({ operation }: Endpoint): string[] {
  const tags = listOf(child(operation, "tags").value).slice(0, LIMITS.operationTags);
  return tags.map((tag) => oneLine(textOf(tag), 100)).filter(Boolean);
}

/** `pieces` is a pattern split at each `*`. No regular expression, whose time a pattern could make explode. */
function fits(pieces: string[], text: string): boolean {
  const [first = "", last = ""] = [pieces[0], pieces.at(-1)];
  if (!text.startsWith(first) || !text.endsWith(last)) return false;
  let at = first.length;
  for (const piece of pieces.slice(1, -1)) {
    at = text.indexOf(piece, at);
    if (at < 0) return false;
    at += piece.length;
  }
  return at <= text.length - last.length;
}

function labelsOf({ name, method, path, operation }: Named): string[] {
  return [name, textOf(child(operation, "operationId").value), path, `${method} ${path}`];
}

function matching(named: Named[], field: keyof Selection, patterns: string[], issues: Issue[]): Named[] {
  if (patterns.length === 0) return [];
  if (patterns.filter((pattern) => pattern.includes("*")).length > LIMITS.importPatterns)
    throw new Refused(tooLarge(`"${field}"`, LIMITS.importPatterns, "patterns"));
  const isTag = field === "tags";
  const byName = new Map(isTag ? [] : named.map((one) => [one.name, [one]]));
  const labelled = named.flatMap((one) =>
    (isTag ? tagsOf(one) : labelsOf(one)).map((label) => ({ label: label.toLowerCase(), one })),
  );
  const byLabel = Map.groupBy(labelled, ({ label }) => label);
  const found = new Set<Named>();
  for (const pattern of new Set(patterns)) {
    const pieces = pattern.toLowerCase().split("*");
    const hits =
      pieces.length > 1 ? labelled.filter(({ label }) => fits(pieces, label)) : byLabel.get(pieces.join());
    const matched = byName.get(pattern) ?? hits?.map(({ one }) => one) ?? [];
    for (const one of matched) found.add(one);
    if (matched.length > 0 || issues.length >= 10) continue;
    const known = [...(isTag ? byLabel : byName).keys()].slice(0, 2000);
    const relation = isTag ? "has the tag" : pieces.length > 1 ? "matches" : "is named";
    const advice = known.length > 0 ? suggest(pattern, known) : "the document has none";
    issues.push({
      path: field,
      message: shorten(`no operation ${relation} ${quote(pattern)}; ${advice}`, 500),
    });
  }
  return [...found];
}

/** The operations that `operations` or `tags` match, or all when neither is given, less those that `exclude` does. */
export function choose(named: Named[], selection: Selection): Named[] {
  const { operations = [], tags = [], exclude = [], corrections = {} } = selection;
  const issues: Issue[] = [];
  const asked = [
    ...matching(named, "operations", operations, issues),
    ...matching(named, "tags", tags, issues),
  ];
  const wanted = new Set(operations.length + tags.length > 0 ? asked : named);
  for (const one of matching(named, "exclude", exclude, issues)) wanted.delete(one);

  const names = new Set(named.map(({ name }) => name));
  const strangers = Object.keys(corrections).filter((name) => !names.has(name));
  for (const name of strangers.slice(0, 10)) {
    const message = `no operation is named ${quote(name)}; ${suggest(name, [...names].slice(0, 2000))}`;
    issues.push({ path: "corrections", message: shorten(message, 500) });
  }
  if (issues.length > 0) throw new Refused(invalid(issues));
  if (wanted.size === 0 && exclude.length > 0) reject("exclude", "leaves no operation to import");
  if (wanted.size <= LIMITS.importOperations) return named.filter((one) => wanted.has(one));
  throw chooseFewer("The document", LIMITS.importOperations, "operations");
}
