import { z } from "zod";
import { ContextRecord } from "../../core/context/record.js";
import { Reliability, reliabilityAt } from "../../core/context/reliability.js";
import { Status } from "../../core/context/state.js";
import { isoOf } from "../../core/text/iso-time.js";
import { citationOf } from "../memory/views.js";
import type { Match } from "./current.js";

export const Result = z.object({
  id: z.string(),
  score: z.number().describe("Orders the results of one recall, and means nothing between two."),
  relevance: z
    .number()
    .optional()
    .describe("From 0 to 1: how likely it is about the query at all. It compares between recalls."),
  excerpt: z.string().describe("Its Context line, if it has one, and the passage that matched."),
  record: ContextRecord,
  saidAt: z.string(),
  lastSaidAt: z.string().optional().describe("Of its latest arrival, where that is not its first."),
  thread: z.string().optional(),
  status: Status,
  reliability: Reliability,
  why: z.record(z.string(), z.number()).describe("What each signal added to the score."),
  newer: z.array(z.string()).optional().describe("Later statements that seem to overrule it."),
  replaces: z
    .array(z.string())
    .optional()
    .describe("Superseded contexts that matched, and gave way to this one."),
  rivals: z.array(z.string()).optional().describe("Other current successors of those."),
  citation: z.string(),
});
export type Result = z.infer<typeof Result>;

function rounded(value: number): number {
  return Math.round(value * 10_000) / 10_000;
}

export function resultOf(match: Match, excerpt: string, moment: number): Result {
  const { context, record, score, relevance, why, newer, replaces, rivals } = match;
  const { saidAt, state } = context;
  const shares = Object.entries(why).map(([signal, share]) => [signal, rounded(share)] as const);
  const reliability = reliabilityAt(state, moment);
  return {
    id: context.id,
    score: rounded(score),
    relevance: relevance && rounded(relevance),
    excerpt,
    record,
    saidAt: isoOf(saidAt),
    lastSaidAt: state.lastSaidAt > saidAt ? isoOf(state.lastSaidAt) : undefined,
    thread: context.thread ?? undefined,
    status: state.status,
    reliability,
    why: Object.fromEntries(shares.filter(([signal, share]) => share !== 0 || signal === "words")),
    newer,
    replaces,
    rivals,
    citation: citationOf(context, reliability),
  };
}
