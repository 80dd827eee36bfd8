import { zoneContains } from "../../../core/atp/settings.js";
import { sameAgent } from "../../../core/context/agent.js";
import type { Queryable } from "../../../platform/database/database.js";
import type { StoredArrival } from "../../memory/queries/arrivals.js";
import { candidatesOf, type ErasureFilter } from "../queries/erasure.js";

/**
 * The keys of the contexts that a filter reaches. It reads the contexts themselves and not recall's index, which
 * leaves some out. A reply comes before its parent, whose erasure would take away the zone that it is found by.
 */
export async function contextsPassing(
  db: Queryable,
  space: string,
  filter: ErasureFilter,
): Promise<number[]> {
  const { mode, from, zone } = filter;
  return (await candidatesOf(db, space, filter))
    .filter(
      (group) =>
        (mode === undefined || mode.toLowerCase() === group.mode?.toLowerCase()) &&
        (from === undefined || sameAgent(from, group.sender ?? undefined)) &&
        (zone === undefined || (group.zone !== null && zoneContains(zone, group.zone))),
    )
    .flatMap(({ keys }) => keys)
    .sort((one, other) => other - one);
}

/** Thread and time are about one arrival of a context, and the rest of a filter about all of them. */
export function reaches({ thread, since, until }: ErasureFilter, arrival: StoredArrival): boolean {
  return (
    (thread === undefined || thread === arrival.thread) &&
    arrival.saidAt >= (since ?? -Infinity) &&
    arrival.saidAt <= (until ?? Infinity)
  );
}
