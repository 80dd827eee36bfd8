import type { Entry } from "../excerpt.js";
import { chanceOf, type Weights } from "../ranking/weights.js";
import type { Shortlist } from "../shortlist.js";
import type { Clues } from "./clues.js";
import { asksForEarlier } from "./cues.js";

/** From this chance on, the earlier statement names the later in `newer`. */
const leastChance = 0.5;
/** From this one on, the later goes first if it answers the query about as well. A wrong order costs less than a wrong mark. */
const leastChanceToLift = 0.2;
const mostNewer = 3;
const usualLimit = 10;
const bestCorrected = 3;
/** By how much a statement is put above the one that it must precede. It is the least that a score shows. */
const step = 0.0001;

function answersAsWell({ sharesAsked, swapsAsked, changesOtherSubject, losesAskedSubject }: Clues): boolean {
  return Number(sharesAsked) >= 0.5 && !swapsAsked && !changesOtherSubject && !losesAskedSubject;
}

/** Two that answer the query alike, such as "Ann likes tea" and "Ann likes jazz". The later goes first, unmarked. */
function areTwins({ sameFrame, sharesAsked, otherSubject, swapsAsked }: Clues): boolean {
  return Boolean(sameFrame) && sharesAsked === 1 && !otherSubject && !swapsAsked;
}

/** Marks what seems overruled, and lifts what overrules it to just above it. Nothing is lowered or left out. */
export function withCorrections(
  { query, entries, pairs }: Shortlist,
  limit: number,
  weights: Weights,
): Entry[] {
  const copies = new Map(entries.map((entry) => [entry, { ...entry }]));
  const copyOf = (entry: Entry): Entry => copies.get(entry) as Entry;
  const wantsEarlier = asksForEarlier(query);
  const lifts: { first: Entry; second: Entry }[] = [];
  for (const { earlier, later, clues } of pairs) {
    const chance = chanceOf(clues, weights);
    const [first, second] = wantsEarlier ? [earlier, later] : [later, earlier];
    if (chance >= leastChance) {
      copyOf(earlier).newer = [later.context.id, ...(copyOf(earlier).newer ?? [])].slice(0, mostNewer);
      copyOf(first).relevance = Math.max(copyOf(first).relevance ?? 0, second.relevance ?? 0);
    }
    const mayOverrule = chance >= (answersAsWell(clues) ? leastChanceToLift : leastChance);
    if ((mayOverrule || areTwins(clues)) && !isSingledOut(second, first)) lifts.push({ first, second });
  }

  // What was replaced in so many words needs no guess.
  for (const second of wantsEarlier ? entries : [])
    for (const first of entries)
      if (second.replaces?.includes(first.context.id)) lifts.unshift({ first, second });

  // In this order a lift passes along a chain of corrections.
  if (wantsEarlier) lifts.reverse();
  // A lift from further down costs another result its place, which only the last word on one of the best is worth.
  const lastWords = new Map(lifts.map(({ first, second }) => [second, first]));
  const mayRise = new Set([
    ...entries.slice(0, Math.max(limit, usualLimit)),
    ...entries.slice(0, bestCorrected).map((entry) => lastWords.get(entry)),
  ]);
  for (const { first, second } of lifts)
    if (mayRise.has(first)) lift(copyOf(first), copyOf(second).score + step);
  return [...copies.values()].sort((one, other) => other.score - one.score);
}

/** The query names its id, its sender, its zone or its time, and so wants it whatever came later. */
function isSingledOut({ why }: Entry, rival: Entry): boolean {
  const named = ["id", "sender", "zone"] as const;
  return named.some((signal) => why[signal] && !rival.why[signal]) || (why.time ?? 0) > (rival.why.time ?? 0);
}

function lift(entry: Entry, score: number): void {
  if (entry.score >= score) return;
  entry.why = { ...entry.why, correction: (entry.why.correction ?? 0) + score - entry.score };
  entry.score = score;
}
