import { z } from "zod";
import type { BusEvent } from "./event.js";
import type { Handshake } from "./handshake.js";
import type { Decay } from "./reliability.js";

export const Status = z.enum(["active", "superseded", "retracted", "erased"]);
export type Status = z.infer<typeof Status>;

/** Everything about a context that can change. It follows from the context's own events alone. */
export interface ContextState extends Decay {
  status: Status;
  handshake: Handshake;
  assignee: string | null;
  /** When it was last said: the time of its latest arrival. */
  lastSaidAt: number;
  changedAt: number;
}

type Happening = Pick<BusEvent, "kind" | "recordedAt" | "facts">;

// Far below any band, and far above the underflow that Postgres refuses.
const leastStrength = 2 ** -100;

export function initialState({ recordedAt, facts }: Happening): ContextState {
  if (facts.halfLifeDays === undefined) throw new Error("A context's first event must state its half-life.");
  const saidAt = saidAtOf({ recordedAt, facts });
  return {
    status: "active",
    handshake: facts.addressed ? "open" : "none",
    assignee: null,
    strength: 1,
    anchoredAt: saidAt,
    halfLifeDays: facts.halfLifeDays,
    pinnedAt: null,
    disputes: 0,
    lastSaidAt: saidAt,
    changedAt: recordedAt,
  };
}

export function applyEvent(state: ContextState, event: Happening): ContextState {
  const inert = state.status === "erased" || event.facts.counts === false;
  return { ...state, ...(inert ? {} : effectOf(event, state)), changedAt: event.recordedAt };
}

/** The state that a context's events, in order, give at a moment; undefined before it was recorded. */
export function stateAt(events: readonly Happening[], moment: number = Infinity): ContextState | undefined {
  const [first, ...later] = events;
  if (!first || first.recordedAt > moment) return undefined;
  // Erasure holds at every moment.
  const known = later.filter((event) => event.recordedAt <= moment || event.kind === "erased");
  return known.reduce(applyEvent, initialState(first));
}

function effectOf({ kind, recordedAt, facts }: Happening, state: ContextState): Partial<ContextState> {
  switch (kind) {
    case "repeated":
      return {
        lastSaidAt: Math.max(state.lastSaidAt, saidAtOf({ recordedAt, facts })),
        ...(facts.reanchors && { anchoredAt: recordedAt }),
      };
    case "unsaid":
      return facts.lastSaidAt ? { lastSaidAt: Date.parse(facts.lastSaidAt) } : {};
    case "replied":
    case "referenced": {
      const gap = facts.liftsTo ? Date.parse(facts.liftsTo) - state.anchoredAt : 0;
      return { anchoredAt: state.anchoredAt + Math.floor(Math.max(0, gap) / 2) };
    }
    case "confirmed":
      return {
        anchoredAt: recordedAt,
        halfLifeDays: facts.halfLifeDays ?? state.halfLifeDays,
        ...withDisputes(state.disputes - (facts.withdraws ?? 0)),
      };
    case "disputed":
      return withDisputes(state.disputes + 1);
    case "pinned":
      return { pinnedAt: state.pinnedAt ?? recordedAt };
    case "unpinned": {
      if (state.pinnedAt === null) return {};
      // Decay goes on from the age at which it stopped.
      return { pinnedAt: null, anchoredAt: recordedAt - Math.max(0, state.pinnedAt - state.anchoredAt) };
    }
    case "acknowledged":
    case "declined":
    case "mismatched":
      return { handshake: kind };
    case "assigned":
      return { handshake: "open", assignee: facts.assignee ?? null };
    case "superseded":
      return state.status === "retracted" ? {} : { status: "superseded" };
    case "retracted":
      return { status: "retracted" };
    case "erased":
      return { status: "erased", strength: 0 };
    default:
      return {};
  }
}

function saidAtOf({ recordedAt, facts }: Omit<Happening, "kind">): number {
  return facts.saidAt ? Date.parse(facts.saidAt) : recordedAt;
}

function withDisputes(count: number): Pick<Decay, "disputes" | "strength"> {
  const disputes = Math.max(0, count);
  return { disputes, strength: Math.max(leastStrength, 2 ** -disputes) };
}
