import { z } from "zod";
import type { BusEvent, Facts } from "./event.js";
import { withinHalfLife } from "./reliability.js";
import type { ContextState } from "./state.js";

export const Verdict = z.enum(["confirm", "dispute", "pin", "unpin", "retract"]);
export type Verdict = z.infer<typeof Verdict>;

export const verdictKinds = {
  confirm: "confirmed",
  dispute: "disputed",
  pin: "pinned",
  unpin: "unpinned",
  retract: "retracted",
} as const satisfies Record<Verdict, string>;

const confirmFactor = 1.5;
const longestConfirmedDays = 3650;

/** Decides what a verdict does, given the same agent's earlier verdicts. The event keeps the decision. */
export function weighVerdict(
  verdict: Verdict,
  state: ContextState,
  ownEarlier: readonly BusEvent[],
  now: number,
): Facts {
  if (verdict === "retract") return { counts: state.status !== "retracted" };
  if (verdict === "pin") return { counts: state.pinnedAt === null };
  if (verdict === "unpin") return { counts: state.pinnedAt !== null };

  const counted = ownEarlier.filter((event) => event.facts.counts);
  const sinceConfirm = counted.slice(counted.findLastIndex((event) => event.kind === "confirmed") + 1);
  const standingDisputes = sinceConfirm.filter((event) => event.kind === "disputed");
  const isRecent = (event: BusEvent): boolean => withinHalfLife(state, event.recordedAt, now);

  if (verdict === "dispute") return { counts: !standingDisputes.some(isRecent) };

  const lengthens = !counted.some((event) => event.facts.halfLifeDays !== undefined && isRecent(event));
  const longer = Math.min(state.halfLifeDays * confirmFactor, longestConfirmedDays);
  return {
    counts: lengthens || standingDisputes.length > 0,
    ...(lengthens && { halfLifeDays: Math.max(longer, state.halfLifeDays) }),
    ...(standingDisputes.length > 0 && { withdraws: standingDisputes.length }),
  };
}
