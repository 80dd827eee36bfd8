import { nearest } from "../atp/suggest.js";
import { builtInValues, keyOf } from "../atp/tags.js";
import { endsPhrase, endsSentence, isFiller, setOf, smallWords, type Word, wordsOf } from "./words.js";

type SpokenTag = "priority" | "actionType" | "context" | "targetZone" | "specialNotes";

export interface SpokenHeader {
  /** It says `mode voice reflect`. */
  namesMode: boolean;
  tags: Partial<Record<SpokenTag, string>>;
  /** The transcript without the header. */
  rest: string;
}

/** With what speech models write for them. */
const tagNames: [SpokenTag, string[]][] = [
  ["priority", ["priority"]],
  ["actionType", ["action type", "actiontype", "action"]],
  ["context", ["context", "contexts", "contacts", "contact"]],
  ["targetZone", ["target zone", "targetzone"]],
  ["specialNotes", ["special notes", "special note"]],
];
const listed = {
  priority: spellingsOf(builtInValues.priority),
  actionType: spellingsOf(builtInValues.actionType),
};
listed.priority.set("hi", "High");

const greetings = setOf("ok okay so all right alright well hi hello hey");
/** Without punctuation, these are what shows that the header is over. */
const opensSpeech = setOf("so okay ok oh well i i'm i've i'd we we're we've let's there it it's basically");
const longestValue = 8;
/** Of a value that no punctuation ends. */
const longestUnmarked = 5;
const speaker = /^(?!mode:)[^\n:,.]{1,40}: /i;

/** Reads `mode voice reflect, priority high, context the launch` at the start of a transcript. */
export function spokenHeaderOf(transcript: string): SpokenHeader | undefined {
  const opening = transcript.slice(0, 600);
  if (!/reflect|priority/i.test(opening)) return undefined;
  const label = speaker.exec(opening)?.[0] ?? "";
  return headerAfter("", transcript) ?? (label ? headerAfter(label, transcript) : undefined);
}

function headerAfter(label: string, transcript: string): SpokenHeader | undefined {
  const opening = transcript.slice(label.length, 600);
  const words = wordsOf(opening);
  let start = 0;
  while (words[start] && (greetings.has(words[start]?.key ?? "") || isFiller(words[start] as Word))) start++;

  // A model often mishears the first word, so any may stand for `mode` if a tag follows.
  const modeAt = [start, start + 1, start + 2].find((place) => modeEnd(words, place) !== undefined);
  const saysMode = modeAt !== undefined && /^mode(?: is)?$/.test(keysOf(words.slice(start, modeAt)));
  let end = modeAt === undefined ? start : (modeEnd(words, modeAt) as number);
  const tags: SpokenHeader["tags"] = {};
  for (let tag = tagAt(words, end); tag && !tags[tag.name]; tag = tagAt(words, end)) {
    const value = valueAt(words, tag);
    if (!value) break;
    tags[tag.name] = value.text;
    end = value.end;
    if (value.isGuess) break;
  }

  const namesMode = saysMode || (modeAt !== undefined && modeAt <= start + 1 && Object.keys(tags).length > 0);
  if (!namesMode && (modeAt !== undefined || !tags.priority)) return undefined;
  const restStart = [...opening.matchAll(/\S+/g)][end]?.index ?? opening.length;
  return { namesMode, tags, rest: label + transcript.slice(label.length + restStart) };
}

function modeEnd(words: Word[], place: number): number | undefined {
  const length = [1, 2].find((count) => keyOf(keysOf(words.slice(place, place + count))) === "voicereflect");
  return length && place + length;
}

function tagAt(
  words: Word[],
  start: number,
): { name: SpokenTag; end: number; isMisheard: boolean } | undefined {
  let place = start;
  while (words[place] && (words[place]?.key === "and" || isFiller(words[place] as Word))) place++;
  for (const [name, spellings] of tagNames) {
    const said = spellings.find((one) => keysOf(words.slice(place, place + one.split(" ").length)) === one);
    if (!said) continue;
    const end = place + said.split(" ").length;
    const isMisheard = said.startsWith("contact");
    // After a full stop, `Contact the vendor` is what it seems.
    if (said === "contact" && endsSentence(words[start - 1])) return undefined;
    return { name, end: words[end]?.key === "is" ? end + 1 : end, isMisheard };
  }
  return undefined;
}

function valueAt(
  words: Word[],
  { name, end: start }: { name: SpokenTag; end: number },
): { text: string; end: number; isGuess?: boolean } | undefined {
  const first = words[start];
  if (!first) return undefined;
  if (name === "priority" || name === "actionType") {
    const known = listed[name].get(first.key) ?? nearest(first.key, listed[name]);
    const standsAlone = name === "priority" && (endsPhrase(first) || tagAt(words, start + 1));
    return known || standsAlone ? { text: known ?? first.key, end: start + 1 } : undefined;
  }

  const textTo = (end: number): string =>
    words
      .slice(start, end)
      .map(({ text }) => text)
      .join(" ")
      .replace(/(?<![.,;:!?…])[.,;:!?…]+$/, "");
  for (let end = start + 1; end <= start + longestValue; end++) {
    const last = words[end - 1] as Word;
    const seemsOver = end - start <= longestUnmarked && endsBetween(last, words[end]);
    if (!words[end] || endsPhrase(last) || seemsOver || tagAt(words, end)?.isMisheard === false)
      return { text: textTo(end), end };
  }
  // Nothing shows where it ends. Its first words make the tag, and stay in the text.
  return { text: textTo(start + longestValue / 2), end: start, isGuess: true };
}

function endsBetween(last: Word, next: Word | undefined): boolean {
  if (!next || opensSpeech.has(next.key) || isFiller(next)) return true;
  // A capital or an article starts a sentence, but not in `the call with Anna` or `the state of the art`.
  const startsAnew =
    /^(?:the|an?)$/.test(next.key) || (/^\p{Lu}/u.test(next.text) && /^\p{Ll}/u.test(last.text));
  return startsAnew && !smallWords.has(last.key) && !/^(?:about|from|by|after|before)$/.test(last.key);
}

function keysOf(words: Word[]): string {
  return words.map(({ key }) => key).join(" ");
}

function spellingsOf(values: readonly string[]): Map<string, string> {
  return new Map(values.map((value) => [keyOf(value), value]));
}
