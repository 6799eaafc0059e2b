import { stem } from "porter2";
import { LIMITS } from "../../limits.ts";
import { termId } from "../terms.ts";
import { topicalStems, type Word, wordsOf } from "../words.ts";
import { compoundOf, exactId, isPlainVerb, isPlural, OWN, spaced } from "./profile.ts";
import { type Action, actionOf, servicesMeantBy, synonymsOf } from "./thesaurus.ts";

/** One thing that a request says, with each term that an operation could say it by, and how well. */
export type Concept = {
  stem: string;
  term: number;
  weight: number;
  terms: Map<number, number>;
  /** It only refines a match: a plain verb, "my", or two words in a row. */
  isMinor: boolean;
  /** Up to 1: how far it says what the operation is about, as a plain verb or the user's own text does not. */
  focus: number;
};

/** `read` is a question, or "show": it does not say whether one thing is wanted or many. */
export type Intent = Action | "read" | "unknown";

export type OperationRequest = {
  concepts: Concept[];
  intent: Intent;
  /** Operation names and paths that it may be quoting, and how much of the request one of them is. */
  quoted: { terms: number[]; share: number };
  /** Stems that may name a service, each with the word of the request that it comes from. */
  names: Map<string, string>;
};

const SYNONYM = 0.7;
const WEIGHT = { plainVerb: 0.4, phrase: 0.3, own: 0.35, value: 0.08 };
/** A request names its subject first and its circumstances later. */
const FADE = { perWord: 0.08, least: 0.6 };

const wordSet = (text: string): Set<string> => new Set(text.split(/\s+/));
const COURTESY = wordSet("want need like help try wish hi hello hey kindly go ahead quickly using use");
const QUESTION = wordSet("what which who whose when where is are does did has have was were any");
const ARTICLES = wordSet("a an the this");
const POSSESSIVE = wordSet("my mine myself our");
/** What follows is the user's own text, and says little of the operation. */
const VALUE_FOLLOWS = wordSet("called named titled saying says about containing mentioning");
/** Verbs that are as often nouns or adjectives: "open issues", "issue comments". */
const ALSO_NOUNS = wordSet(
  `file issue post draft schedule book record log place comment tag label email text call charge refund transfer
  block trash star pin open new complete check view query filter run fork share like count display return patch`,
);
const METHODS: Record<string, Intent> = { GET: "read", PUT: "update", PATCH: "update", DELETE: "delete" };
const IDENTIFIER = /^\/|\w[._-]\w|[a-z][A-Z]/;
const VALUES =
  /(?<!\w)(["'“‘`])[^"'”’`]{1,200}["'”’`](?!\w)|[^\s@]+@[^\s@]+\.\w+|https?:\S+|(?<!\S)[#@][\w-]+/g;

/** The verb of a request: its first that cannot be a noun, or one that leads it and is followed as a verb is. */
function verbIn(words: Word[]): { at: number; action: Action } | undefined {
  const first = words.findIndex((word) => !word.isFiller);
  for (const [at, word] of words.entries()) {
    const next = words[at + 1];
    const phrasal = next && actionOf(compoundOf(word, next));
    const takesObject = at === first && ARTICLES.has(next?.form ?? "");
    const action = phrasal ?? actionOf(word.stem) ?? (takesObject ? "act" : undefined);
    if (!action || word.isFiller || /[^s]s$|ed$/.test(word.form)) continue;
    if (phrasal || !ALSO_NOUNS.has(word.form) || (at === first && next?.isFiller)) return { at, action };
  }
  return undefined;
}

function intentOf(words: Word[], verb: ReturnType<typeof verbIn>): Intent {
  const [first, second] = words.map((word) => word.form);
  const isQuestion = QUESTION.has(first ?? "") || (first === "how" && /^(?:many|much)$/.test(second ?? ""));
  if (verb && !isQuestion && verb.action !== "get") return verb.action;
  const rest = words.slice(verb && !isQuestion ? verb.at + 1 : 0);
  const start = rest.findIndex((word) => !word.isFiller);
  const end = rest.findIndex((word, index) => index > start && word.isFiller);
  const wantsMany = rest.slice(0, end < 0 ? undefined : end).some(isPlural);
  if (isQuestion) return wantsMany ? "list" : "read";
  if (verb) return wantsMany ? "list" : "get";
  return wantsMany ? "read" : "unknown";
}

function conceptOf(stem: string, weight: number, isMinor: boolean, phrases: string[] = []): Concept {
  const terms = new Map<number, number>();
  for (const one of [stem, ...phrases].flatMap(synonymsOf)) terms.set(termId("stem", one), SYNONYM);
  for (const one of [stem, ...phrases]) terms.set(termId("stem", one), 1);
  return {
    stem,
    term: termId("stem", stem),
    weight,
    terms,
    isMinor,
    focus: weight > WEIGHT.plainVerb ? 1 : 0,
  };
}

/** "GitHub" and "Digital Ocean" are one word each, where a service has that name. */
function withNamesJoined(words: Word[], names: ReadonlySet<string>): Word[] {
  const joined: Word[] = [];
  for (const word of words) {
    const before = joined.at(-1);
    const solid = before ? compoundOf(before, word) : "";
    if (before && (names.has(solid) || servicesMeantBy(solid).length > 0))
      joined.splice(-1, 1, { form: before.form + word.form, stem: solid, isFiller: false });
    else joined.push(word);
  }
  return joined;
}

/** `names` are those of the services that it may be about. */
export function readRequest(text: string, names: ReadonlySet<string>): OperationRequest {
  const unquoted = text.replace(VALUES, " it ");
  // A request that is all in quotes is still a request.
  const spoken = withNamesJoined(wordsOf(spaced(topicalStems(unquoted).size > 0 ? unquoted : text)), names);
  const lead = spoken.findIndex(
    (word, at) => !word.isFiller && (!COURTESY.has(word.form) || ARTICLES.has(spoken[at + 1]?.form ?? "")),
  );
  const words = spoken.filter((word, at) => at >= lead || word.isFiller);
  const verb = verbIn(words);
  const concepts = new Map<string, Concept>();
  const add = (concept: Concept): void => {
    if (!concepts.has(concept.stem) && concepts.size < LIMITS.searchRequestWords)
      concepts.set(concept.stem, concept);
  };

  let [nouns, isValue] = [0, false];
  for (const [at, word] of words.entries()) {
    const [before, after] = [words[at - 1], words[at + 1]];
    const isMarker = VALUE_FOLLOWS.has(word.form) && nouns > 0;
    isValue = isMarker || (isValue && !/^(?:in|on|to|from)$/.test(word.form));
    if (word.isFiller || isMarker || /^\d+$/.test(word.form)) continue;
    const phrases = [before && compoundOf(before, word), after && compoundOf(word, after)].filter(
      (phrase) => phrase !== undefined,
    );
    const isVerb = at === verb?.at;
    const isPlain =
      isVerb && (isPlainVerb(word.stem) || (ALSO_NOUNS.has(word.form) && verb.action !== "act"));
    const faded = isValue ? WEIGHT.value : Math.max(FADE.least, 1 - FADE.perWord * nouns);
    const concept = conceptOf(word.stem, isPlain ? WEIGHT.plainVerb : faded, isPlain, phrases);
    // To "file" a bug is to create one, and has nothing to do with documents.
    const isFigure = isPlain && !isPlainVerb(word.stem);
    add(isFigure ? { ...concept, terms: new Map([[concept.term, 1]]) } : concept);
    if (!isVerb) nouns++;
    if (before && !before.isFiller && !isValue && at - 1 !== verb?.at)
      add(conceptOf(compoundOf(before, word), WEIGHT.phrase, true));
  }
  for (const word of wordsOf(text.match(VALUES)?.join(" ") ?? ""))
    if (!word.isFiller) add(conceptOf(word.stem, nouns > 0 ? WEIGHT.value : 1, nouns > 0));
  if (words.some(({ form }, at) => POSSESSIVE.has(form) || (form === "i" && at > 0 && at > (verb?.at ?? 0))))
    concepts.set("", {
      stem: "",
      term: OWN,
      weight: WEIGHT.own,
      terms: new Map([[OWN, 1]]),
      isMinor: true,
      focus: 0,
    });

  const tokens = text.split(/[\s"'`,]+/).filter(Boolean);
  const method = tokens.find((token, at) => /^[A-Z]+$/.test(token) && tokens[at + 1]?.startsWith("/"));
  const quotable = tokens.filter((token) => IDENTIFIER.test(token) && !names.has(stem(token.toLowerCase())));
  return {
    concepts: [...concepts.values()],
    intent: method ? (METHODS[method] ?? "create") : intentOf(words, verb),
    quoted: { terms: quotable.slice(0, 10).map(exactId), share: 1 / (tokens.length - (method ? 1 : 0)) },
    names: new Map(
      [...concepts.keys()].flatMap((stem) => [stem, ...servicesMeantBy(stem)].map((name) => [name, stem])),
    ),
  };
}
