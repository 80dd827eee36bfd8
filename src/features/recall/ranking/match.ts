import { everyPlace, mostPlaces } from "../document.js";
import type { Evidence } from "../gather.js";
import type { Candidate } from "../queries/candidates.js";
import { closenessTo } from "../time/periods.js";

/** How a candidate matches a query by itself. Each share is from 0 to 1. */
export interface OwnMatch {
  candidate: Candidate;
  /** It has a word of the query or is near it in meaning, or the query names it, its sender or its time. */
  isMatch: boolean;
  isNamed: boolean;
  /** How much of each wanted word it has anywhere, less if it is long. */
  words: number[];
  /** Of the weight of the query's words, the share in its best passage, and in its Context line. */
  inPassage: number;
  inHeadline: number;
  /** The place of that passage. */
  place: number;
  /** That passage against the best candidate's. */
  byWords: number;
  /** Its cosine on a scale on which unrelated texts have 0, whatever the model. */
  cosine: number;
  /** That cosine, between the candidates' usual and best one. */
  byMeaning: number;
  /** Words and meaning together. */
  strength: number;
  closenessInTime: number;
}

/** Where the floor of every model lies on the common scale. */
const scaledFloor = 0.27;
/** In terms. No passage is much longer, however long the documents are. */
const longestAverage = 50;

export function onCommonScale(cosine: number, floor: number): number {
  return scaledFloor + ((1 - scaledFloor) * (cosine - floor)) / (1 - floor);
}

export function ownMatches(evidence: Evidence): OwnMatch[] {
  const { candidates, floor, named, question } = evidence;
  const found = candidates.map((candidate) => wordsIn(candidate, evidence));
  const bestScore = Math.max(Number.MIN_VALUE, ...found.map(({ score }) => score));
  const cosines = candidates
    .flatMap(({ cosine }) => (cosine === null ? [] : onCommonScale(cosine, floor)))
    .sort((one, other) => one - other);
  // Where nothing is near, the nearest is not made to look it.
  const bestCosine = Math.max(scaledFloor, cosines.at(-1) ?? 0);
  const usualCosine = Math.min(cosines[Math.floor(cosines.length / 4)] ?? 0, bestCosine - 0.2);

  return found.map(({ candidate, score, hasDate, words, inPassage, inHeadline, place }) => {
    const byWords = score / bestScore;
    // Until a context has a vector, its words stand in for its meaning.
    const cosine = candidate.cosine === null ? 0.6 * inPassage : onCommonScale(candidate.cosine, floor);
    const byMeaning =
      candidate.cosine === null ? byWords : Math.max(0, cosine - usualCosine) / (bestCosine - usualCosine);
    const times = [candidate.saidAt, candidate.lastSaidAt].map((moment) =>
      closenessTo(question.periods, moment),
    );
    const isNamed = named.includes(candidate.key);
    const isAskedTime = question.asksOnlyTime && times.includes(1);
    return {
      candidate,
      words,
      inPassage,
      inHeadline,
      place,
      isMatch: score > 0 || cosine >= scaledFloor || candidate.fromNamedSender || isNamed || isAskedTime,
      isNamed,
      byWords,
      cosine,
      byMeaning,
      strength: (byWords + byMeaning) / 2,
      // A text that itself says "Q3" or "on Monday" is about that time, whenever it was said.
      closenessInTime: Math.max(...times, hasDate ? 0.9 : 0),
    };
  });
}

type Words = Pick<OwnMatch, "candidate" | "words" | "inPassage" | "inHeadline" | "place"> & {
  score: number;
  hasDate: boolean;
};

function wordsIn(candidate: Candidate, { wanted, averageLength }: Evidence): Words {
  const { places, length, passages } = candidate;
  const byPlace = new Array<number>(Math.min(passages, mostPlaces)).fill(0);
  let [next, inHeadline, total] = [0, 0, Number.MIN_VALUE];
  const shares = wanted.map(({ forms, weight }) => {
    const held = places.slice(next, next + forms.length);
    next += forms.length;
    total += forms.length > 0 ? weight : 0;
    if (!held.some(Boolean)) return 0;
    // The forms come in the order of their shares.
    const shareIn = (place: number): number => forms.find((_, form) => (held[form] ?? 0) & place)?.share ?? 0;
    inHeadline += weight * (forms.find((_, form) => held[form] === everyPlace)?.share ?? 0);
    for (const [place, sum] of byPlace.entries()) byPlace[place] = sum + weight * shareIn(1 << place);
    return shareIn(everyPlace);
  });
  const best = Math.max(...byPlace);
  const dateShares = shares.filter(
    (_, index) => wanted[index]?.isDate && !/^\d{4}$/.test(wanted[index].text),
  );
  const ofWhole = damping(length / (averageLength || 1), 0.75);
  return {
    candidate,
    words: shares.map((share) => share * ofWhole),
    inPassage: best / total,
    inHeadline: inHeadline / total,
    place: byPlace.indexOf(best),
    score: best * damping(length / passages / Math.min(averageLength || 1, longestAverage), 0.4),
    hasDate: dateShares.length > 0 && dateShares.every(Boolean),
  };
}

/** What BM25 gives for one occurrence in a text of this length against the average. */
function damping(length: number, effect: number): number {
  return 2.2 / (1 + 1.2 * (1 - effect + effect * Math.min(5, length)));
}
