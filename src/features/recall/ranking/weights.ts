import { type Bus, perBus } from "../../../platform/bus.js";
import { fitted } from "./fitted.js";

/** By the name of a feature or a clue. */
export type Weights = Readonly<Record<string, number>>;

export interface AllWeights {
  ranking: Weights;
  relevance: Weights;
  correction: Weights;
}

/** The weights with which a bus ranks. The fitting swaps them, to score each part with weights that never saw it. */
export const weightsOf: (bus: Bus) => AllWeights = perBus(() => ({ ...fitted }));

/** A logistic model's estimate, from 0 to 1. */
export function chanceOf(clues: Readonly<Record<string, number | boolean>>, weights: Weights): number {
  let sum = 0;
  for (const name in clues) sum += Number(clues[name]) * (weights[name] ?? 0);
  return 1 / (1 + Math.exp(-sum));
}
