// Guesses at the parts of an English sentence, from the look of its words.
import { baseForms } from "../text/irregular.js";

const auxiliary =
  /^(?:is|are|am|was|were|be|been|has|have|had|will|can|must|should|may|does|do|did|ist|sind|hat|est|es)$/;
const determiner = /^(?:the|our|my|his|her|their|a|an|of|for|to|in|on)$/i;
const pronoun = /^(?:i|we|you|it|he|she|they|this|that|there|please|let)\b/i;
const longestSubject = 9;

export function isPast(word: string): boolean {
  return /^\p{L}{2,}[^e]ed$/u.test(word) || baseForms.has(word.toLowerCase());
}

/** The place of the first word that looks like a verb, or -1. */
export function verbIn(words: string[]): number {
  const front = words.slice(0, longestSubject + 1);
  return front.findIndex((word, place) => {
    if (auxiliary.test(word)) return true;
    if (place === 0) return isPast(word) && !front.slice(1, 4).some((next) => auxiliary.test(next));
    const before = front[place - 1] ?? "";
    if (pronoun.test(before) && place === 1) return true;
    const isInflected = /^\p{Ll}/u.test(word) && (isPast(word) || /^\p{L}{2,}[^su']s$/u.test(word));
    return isInflected && !determiner.test(before) && !auxiliary.test(front[place + 1] ?? "");
  });
}

/** It reports something that happened, as "Deploy 149 finished" does, and not how things are. */
export function isEvent(words: string[]): boolean {
  const verb = words[verbIn(words)] ?? "";
  return isPast(verb) || (verb === "had" && !isPast(words[verbIn(words) + 1] ?? ""));
}

/** How two sentences differ, once the words with which both start and both end are set aside. */
export interface Difference {
  /** The share of the shorter one's words that are set aside. */
  likeness: number;
  before: string[];
  earlier: string[];
  later: string[];
  after: string[];
}

export function differenceOf(one: string[], other: string[]): Difference {
  const length = Math.min(one.length, other.length);
  const isSame = (a = "", b = ""): boolean => a.toLowerCase() === b.toLowerCase();
  let [start, end] = [0, 0];
  while (start < length && isSame(one[start], other[start])) start++;
  while (start + end < length && isSame(one.at(-1 - end), other.at(-1 - end))) end++;
  return {
    likeness: (start + end) / Math.max(1, length),
    before: one.slice(0, start),
    earlier: one.slice(start, one.length - end),
    later: other.slice(start, other.length - end),
    after: one.slice(one.length - end),
  };
}
