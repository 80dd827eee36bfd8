import { termOf } from "./terms.js";

/** Shorter words have too many neighbours that mean something else. */
const leastMisspelt = 5;
const longestWord = 40;
const leastPart = 4;
const alphabets = ["abcdefghijklmnopqrstuvwxyz", "абвгдежзиклмнопрстуфхцчшщыьэюя"];

export function isWord(term: string): boolean {
  return (
    term.length >= leastPart &&
    term.length <= longestWord &&
    /^[\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}]+$/u.test(term)
  );
}

/** Whether a term is long enough to be made of two words. */
export function mayBeCompound(term: string): boolean {
  return term.length >= 2 * leastPart && isWord(term);
}

/** The terms of the words that one slip of the hand turns into this one. The first letter is taken to be right. */
export function respellingsOf(word: string): string[] {
  if (word.length < leastMisspelt || word.length > 24) return [];
  const alphabet = alphabets.find((letters) => letters.includes(word.charAt(0))) ?? "";
  const words: string[] = [];
  for (let place = 1; place <= word.length; place++) {
    const [head, tail] = [word.slice(0, place), word.slice(place)];
    words.push(head + tail.slice(1), head + tail.charAt(1) + tail.charAt(0) + tail.slice(2));
    for (const letter of alphabet) words.push(head + letter + tail, head + letter + tail.slice(1));
  }
  const terms = new Set(words.map((each) => termOf(each).text));
  return [...terms].filter((term) => term.length >= leastMisspelt);
}

/** Each way to cut a word in two, as terms. German may join the parts with an `s`. */
export function halvesOf(word: string): [string, string][] {
  const halves: [string, string][] = [];
  for (let cut = leastPart; cut <= word.length - leastPart; cut++) {
    const [head, tail] = [word.slice(0, cut), termOf(word.slice(cut)).text];
    halves.push([termOf(head).text, tail]);
    if (head.endsWith("s")) halves.push([head.slice(0, -1), tail]);
  }
  return halves.filter((pair) => pair.every((half) => half.length >= leastPart));
}

/** `sicherung` is part of `datenbanksicherung`. `port` is none of `export`, since what is left could be no word. */
export function isPartOf(compound: string, term: string): boolean {
  const before = compound.indexOf(term);
  const after = compound.length - before - term.length;
  if (before > 0 && before < leastPart) return false;
  // The last word may have an ending.
  const isLast = after <= (term.length > leastPart ? 2 : 0);
  return before === 0 ? after >= leastPart : before > 0 && (isLast || after >= leastPart);
}
