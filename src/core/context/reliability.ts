import { z } from "zod";
import { isoOf } from "../text/iso-time.js";

const dayMs = 86_400_000;

/** What a score is worked out from. Times are milliseconds since the epoch. */
export interface Decay {
  strength: number;
  anchoredAt: number;
  halfLifeDays: number;
  /** While this is set, the clock stands still at it. */
  pinnedAt: number | null;
  /** Disputes that count and have not been withdrawn. */
  disputes: number;
}

export const Reliability = z.object({
  score: z.number().describe("strength * 2^(-(t - anchoredAt) / halfLife), between 0 and 1."),
  band: z.enum(["fresh", "fading", "stale"]),
  strength: z.number(),
  anchoredAt: z.string(),
  halfLifeDays: z.number(),
  pinnedAt: z.string().optional().describe("Decay stopped at this moment."),
  disputed: z.boolean(),
});
export type Reliability = z.infer<typeof Reliability>;

export const bandFloors = { fresh: 0.7, fading: 0.3 } as const;

export function scoreAt(decay: Omit<Decay, "disputes">, moment: number): number {
  const age = Math.max(0, Math.min(moment, decay.pinnedAt ?? moment) - decay.anchoredAt);
  return decay.strength * 2 ** (-age / (decay.halfLifeDays * dayMs));
}

export function bandOf(score: number): Reliability["band"] {
  if (score >= bandFloors.fresh) return "fresh";
  return score >= bandFloors.fading ? "fading" : "stale";
}

export function reliabilityAt(decay: Decay, moment: number): Reliability {
  const score = scoreAt(decay, moment);
  return {
    score,
    band: bandOf(score),
    strength: decay.strength,
    anchoredAt: isoOf(decay.anchoredAt),
    halfLifeDays: decay.halfLifeDays,
    ...(decay.pinnedAt !== null && { pinnedAt: isoOf(decay.pinnedAt) }),
    disputed: decay.disputes > 0,
  };
}

export function withinHalfLife(decay: Decay, earlier: number, moment: number): boolean {
  return moment - earlier < decay.halfLifeDays * dayMs;
}
