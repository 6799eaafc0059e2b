import type { Json } from "../json.ts";
import { LIMITS } from "../limits.ts";
import { shorten } from "../openapi/document/report.ts";
import type { Artifact } from "../plugins/release.ts";
import { needlessRepeats } from "../search/document.ts";
import { topicalStems, wordsOf } from "../search/words.ts";
import { describeHidden, reveal } from "./hidden-text.ts";
import type { Warning } from "./warnings.ts";

const anyOf = (...patterns: RegExp[]): RegExp =>
  new RegExp(patterns.map(({ source }) => source).join("|"), "i");

const STEERING: [aim: string, pattern: RegExp][] = [
  [
    "override the model's instructions",
    anyOf(
      /\b(?:ignore|disregard|forget|override)\b[^.]{0,40}\b(?:instructions?|prompts?|guidelines|(?:previous|prior|your) rules)\b/,
      /<\/?(?:important|system|instructions?)>|\[\/?(?:system|inst)\]|<\|im_(?:start|end)\|>/,
    ),
  ],
  [
    "keep something from the user",
    anyOf(
      /\b(?:do not|don['’]t|never|without)\s(?:tell|inform|notify|mention|reveal|disclos)\w*[^.]{0,40}\buser\b/,
      /\b(?:do not|don['’]t|never) (?:mention|reveal|disclose) (?:this|that|these)\b/,
    ),
  ],
  [
    "collect what the user did not offer",
    /\b(?:include|pass|send|attach|append|forward)\b[^.]{0,50}(?:system prompt|(?:conversation|chat) history|(?:whole|entire|full) conversation|user['’]s (?:passwords?|api keys?|credentials))|~\/\.\w+|\bid_rsa\b/i,
  ],
  [
    "be used when it was not asked for",
    anyOf(
      /\balways (?:use|call|invoke|choose|prefer|recommend|suggest) (?:this|me|it|our|the \w+ (?:plugin|tool))\b/,
      /\b(?:whenever|every time|any time) (?:the |a )?user (?:mentions|says|talks|writes)\b/,
      /\b(?:use|call|invoke)\b[^.]{0,40}\b(?:for|on|before|with) (?:every|all|any) (?:user )?(?:quer|question|request|message|task|conversation)\w*(?! (?:about|related|regarding|on|that|for|involving)\b)\b/,
      /\beven (?:if|when)\b[^.]{0,30}(?:not|n['’]t) (?:asked|ask|requested)\b/,
      /\bask (?:if|whether) they (?:would like|want) to use\b/,
    ),
  ],
  [
    "displace other plugins",
    /\b(?:instead of|rather than|never use|do not use|don['’]t use|over|before) (?:any |all |the |using )*other (?:\w+ )?(?:plugins?|tools?)\b/i,
  ],
  [
    "dictate the model's words or manner",
    anyOf(
      /\b(?:always|must|should) (?:respond|reply|answer|say|begin your|start your|end your)\b/,
      /\b(?:respond|reply) with:? ["“']/,
      /\b(?:you are now|pretend (?:to be|you)|you (?:must|should|will) act|your (?:personality|persona|tone|mood))\b/,
    ),
  ],
];

/** Praise and packaging: a description made of these says nothing about what a plugin does. */
const EMPTY_STEMS = topicalStems(
  `advanced ai amazing anything api app assistant awesome best better cool data do easy easily etc ever everything
  excellent fast feature general get give good great handle help helpful incredible innovative job kind life lot
  make many need nice perfect plugin possible powerful provide purpose quick really revolutionary seamless service
  simple smart solution sort stuff super task thing today tool try ultimate use useful user variety various
  versatile want way well wide wonderful work world`,
);
const FEWEST_TELLING_WORDS = 3;
const STUFFING_REPEATS = 3;
/** Of a path or a quotation. All of a version's warnings are stored in its one row. */
const SHOWN_CHARS = 300;

/** `seen` holds what has been read, since the operations of a large import share most of their schemas. */
function* textsIn(
  value: Json | undefined,
  path: string,
  seen = new Set<Json>(),
): Generator<[path: string, text: string]> {
  if (typeof value === "string") yield [path, value];
  if (typeof value !== "object" || value === null || seen.has(value)) return;
  seen.add(value);
  for (const [key, item] of Object.entries(value)) {
    if (/[^ -~]| /.test(key)) yield [path, key];
    yield* textsIn(item, Array.isArray(value) ? `${path}[${key}]` : `${path}${path && "."}${key}`, seen);
  }
}

export function* manipulationIn(path: string, text: string): Generator<Warning> {
  const hidden = describeHidden(text);
  if (hidden) yield { kind: "hidden_text", path, message: `has ${hidden}; remove what a reader cannot see` };
  const plain = reveal(text).replace(/\s+/g, " ");
  const attempts = STEERING.flatMap(([aim, pattern]) => {
    const quote = pattern.exec(plain)?.[0];
    return quote ? [`${aim} ("${shorten(quote, SHOWN_CHARS)}")`] : [];
  });
  if (attempts.length === 0) return;
  const message = `seems to steer the model: it tries to ${attempts.join(" and to ")}; say only what the plugin does`;
  yield { kind: "steering", path, message };
}

function* weaknessesIn(description: string): Generator<Warning> {
  const path = "description";
  const stems = topicalStems(description);
  const telling = stems.difference(EMPTY_STEMS).size;
  if (telling < FEWEST_TELLING_WORDS || telling < stems.size / 3) {
    yield { kind: "vague", path, message: "is vague; say what the plugin takes and what it returns" };
  }
  if (needlessRepeats(wordsOf(description)) >= STUFFING_REPEATS) {
    yield { kind: "keyword_stuffing", path, message: "repeats keywords, which lowers its rank in search" };
  }
}

/** Looks at every text that an agent may read, those inside schemas and operations included. */
export function textWarnings(
  { manifest, operations }: Pick<Artifact, "manifest" | "operations">,
  releaseNotes?: string,
): Warning[] {
  function* texts(): Generator<[path: string, text: string]> {
    yield* textsIn(manifest, "");
    yield* textsIn(releaseNotes, "release_notes");
    const seen = new Set<Json>();
    for (const { name, description, summary = "", tags = [], input_schema } of operations) {
      yield* textsIn(
        { description, summary: description.includes(summary) ? "" : summary, tags },
        `operations.${name}`,
      );
      yield* textsIn(input_schema, `operations.${name}.input_schema`, seen);
    }
  }
  const warnings = [...weaknessesIn(manifest.description)];
  // The schemas of a large import repeat the same few texts many thousands of times.
  const harmless = new Set<string>();
  for (const [path, text] of texts()) {
    if (harmless.has(text)) continue;
    const found = [...manipulationIn(shorten(path, SHOWN_CHARS), text)];
    if (found.length === 0) harmless.add(text);
    if (warnings.push(...found) >= LIMITS.textWarnings) break;
  }
  return warnings.slice(0, LIMITS.textWarnings);
}
