import { scoreAt } from "../../core/context/reliability.js";
import type { Call } from "../../platform/call.js";
import { type Criteria, filterOf } from "./criteria.js";
import { distinct, isReliable, type Match, madeCurrent, matchesOf } from "./current.js";
import { excerptOf } from "./excerpt.js";
import { gather } from "./gather.js";
import { rank, type Signal } from "./rank.js";
import { type Result, resultOf } from "./result.js";
import { queryTermsOf } from "./text/terms.js";

export { filterOf } from "./criteria.js";
export { list } from "./list.js";
export { Result } from "./result.js";

export interface Search extends Criteria {
  query: string;
  limit: number;
  without?: Signal[];
  timeZone?: string;
  exceptIds?: string[];
  minRelevance?: number;
}

/** The most that reliability takes off a score. */
const reliabilityBound = 0.1;
/** What the model and the index read of a query. */
const queryLength = 4000;

/** The contexts that best answer a query, current ones in place of those that they superseded. */
export async function search(call: Pick<Call, "bus" | "space">, request: Search): Promise<Result[]> {
  const { bus } = call;
  const { limit, asOf, exceptIds = [], minRelevance = 0 } = request;
  const query = request.query.slice(0, queryLength).toWellFormed();
  const filter = filterOf(call, request);
  const moment = asOf ?? bus.clock.now();
  const without = new Set(request.without);
  const ranked = rank(await gather(bus, filter, query, limit, without), without);

  let matches: Match[] = [];
  // Loading stops at the first context that could not pass the last one kept, even at full reliability.
  for (let start = 0; (ranked[start]?.score ?? -1) > (matches[limit - 1]?.score ?? -1); ) {
    const page = ranked.slice(start, start + limit + 6);
    const loaded = await matchesOf(bus, page, asOf);
    const current = (await madeCurrent(bus, filter, loaded)).filter(
      (match) =>
        isReliable(match, filter) &&
        !exceptIds.includes(match.context.id) &&
        (match.relevance ?? 0) >= minRelevance,
    );
    matches = distinct([
      ...matches,
      ...current.map((match) => (without.has("reliability") ? match : weighed(match, moment))),
    ]);
    start += page.length;
  }
  const terms = new Map(queryTermsOf(query).map((term) => [term, 1]));
  return matches.slice(0, limit).map((match) => resultOf(match, excerptOf(match.record, terms), moment));
}

function weighed(match: Match, moment: number): Match {
  const reliability = -reliabilityBound * (1 - scoreAt(match.context.state, moment)) * match.score;
  return { ...match, score: match.score + reliability, why: { ...match.why, reliability } };
}
