import { z } from "zod";

export const weights = { alignment: 0.4, accuracy: 0.4, efficiency: 0.2 } as const;
export type Part = keyof typeof weights;

/** The prior counts as this many observations. */
const priorWeight = 4;
/** Each observation fades those before it, so that about the last fifty decide and an agent can recover. */
const retention = 0.98;

interface Evidence {
  sum: number;
  weight: number;
  count: number;
}

/** All that the ledger has shown about one agent. */
export type Tally = Partial<Record<Part, Evidence>>;

export const Trust = z.object({
  score: z.number().describe("0.4 alignment + 0.4 accuracy + 0.2 efficiency."),
  alignment: z.number().describe("From handshakes."),
  accuracy: z.number().describe("From completed tasks, and others' feedback on the agent's contexts."),
  efficiency: z.number().describe("From time to answer."),
  observations: z
    .object({ alignment: z.number(), accuracy: z.number(), efficiency: z.number() })
    .describe("How many events each part rests on. With none it is the prior."),
});
export type Trust = z.infer<typeof Trust>;

/** Adds an observation between 0 and 1. */
export function observe(tally: Tally, part: Part, value: number): Tally {
  const { sum, weight, count } = tally[part] ?? { sum: 0, weight: 0, count: 0 };
  return {
    ...tally,
    [part]: { sum: sum * retention + value, weight: weight * retention + 1, count: count + 1 },
  };
}

export function rounded(share: number): number {
  return Math.round(share * 10_000) / 10_000;
}

export function trustOf(tally: Tally, prior: number): Trust {
  const estimate = (part: Part): number =>
    ((tally[part]?.sum ?? 0) + prior * priorWeight) / ((tally[part]?.weight ?? 0) + priorWeight);
  const weighted = (part: Part): number => weights[part] * estimate(part);
  return {
    score: rounded(weighted("alignment") + weighted("accuracy") + weighted("efficiency")),
    alignment: rounded(estimate("alignment")),
    accuracy: rounded(estimate("accuracy")),
    efficiency: rounded(estimate("efficiency")),
    observations: {
      alignment: tally.alignment?.count ?? 0,
      accuracy: tally.accuracy?.count ?? 0,
      efficiency: tally.efficiency?.count ?? 0,
    },
  };
}
