import type { Client } from "../../../src/client/index.js";
import { rank } from "../../../src/features/recall/ranking/rank.js";
import type { Signal } from "../../../src/features/recall/ranking/signals.js";
import type { AllWeights } from "../../../src/features/recall/ranking/weights.js";
import { CUTOFF, marksOf } from "../measure.js";
import type { Answer } from "../results.js";
import type { Gathered } from "./examples.js";
import type { StoredPart } from "./stored.js";

export interface Outcome extends Pick<Answer, "recall" | "currentFirst"> {
  part: StoredPart;
  query: string;
  hasStale: boolean;
  /** Whether a stale result names the evidence in `newer`. */
  staleIsMarked: boolean;
  /** Of each piece of evidence that was found, whether it names anything in `newer`, which it should not. */
  evidenceIsMarked: boolean[];
}

/** Asks a part's questions through the API. */
export async function outcomesOf(client: Client, part: StoredPart): Promise<Outcome[]> {
  const labels = new Map([...part.ids].map(([label, id]) => [id, label]));
  const labelOf = (id: string): string => labels.get(id) ?? "";
  const outcomes: Outcome[] = [];
  for (const question of part.questions) {
    const { query, evidence, stale = [], ignore } = question;
    const answer = await client.recall({ query, limit: CUTOFF + (ignore ? 1 : 0) }, { space: part.space });
    const results = answer.results
      .map(({ id, newer = [] }) => ({ label: labelOf(id), newer: newer.map(labelOf) }))
      .filter(({ label }) => label !== ignore)
      .slice(0, CUTOFF);
    outcomes.push({
      ...marksOf(
        results.map(({ label }) => label),
        question,
      ),
      part,
      query,
      hasStale: stale.length > 0,
      staleIsMarked: results.some(
        ({ label, newer }) => stale.includes(label) && newer.some((key) => evidence.includes(key)),
      ),
      evidenceIsMarked: results
        .filter(({ label }) => evidence.includes(label))
        .map(({ newer }) => newer.length > 0),
    });
  }
  return outcomes;
}

/** Recall@10 of the ranker alone, on candidates that were gathered with every signal. */
export function rankerRecall(
  gathered: Gathered[],
  weights: (part: StoredPart) => AllWeights,
  without: Signal[] = [],
): number {
  const shares = gathered.map(({ part, question, evidence, labels }) => {
    const first = rank(evidence, new Set(without), weights(part)).slice(0, CUTOFF);
    return marksOf(
      first.map(({ key }) => labels.get(key) ?? ""),
      question,
    ).recall;
  });
  return shares.reduce((sum, share) => sum + share, 0) / shares.length;
}
