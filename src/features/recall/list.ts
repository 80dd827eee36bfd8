import { BusError } from "../../core/errors.js";
import type { Call } from "../../platform/call.js";
import { onReplica } from "../../platform/on-replica.js";
import { type Criteria, filterOf } from "./criteria.js";
import { isReliable, type Match, matchesOf } from "./current.js";
import { openingOf } from "./excerpt.js";
import { newestDocuments, type Place } from "./queries/listing.js";
import { currentStatistics } from "./question.js";
import { type Result, resultOf } from "./result.js";

/** A page of the contexts that pass a filter, the last said first. */
export async function list(
  call: Pick<Call, "bus" | "space">,
  request: Criteria & { limit: number; cursor?: string; exceptIds?: string[] },
): Promise<{ results: Result[]; cursor?: string }> {
  const { limit, asOf } = request;
  const filter = filterOf(call, request);
  const barred = new Set(request.exceptIds);
  await currentStatistics(call.bus, filter, []);
  const { bus } = await onReplica(call);

  const matches: Match[] = [];
  const places = new Map<number | undefined, Place>();
  for (let before = placeOf(request.cursor), more = true; more && matches.length <= limit; ) {
    const page = await newestDocuments(bus.db, filter, before, limit + 1);
    for (const place of page) places.set(place.key, place);
    const unranked = page.map(({ key }) => ({ key, score: 0, why: {} }));
    const loaded = await matchesOf(bus, unranked, asOf);
    matches.push(...loaded.filter((match) => isReliable(match, filter) && !barred.has(match.context.id)));
    before = page.at(-1);
    more = page.length > limit;
  }
  const last = matches.length > limit ? places.get(matches[limit - 1]?.key) : undefined;
  const moment = asOf ?? bus.clock.now();
  return {
    results: matches.slice(0, limit).map((match) => resultOf(match, openingOf(match.record), moment)),
    cursor: last && `${last.saidAt}.${last.key}.${last.position}`,
  };
}

/** A cursor of the first release has no position, and neither have the rows that it was made from. */
function placeOf(cursor: string | undefined): Place | undefined {
  if (cursor === undefined) return undefined;
  const [, saidAt, key, position = 0] = /^(-?\d{1,14})\.(\d{1,15})(?:\.(\d{1,15}))?$/.exec(cursor) ?? [];
  if (!key) throw new BusError("invalid_input", "The cursor is not one that a recall gave.");
  return { saidAt: Number(saidAt), key: Number(key), position: Number(position) };
}
