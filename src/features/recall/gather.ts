import type { Bus } from "../../platform/bus.js";
import { embedderOf } from "./embedder.js";
import { type Candidate, describeCandidates, type Probe } from "./queries/candidates.js";
import type { Filter } from "./queries/filter.js";
import { literalOf, nearestChunks, nearestExactly, type VectorQuery } from "./queries/vectors.js";
import { bestByWords, countPassing, type Reach, type WordQuery } from "./queries/words.js";
import { type Question, readQuestion } from "./question.js";
import type { Evidence, Signal } from "./rank.js";

/** How many documents a search by words scores at most, however common its words are. */
const wordBudget = 1000;
/** Up to this many documents are compared one by one, which is exact, and as quick as the index. */
const exactUpTo = 2000;
const leastDepth = 50;
const mostSeeds = 20;

/** Finds the contexts that could answer a query, with all that ranking needs to know. */
export async function gather(
  bus: Bus,
  filter: Filter,
  query: string,
  limit: number,
  without: ReadonlySet<Signal>,
): Promise<Evidence> {
  const model = without.has("meaning") ? undefined : embedderOf(bus).current;
  const embedding = model
    ?.embed([query], "query")
    .then(([vector]) => vector && { index: model.index, literal: literalOf(vector) })
    // `status` shows why. Words still answer.
    .catch(() => undefined);
  const question = await readQuestion(bus, filter, query, without);
  const depth = Math.max(leastDepth, Math.ceil(limit * 1.5));

  const filters = [filter, ...narrowed(filter, question)];
  const lists = await Promise.all(
    filters.flatMap((each) => [
      byWords(bus, each, question, depth),
      embedding?.then((vector) => (vector ? byMeaning(bus, each, vector, question.documents, depth) : [])) ??
        [],
    ]),
  );
  const probe: Probe = { ...question, vector: await embedding };
  const keys = [...new Set(lists.flat())];
  const seeds = [...new Set(lists.flatMap((list) => list.slice(0, mostSeeds)))];
  const candidates: Candidate[] =
    keys.length > 0 ? await describeCandidates(bus.db, filter, probe, keys, seeds) : [];
  return {
    candidates,
    periods: question.periods,
    floor: model?.floor ?? 1,
    averageLength: question.words.averageLength,
  };
}

/** What was said in a named period could be lost among the rest, so it gets a search of its own. */
function narrowed(filter: Filter, { periods: [period, other] }: Question): Filter[] {
  if (!period || other) return [];
  const since = Math.max(period.start, filter.since ?? -Infinity);
  return [{ ...filter, since, until: Math.min(period.end + 7 * 86_400_000, filter.until ?? Infinity) }];
}

/**
 * Every document with a rare term is scored. Common terms add to those scores, but find documents themselves
 * only among the newest, so that the cost does not grow with the space.
 */
async function byWords({ db }: Bus, filter: Filter, question: Question, depth: number): Promise<number[]> {
  const rare: number[] = [];
  const common: number[] = [];
  let reached = 0;
  for (const { hash, frequency } of question.leads) {
    reached += frequency;
    (reached <= wordBudget ? rare : common).push(hash);
  }

  const found = new Map<number, number>();
  async function search(query: WordQuery, reach: Reach): Promise<void> {
    for (const { key, score } of await bestByWords(db, filter, query, reach, depth)) found.set(key, score);
  }
  const most = Math.max(depth, wordBudget / 4);
  if (rare.length > 0) await search(question.words, { match: "any", terms: rare });
  if (common.length > 1 && found.size < depth)
    await search(question.words, { match: "all", terms: common, most });
  if (common.length > 0 && found.size < depth)
    await search(question.words, { match: "any", terms: common, most });
  return [...found]
    .sort(([, one], [, other]) => other - one)
    .slice(0, depth)
    .map(([key]) => key);
}

async function byMeaning(
  { db }: Bus,
  filter: Filter,
  query: VectorQuery,
  documents: number,
  depth: number,
): Promise<number[]> {
  const isFew = documents <= exactUpTo || (await countPassing(db, filter, exactUpTo + 1)) <= exactUpTo;
  // A walk of fixed breadth misses more of the nearest as the graph grows.
  const breadth = Math.max(100, Math.round(1.6 * Math.sqrt(documents)));
  // A long body's chunks can fill a walk, so that a longer one is needed to find enough contexts.
  for (const chunks of isFew ? [] : [Math.ceil(depth * 1.5), depth * 20]) {
    const found = await nearestChunks(db, filter, query, { limit: chunks, breadth });
    const keys = [...new Set(found)];
    if (keys.length >= depth) return keys.slice(0, depth);
    if (found.length < chunks) break;
  }
  return nearestExactly(db, filter, query, depth);
}
