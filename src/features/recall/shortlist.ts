import { scoreAt } from "../../core/context/reliability.js";
import type { Call } from "../../platform/call.js";
import { onReplica } from "../../platform/on-replica.js";
import { asksForEarlier } from "./corrections/cues.js";
import { type Pair, pairsAmong } from "./corrections/pairs.js";
import { type Criteria, filterOf } from "./criteria.js";
import { distinct, isReliable, type Match, madeCurrent, matchesOf } from "./current.js";
import { type Entry, excerptOf } from "./excerpt.js";
import { gather } from "./gather.js";
import { readQuestion } from "./question.js";
import { inOrderSaid, type Ranked, rank } from "./ranking/rank.js";
import type { Signal } from "./ranking/signals.js";
import { weightsOf } from "./ranking/weights.js";

export interface Search extends Criteria {
  query: string;
  limit: number;
  without?: Signal[];
  timeZone?: string;
  exceptIds?: string[];
  minRelevance?: number;
}

/** The best contexts with their texts, best first. It has more than was asked for, since a correction may lie lower. */
export interface Shortlist {
  query: string;
  entries: Entry[];
  pairs: Pair[];
}

/** The most that reliability takes off a score. */
const reliabilityBound = 0.1;
/** What the model and the index read of a query. */
const queryLength = 4000;
const leastLoaded = 16;
/** So many of the last said good matches are loaded too, however they rank. */
const latestLoaded = 4;
const goodStrength = 0.6;

export async function shortlistFor(call: Pick<Call, "bus" | "space">, request: Search): Promise<Shortlist> {
  const { space } = call;
  const { limit, asOf, timeZone, minRelevance = 0 } = request;
  const query = request.query.slice(0, queryLength).toWellFormed();
  const filter = filterOf(call, request);
  const without = new Set(request.without);
  const barred = new Set(request.exceptIds);
  const question = await readQuestion(call.bus, filter, { query, timeZone, without });
  // The index is up to date now, and nothing more is written.
  const { bus } = await onReplica(call);
  const evidence = await gather(bus, filter, question, limit + Math.min(barred.size, 100));
  const ranked = rank(evidence, without, weightsOf(bus));

  let matches: Match[] = [];
  const isKept = ({ context, relevance = 0 }: Match): boolean =>
    !barred.has(context.id) && relevance >= minRelevance;
  const couldPass = ({ score, relevance }: Required<Ranked>): boolean =>
    relevance >= minRelevance && score > (matches.filter(isKept)[limit - 1]?.score ?? -Infinity);
  const wantsEarlier = asksForEarlier(query);
  const pageSize = Math.max(leastLoaded, limit + 6);
  // Loading stops once no context is left that could pass the last one kept, even at full reliability.
  for (let start = 0; ranked.slice(start).some(couldPass); start += pageSize) {
    const page = [...ranked.slice(start, start + pageSize), ...(start === 0 ? latestOf(ranked) : [])];
    const current = await madeCurrent(bus, filter, await matchesOf(bus, page, asOf), wantsEarlier);
    const reliable = current.filter((match) => isReliable(match, filter));
    const moment = asOf ?? bus.clock.now();
    matches = distinct([
      ...matches,
      ...reliable.map((one) => (without.has("reliability") ? one : weighed(one, moment))),
    ]);
  }
  const entries = matches.map((match) => ({
    ...match,
    excerpt: excerptOf(match.record, space, evidence.wanted, match.own),
  }));
  return { query, entries, pairs: without.has("correction") ? [] : await pairsAmong(bus, query, entries) };
}

/** Of a value that was updated a hundred times, the last update need not match best. */
function latestOf(ranked: Required<Ranked>[]): Ranked[] {
  const most = Math.max(...ranked.map(({ own }) => own.inPassage));
  const good = ranked
    .filter(({ own }) => own.strength >= goodStrength)
    .sort((one, other) => inOrderSaid(other.own, one.own));
  const complete = good.filter(({ own }) => own.inPassage === most);
  return [...complete.slice(0, 1), ...good.slice(0, latestLoaded - 1)];
}

function weighed(match: Match, moment: number): Match {
  const reliability =
    -reliabilityBound * (1 - scoreAt(match.context.state, moment)) * Math.max(0, match.score);
  return { ...match, score: match.score + reliability, why: { ...match.why, reliability } };
}
