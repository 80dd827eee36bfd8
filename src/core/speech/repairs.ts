import { endsPhrase, endsSentence, setOf, smallWords, type Word } from "./words.js";

/** Longest first. A sure one always takes something back. The others may also just lead on. */
const markers = [
  ...["no wait i mean", "no wait i meant", "wait no i mean", "no sorry i mean", "no wait make that"].map(
    sure,
  ),
  ...["sorry i mean", "sorry i meant", "no i mean", "wait i mean", "actually make that"].map(sure),
  ...["no wait", "wait no", "no sorry", "scratch that", "strike that", "actually no", "no actually"].map(
    sure,
  ),
  ...["i mean", "i meant", "or rather", "make that"].map((words) => ({
    words: words.split(" "),
    isSure: false,
  })),
];
const openers = new Set(markers.map(({ words }) => words[0]));
/** After these, `no wait` and `actually no` are part of the sentence: `there is no wait`. */
const leadsOn = setOf("is was are were be been have has had with there's what");
const conjunctions = setOf("and but so because then");

const kinds = [
  setOf("monday tuesday wednesday thursday friday saturday sunday today tomorrow tonight yesterday"),
  setOf("january february march april may june july august september october november december"),
  setOf(
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen " +
      "seventeen eighteen nineteen twenty thirty forty fifty sixty seventy eighty ninety hundred thousand million",
  ),
];
const numbers = 2;
const names = 3;

/** How many words back a speaker may start again. */
const farthest = 12;
const near = 4;

function sure(words: string): { words: string[]; isSure: boolean } {
  return { words: words.split(" "), isSure: true };
}

/**
 * Carries out self-corrections: `on Tuesday, no wait, I mean Thursday` becomes `on Thursday`. Where it is not
 * clear what is taken back, every word stays.
 */
export function repaired(words: Word[]): Word[] {
  const said: Word[] = [];
  for (let place = 0; place < words.length; place++) {
    const marker = markerAt(words, place);
    const after = place + (marker?.words.length ?? 0);
    const repair = marker ? words.slice(after, after + near) : [];
    const start = marker && repair.length > 0 ? startOfSlip(said, repair, marker) : undefined;
    if (start === undefined) {
      said.push(words[place] as Word);
      continue;
    }
    const slip = said.splice(start);
    const swap = swapped(slip, words.slice(after, after + near + 1));
    said.push(...(swap?.words ?? []));
    place = after - 1 + (swap?.taken ?? 0);
  }
  return said;
}

/** In `on Tuesday at noon, no wait, Thursday` only the day changes, and the rest of the slip stands. */
function swapped(slip: Word[], repair: Word[]): { words: Word[]; taken: number } | undefined {
  const kind = kindOf(repair[0] as Word);
  if (kind === undefined || kind !== kindOf(slip[0] as Word)) return undefined;
  const alike = (words: Word[]): number =>
    [...words, undefined].findIndex((word) => !word || kindOf(word) !== kind);
  let [wrong, taken] = [alike(slip), alike(repair)];
  while (slip[wrong] && slip[wrong]?.key === repair[taken]?.key) [wrong, taken] = [wrong + 1, taken + 1];

  const [last, next] = [repair[taken - 1] as Word, repair[taken]];
  const rest = slip.slice(wrong);
  if (rest.length === 0 || (next && !endsPhrase(last) && !conjunctions.has(next.key))) return undefined;
  const stop = /[.,!?]$/.exec(last.text)?.[0] ?? "";
  const words = [...repair.slice(0, taken), ...rest];
  const unstopped = (word: Word): Word => ({ ...word, text: word.text.replace(/[.,!?]$/, "") });
  words[taken - 1] = unstopped(last);
  const end = unstopped(words.pop() as Word);
  return { words: [...words, { ...end, text: end.text + stop }], taken };
}

function markerAt(words: Word[], place: number): (typeof markers)[number] | undefined {
  const before = words[place - 1];
  if (!before || !openers.has(words[place]?.key)) return undefined;
  if (leadsOn.has(before.key) && !endsPhrase(before)) return undefined;
  return markers.find((marker) => marker.words.every((key, offset) => words[place + offset]?.key === key));
}

/** The place in what was said from which a repair replaces it. */
function startOfSlip(said: Word[], repair: Word[], marker: (typeof markers)[number]): number | undefined {
  const [first, second] = repair as [Word, Word?];
  const places: number[] = [];
  for (let place = said.length - 1; place >= 0 && places.length < farthest; place--) {
    if (places.length > 0 && (endsSentence(said[place]) || said[place]?.text.endsWith(":"))) break;
    places.push(place);
  }
  const close = places.slice(0, marker.isSure ? near : near - 1);
  const has = (place: number, word: Word | undefined): boolean => said[place]?.key === word?.key;

  // The speaker goes back to some words, and says them again.
  const restart = marker.isSure
    ? places.find((place) => has(place, first) && has(place + 1, second))
    : undefined;
  const reach = marker.isSure && !smallWords.has(first.key) ? places : close;
  const isNewClause = !marker.isSure && /^(?:i|we|you|he|she|it|they)\b/.test(first.key);
  const again = restart ?? (isNewClause ? undefined : reach.find((place) => has(place, first)));
  if (again !== undefined) return again;

  const kind = kindOf(first);
  let alike =
    kind === undefined
      ? undefined
      : (kind === names ? close : reach).find((place) => kindOf(said[place] as Word) === kind);
  while (alike !== undefined && places.includes(alike - 1) && kindOf(said[alike - 1] as Word) === kind)
    alike--;
  if (alike !== undefined || !marker.isSure) return alike;

  const beforeSame = close.find((place) => !smallWords.has(second?.key ?? "") && has(place + 1, second));
  if (second && beforeSame !== undefined) return beforeSame;
  if (marker.words.at(-1) === "that" && places.length < farthest && endsPhrase(said.at(-1)))
    return places.at(-1);
  const swapsWord = marker.words.length > 2 && !smallWords.has(first.key);
  return swapsWord ? places[0] : undefined;
}

/** A day, a month, a number or a name: what a speaker most often gets wrong, and replaces with its like. */
function kindOf({ key, text }: Word): number | undefined {
  const listed = kinds.findIndex((kind) => kind.has(key.split("-", 1).join()));
  if (listed >= 0) return listed;
  if (/^\d/.test(key)) return numbers;
  return /^\p{Lu}/u.test(text) && !smallWords.has(key) ? names : undefined;
}
