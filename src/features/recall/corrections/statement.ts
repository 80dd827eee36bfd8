import { termsOf, termsOfStretch } from "../text/terms.js";
import { type Cue, cues } from "./cues.js";
import { isEvent, verbIn } from "./grammar.js";
import { type Value, valuesIn } from "./values.js";

/** What an excerpt says on the matter of a query. */
export interface Statement {
  /** As written. In a script without spaces, each character is one. */
  words: string[];
  /** The term of each word, or nothing for a stop word. */
  stems: string[];
  /** In order, without values and words of change. */
  terms: string[];
  /** Those, each once. */
  distinctTerms: ReadonlySet<string>;
  /** All of its terms. */
  has: ReadonlySet<string>;
  /** Of the query's terms. */
  asked: string[];
  /** The place of its verb among the words, or -1. */
  verb: number;
  /** The terms before that, with their numbers: `deploy 149` in "Deploy 149 finished". */
  subject: string[];
  /** The word and the number with which it starts, as "Budget item 3" and "Step 2: …" do. */
  label: { name: string; number: string } | undefined;
  values: Value[];
  cues: ReadonlySet<Cue>;
  isQuestion: boolean;
  isEvent: boolean;
}

const sentenceEnd = /(?<=[.!?])\s+(?=\P{Ll})|\n+|(?<=[。！？])/u;
const clauseEnd = /(?:[,;]| -) (?=(?:so|but|and|which|can|could|do|should|how|what)\b)/;
const word =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|[$€£]?[\p{L}\p{N}](?:[^\s\p{sc=Han}]{0,60}[\p{L}\p{N}%])?/gu;
const shortText = 140;
const imperative = /^(?:use|set|run|take|keep|order|make|allow|wait|pin) /i;
const question =
  /^(?:what|which|who|when|where|why|how|is|are|was|were|do|does|did|can|could|should|shall|would|will)\b.*\?$/is;
const neutral = new RegExp(
  (["change", "end", "repair", "present", "novelty", "addition", "negation"] as const)
    .map((cue) => cues[cue].source)
    .join("|"),
  "gi",
);

function strongTermsOf(text: string): string[] {
  return termsOf(text)
    .filter(({ weak }) => !weak)
    .map((term) => term.text);
}

export function statementOf(excerpt: string, queryTerms: string[]): Statement {
  const text = focusOf(excerpt, queryTerms);
  const { values, rest } = valuesIn(text);
  const has = new Set(termsOf(text).map((term) => term.text));
  const words = text.match(word) ?? [];
  const verb = verbIn(words);
  const terms = strongTermsOf(rest.replace(neutral, " "));
  return {
    words,
    stems: words.map((each) => termsOfStretch(each).find(({ weak }) => !weak)?.text ?? ""),
    terms,
    distinctTerms: new Set(terms),
    has,
    asked: queryTerms.filter((term) => has.has(term)),
    verb,
    label: labelOf(excerpt, words, verb, values),
    subject: strongTermsOf(words.slice(0, Math.max(0, verb)).join(" ").replace(neutral, " ")),
    values,
    cues: new Set((Object.keys(cues) as Cue[]).filter((cue) => text.search(cues[cue]) >= 0)),
    isQuestion: question.test(text),
    isEvent: isEvent(words),
  };
}

function labelOf(text: string, words: string[], verb: number, values: Value[]): Statement["label"] {
  const [, name = "", number = ""] = /^((?:\p{L}+ ){1,3})#?(\d+)\W+\p{L}/u.exec(text) ?? [];
  const place = words.indexOf(number);
  const isBare = values.some((value) => value.kind === "number" && value.text === number);
  const followsVerb = (verb >= 0 && verb < place) || imperative.test(name);
  const followsNoun = strongTermsOf(words[place - 1] ?? "").length > 0;
  return isBare && followsNoun && !followsVerb ? { name: name.toLowerCase(), number } : undefined;
}

/** "Deploy 149" and "Deploy 150" are two things, unless the later says that it takes the place of the other. */
export function areOfSeries({ label: one }: Statement, { label: other, cues }: Statement): boolean {
  const announces = (["change", "repair", "present"] as const).some((cue) => cues.has(cue));
  return one !== undefined && one.name === other?.name && one.number !== other.number && !announces;
}

/** All of a short text. Of a longer one, the sentence with most of the query's terms and the next, without their asides. */
function focusOf(excerpt: string, queryTerms: string[]): string {
  if (excerpt.length <= shortText) return excerpt;
  const hitsIn = (part: string): number =>
    new Set(strongTermsOf(part).filter((term) => queryTerms.includes(term))).size;
  const sentences = excerpt.split(sentenceEnd);
  const hits = sentences.length > 1 ? sentences.map(hitsIn) : [0];
  const best = hits.indexOf(Math.max(...hits));
  const clauses = sentences.slice(best, best + 2).flatMap((sentence) => sentence.split(clauseEnd));
  return clauses.filter((clause, place) => place === 0 || hitsIn(clause) > 0 || /\d/.test(clause)).join(", ");
}
