import { stem } from "porter2";
import { baseForms } from "./irregular.js";
import { withPlainNumbers } from "./numbers.js";
import { stopWords } from "./stop-words.js";

/** Scripts that are written without spaces, or that join particles to their words. */
const unspacedScripts = ["Han", "Hiragana", "Katakana", "Hangul", "Thai", "Lao", "Khmer", "Myanmar"];
const unspaced = `[[${unspacedScripts.map((script) => `\\p{scx=${script}}`).join("")}]&&[\\p{L}\\p{M}\\p{N}]]`;
const letter = `[[\\p{L}\\p{M}\\p{N}]--${unspaced}]`;
// The bounds keep the matcher's stack small on a megabyte without a space.
const token = new RegExp(
  `(${unspaced}{1,1000})|${letter}{1,200}(?:[_.:\\/\\\\@'\\-]{1,3}${letter}{1,200}){0,30}(?:\\+\\+|#(?!${letter}))?`,
  "gv",
);
const joiner = /[_.:/\\@'-]+/;
const humps =
  /(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|(?<=\p{L}{2})(?=\p{N})|(?<=\p{N})(?=\p{L}{3})/u;
const clitic = /(?:n't|'(?:s|m|d|re|ve|ll))$/i;
const longestTerm = 80;
const mostSeen = 50_000;
const longestSeen = 24;
const seen = new Map<string, Term[]>();

/** Letters that Unicode does not take apart into a plain one and an accent. */
const plainLetters: Record<string, string> = {
  ...{ ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i", ς: "σ" },
};
const specialLetter = new RegExp(`[${Object.keys(plainLetters).join("")}]`, "g");

/** How these letters are typed on a keyboard that lacks them. */
const spelledOut: Record<string, string> = { ä: "ae", ö: "oe", ü: "ue", å: "aa", ø: "oe" };
const spellable = /[äöüåø]/g;

export interface Term {
  text: string;
  /** The word before it was stemmed, in lower case. */
  word: string;
  /** A stop word, or one character of a longer run: worth searching only for want of better. */
  weak: boolean;
}

/**
 * The terms of a text, in order. An identifier gives itself and its parts. A script without spaces gives its
 * characters and each pair of them.
 */
export function termsOf(text: string): Term[] {
  const terms: Term[] = [];
  for (const stretch of withPlainNumbers(text).split(/[ \n]/)) {
    for (const term of termsOfStretch(stretch)) terms.push(term);
  }
  return terms;
}

/** The distinct terms to search for. */
export function searchedTermsOf(query: string): Term[] {
  const terms = termsOf(query);
  const strong = terms.filter((term) => !term.weak);
  return [...new Map((strong.length > 0 ? strong : terms).map((term) => [term.text, term])).values()];
}

export function queryTermsOf(query: string): string[] {
  return searchedTermsOf(query).map(({ text }) => text);
}

function unaccented(text: string): string {
  if (text.length <= 10_000 && /^[ -~\t]*$/.test(text)) return text;
  return text
    .normalize("NFKD")
    .replace(
      /[\u0300-\u036f]|[\u0591-\u05bd]|[\u064b-\u065f]|[\ufe00-\ufe0f]|[\u00ad\u0640\u200c\u200d]/g,
      "",
    )
    .replace(/[’ʼ]/g, "'")
    .replace(/[‐‑]/g, "-")
    .normalize("NFC");
}

function addPairs(characters: string[], terms: Term[]): void {
  for (const [place, character] of characters.entries()) {
    const pair = characters[place - 1] + character;
    terms.push({ text: character, word: character, weak: characters.length > 1 });
    if (place > 0) terms.push({ text: pair, word: pair, weak: false });
  }
}

/** Most of what stands between two spaces has been seen before, so it is read once and kept. */
export function termsOfStretch(stretch: string): Term[] {
  const known = seen.get(stretch);
  if (known) return known;
  const terms: Term[] = [];
  const isKept = stretch.length <= longestSeen;
  // A slice of a text would keep the whole text alive.
  const own = isKept ? Buffer.from(stretch).toString() : stretch;
  for (const [word, run] of unaccented(own).matchAll(token)) {
    if (run) addPairs([...run], terms);
    else addWord(word, terms);
  }
  if (/[^ -~]/.test(own)) addSpelledOut(own, terms);
  if (seen.size >= mostSeen) seen.clear();
  if (isKept) seen.set(own, terms);
  return terms;
}

function addSpelledOut(stretch: string, terms: Term[]): void {
  const lower = stretch.normalize().toLowerCase();
  for (const word of lower.match(/\p{L}{1,200}/gu) ?? []) {
    const typed = word.replace(spellable, (letter) => spelledOut[letter] ?? letter);
    if (typed !== word) terms.push(termOf(unaccented(typed)));
  }
}

function addWord(written: string, terms: Term[]): void {
  // "Won't" is no form of "win", nor "don't" of "Don".
  if (/^(?:won|can|don)'t$/i.test(written)) return void terms.push({ ...termOf(written), weak: true });
  const word = written.replace(clitic, "") || written;
  const parts = word.split(joiner);
  if (parts.length > 1) {
    terms.push(termOf(word));
    // "E-mail" is also written "email".
    if (/^[a-z]{1,3}-[a-z]+$/i.test(word)) terms.push(termOf(parts.join("")));
    // A file's name is known by itself as well as by its path.
    const name = word.slice(word.search(/[^/\\]*$/));
    if (name !== word && joiner.test(name)) terms.push(termOf(name));
  }
  for (const part of parts) {
    terms.push(termOf(part));
    const pieces = /^[A-Z]?[a-z]+$/.test(part) ? [] : part.split(humps);
    if (pieces.length > 1) terms.push(...pieces.map(termOf));
  }
}

export function termOf(word: string): Term {
  const lower = word.toLowerCase().replace(specialLetter, (special) => plainLetters[special] ?? special);
  if (stopWords.has(lower))
    return { text: lower, word: lower, weak: word.length < 2 || word !== word.toUpperCase() };
  const text = /^[a-z]+$/.test(lower) ? stem(baseForms.get(lower) ?? lower) : lower;
  return {
    text: text.length > longestTerm ? text.slice(-longestTerm).toWellFormed() : text,
    word: lower,
    weak: false,
  };
}
