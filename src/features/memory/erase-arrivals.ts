import type { Call } from "../../platform/call.js";
import type { Queryable } from "../../platform/database/database.js";
import { arrivalsOf, type StoredArrival } from "./queries/arrivals.js";
import type { StoredContext } from "./queries/contexts.js";
import { appendEvents } from "./queries/events.js";

/** A context that stays, because it also arrived where an erasure does not reach. */
export interface PartlyErased {
  context: StoredContext;
  going: StoredArrival[];
  staying: StoredArrival[];
}

/** Sorts contexts into those that lose every arrival, and those that lose only some. It writes nothing. */
export async function divideByArrivals(
  db: Queryable,
  contexts: StoredContext[],
  goes: (arrival: StoredArrival) => boolean,
): Promise<{ whole: StoredContext[]; partly: PartlyErased[] }> {
  const arrivals = await arrivalsOf(
    db,
    contexts.map(({ key }) => key),
  );
  const touched = contexts
    .map((context) => {
      const own = arrivals.get(context.key) ?? [];
      return { context, going: own.filter(goes), staying: own.filter((arrival) => !goes(arrival)) };
    })
    .filter(({ going }) => going.length > 0);
  return {
    whole: touched.filter(({ staying }) => staying.length === 0).map(({ context }) => context),
    partly: touched.filter(({ staying }) => staying.length > 0),
  };
}

/**
 * Appends an `unsaid` event to each context, on which the database takes the free text from those arrivals.
 * Their commitments stay, and so do the proofs. The contexts must come from `lockContexts` in this transaction.
 */
export async function eraseArrivals(
  tx: Queryable,
  { bus, caller }: Call,
  partly: PartlyErased[],
  reason?: string,
): Promise<void> {
  const common = { kind: "unsaid", recordedAt: bus.clock.now(), actor: caller.actor, details: { reason } };
  const entries = partly.map(({ context, going, staying }) => {
    const latest = staying.reduce((time, { saidAt }) => Math.max(time, saidAt), -Infinity);
    const facts = { arrivals: going.map(({ place }) => place), lastSaidAt: new Date(latest).toISOString() };
    return { context, event: { ...common, facts } };
  });
  await appendEvents(tx, entries);
}
