import type { Evidence } from "../gather.js";
import { features } from "./features.js";
import { type OwnMatch, ownMatches } from "./match.js";
import { relevanceClues } from "./relevance.js";
import type { Shares, Signal } from "./signals.js";
import { type Setting, settingsOf } from "./surroundings.js";
import { type AllWeights, chanceOf } from "./weights.js";

export interface Ranked {
  key: number;
  score: number;
  why: Shares;
  /** Both absent in a list, which has no query. */
  relevance?: number;
  own?: OwnMatch;
}

/** The candidates that have to do with the query. */
export function settingsIn(evidence: Evidence, without: ReadonlySet<Signal>): Setting[] {
  return settingsOf(ownMatches(evidence), evidence, !without.has("neighbours"), !without.has("links"));
}

/** Best first, and of equals the last said. Pure. */
export function rank(
  evidence: Evidence,
  without: ReadonlySet<Signal>,
  weights: AllWeights,
): Required<Ranked>[] {
  function relevanceOf(match: OwnMatch): number {
    const isAskedFor = match.isNamed || (evidence.question.asksOnlyTime && match.closenessInTime === 1);
    return isAskedFor ? 1 : chanceOf(relevanceClues(match, evidence), weights.relevance);
  }
  const weighted = Object.entries(features).map(([name, { signal, valueIn, fixed }]) => ({
    usual: signal,
    valueIn,
    weight: fixed ?? weights.ranking[name] ?? 0,
  }));
  return settingsIn(evidence, without)
    .map((setting) => {
      const { own } = setting;
      const why: Shares = {};
      let score = 0;
      for (const { usual, valueIn, weight } of weighted) {
        const share = Number(valueIn(setting)) * weight;
        if (share === 0) continue;
        const signal = usual === "meaning" && own.candidate.cosine === null ? "words" : usual;
        if (without.has(signal)) continue;
        why[signal] = (why[signal] ?? 0) + share;
        score += share;
      }
      // "43" says nothing by itself, and is as relevant as the question that it answers.
      const before = setting.turn(-1);
      const relevance = Math.max(relevanceOf(own), before?.candidate.asks ? relevanceOf(before) : 0);
      return { key: own.candidate.key, score, why, relevance, own };
    })
    .sort((one, other) => other.score - one.score || inOrderSaid(other.own, one.own));
}

export function inOrderSaid({ candidate: one }: OwnMatch, { candidate: other }: OwnMatch): number {
  return one.lastSaidAt - other.lastSaidAt || one.position - other.position || one.key - other.key;
}
