import { z } from "zod";
import { type Candidate, turnsAround } from "./queries/candidates.js";
import { closenessTo, type Period } from "./times.js";

export const Signal = z.enum([
  "words",
  "meaning",
  "neighbours",
  "thread",
  "links",
  "sender",
  "zone",
  "time",
  "substance",
  "reliability",
]);
export type Signal = z.infer<typeof Signal>;

/** What each signal added to a score. They sum to it. */
export type Shares = Partial<Record<Signal, number>>;

export interface Evidence {
  candidates: Candidate[];
  periods: Period[];
  /** The least cosine of a match by meaning. */
  floor: number;
  averageLength: number;
}

export interface Ranked {
  key: number;
  score: number;
  why: Shares;
  relevance?: number;
}

export const defaultWeights = {
  /** Of a context's own match. Words have the rest. */
  meaning: 0.45,
  /** Of the match of each of the two turns either side of it in its thread. */
  neighbours: 0.25,
  /** In its place, where the turn before it is a question. */
  answer: 0.6,
  /** Of the best match in its thread, and of the best that it is linked with. */
  thread: 0.5,
  links: 0.3,
  /** These multiply: 0.5 adds half of the score so far. */
  sender: 0.5,
  zone: 0.2,
  time: 1.5,
  substance: 0.2,
};
export type Weights = typeof defaultWeights;

/** Best first, without those that have nothing to do with the query. Pure. */
export function rank(
  evidence: Evidence,
  without: ReadonlySet<Signal>,
  weights: Weights = defaultWeights,
): Ranked[] {
  const { candidates, periods, floor, averageLength } = evidence;
  const own = ownMatches(candidates, weights);
  const isMatch = ({ bm25, cosine, fromNamedSender }: Candidate): boolean =>
    bm25 > 0 || (cosine ?? -1) >= floor || fromNamedSender;
  const lent = new Map(
    candidates.filter(isMatch).map((match) => [match.key, own(match).words + own(match).meaning]),
  );

  const turns = new Map(candidates.map((candidate) => [`${candidate.thread} ${candidate.turn}`, candidate]));
  const bestOfThread = new Map<number | null, number>();
  for (const { key, thread } of candidates) {
    bestOfThread.set(thread, Math.max(bestOfThread.get(thread) ?? 0, lent.get(key) ?? 0));
  }

  function fromNeighbours({ thread, turn }: Candidate): number {
    let sum = 0;
    for (let offset = -turnsAround; turn !== null && offset <= turnsAround; offset++) {
      const neighbour = offset === 0 ? undefined : turns.get(`${thread} ${turn + offset}`);
      if (!neighbour) continue;
      const share = offset === -1 && neighbour.asks ? weights.answer : weights.neighbours;
      sum += share * (lent.get(neighbour.key) ?? 0);
    }
    return sum;
  }

  return candidates
    .flatMap((candidate): Ranked[] => {
      const { key, thread, linkedTo, length } = candidate;
      const why: Shares = {};
      let score = 0;
      function add(signal: Signal, share: number): void {
        if (share === 0 || without.has(signal)) return;
        why[signal] = share;
        score += share;
      }
      const { words, meaning } = own(candidate);
      add("words", words);
      add("meaning", meaning);
      add("neighbours", fromNeighbours(candidate));
      add("links", weights.links * Math.max(0, ...(linkedTo ?? []).map((other) => lent.get(other) ?? 0)));
      if (!isMatch(candidate) && !why.neighbours && !why.links) return [];
      // A context in no thread is a thread by itself, and so at no disadvantage.
      add("thread", weights.thread * ((thread === null ? lent.get(key) : bestOfThread.get(thread)) ?? 0));
      add("sender", candidate.fromNamedSender ? weights.sender * Math.max(score, 0.01) : 0);
      add("zone", candidate.inNamedZone ? weights.zone * score : 0);
      add("time", weights.time * closenessTo(periods, candidate.saidAt) * score);
      // "Thanks, will do" matches a query as well as the statement that it answers, and says less.
      add("substance", -weights.substance * Math.max(0, 1 - length / (averageLength || 1)) * score);
      const relevance =
        candidate.cosine === null ? words : Math.max(0, Math.min(1, (candidate.cosine - floor) / 0.3));
      return [{ key, score, why, relevance }];
    })
    .sort((one, other) => other.score - one.score || other.key - one.key);
}

/** Both kinds of match, each as a share of the best of its kind. */
function ownMatches(
  candidates: Candidate[],
  weights: Weights,
): (of: Candidate) => { words: number; meaning: number } {
  const bestWords = Math.max(Number.MIN_VALUE, ...candidates.map(({ bm25 }) => bm25));
  const cosines = candidates.flatMap(({ cosine }) => cosine ?? []).sort((one, other) => one - other);
  const bestCosine = cosines.at(-1) ?? 0;
  const usualCosine = Math.min(cosines[Math.floor(cosines.length / 4)] ?? 0, bestCosine - 0.2);
  return ({ bm25, cosine }) => {
    const words = bm25 / bestWords;
    // Until a context has a vector, its words stand for both.
    if (cosine === null) return { words, meaning: 0 };
    const meaning = Math.max(0, cosine - usualCosine) / (bestCosine - usualCosine);
    return { words: (1 - weights.meaning) * words, meaning: weights.meaning * meaning };
  };
}
