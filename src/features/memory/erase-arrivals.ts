import type { Queryable } from "../../platform/database/database.js";
import { arrivalsOf, type StoredArrival } from "./queries/arrivals.js";
import type { StoredContext } from "./queries/contexts.js";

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
