import type { Bus } from "../../../platform/bus.js";
import type { Queryable } from "../../../platform/database/database.js";
import type { Filter } from "../queries/filter.js";
import type { VectorIndex } from "../queries/vector-indexes.js";
import { nearestAmong, nearestChunks, nearestExactly, type VectorQuery } from "../queries/vectors.js";
import type { Size } from "../size.js";
import { divisionOf } from "./scanned.js";
import type { SignList } from "./sign-list.js";

/** The contexts of about so many of the nearest passages that pass a filter, in exact order. It may give up early. */
type Approximation = (filter: Filter, passages: number) => Promise<number[]>;

/** As many as pgvector lets a walk of the graph try. */
const mostTried = 20_000;
/** Enough for a filter that bars little, as most do. */
const spare = 1.25;

/** The keys of the nearest contexts: one list for the passages that are scanned, and one for those in the graph. */
export async function byMeaning(
  bus: Bus,
  filter: Filter,
  { index, embedding }: { index: VectorIndex; embedding: Promise<VectorQuery | undefined> },
  { documents, areFew }: Size,
  depth: number,
): Promise<number[][]> {
  const { db } = bus;
  const division = (await areFew(filter)) ? undefined : await divisionOf(bus, index, filter.space);
  const query = await embedding;
  if (!query) return [];
  if (!division) return [await nearestExactly(db, filter, query, depth)];

  // A search of fixed breadth misses more of the nearest as the space grows.
  const breadth = Math.round(60 * Math.log10(documents));
  const search = async (approximate: Approximation, part: Filter): Promise<number[]> => {
    // A long body's passages can fill a search, so that a broader one is needed to find enough contexts.
    for (const passages of (await areFew(part)) ? [] : [Math.max(breadth, 2 * depth), depth * 20]) {
      const found = await approximate(part, passages);
      const keys = [...new Set(found)];
      if (keys.length >= depth) return keys.slice(0, depth);
      if (found.length < passages) break;
    }
    return nearestExactly(db, part, query, depth);
  };

  const { scanned, graphFrom } = division;
  const walk: Approximation = (part, passages) => nearestChunks(db, part, query, passages);
  if (!scanned) return graphFrom === undefined ? [] : [await search(walk, filter)];
  const scan: Approximation = (part, passages) => nearestBySigns(db, part, query, scanned.signs, passages);
  if (graphFrom === undefined) return [await search(scan, filter)];
  return Promise.all([
    search(walk, { ...filter, firstKey: graphFrom }),
    search(scan, { ...filter, lastKey: scanned.lastKey }),
  ]);
}

async function nearestBySigns(
  db: Queryable,
  filter: Filter,
  query: VectorQuery,
  signs: SignList,
  limit: number,
): Promise<number[]> {
  for (let tried = Math.ceil(spare * limit); ; ) {
    const places = signs.nearest(query.vector, Math.min(tried, mostTried));
    const found = await nearestAmong(db, filter, query, places, limit);
    if (found.length === limit || places.length < tried) return found;
    const share = (found.length + 1) / tried;
    // It is then less work to compare all that pass.
    if (limit / share > share * signs.size) return [];
    // Twice as many as that share calls for. Those that are not needed are not looked up.
    tried = Math.ceil((2 * limit) / share);
  }
}
