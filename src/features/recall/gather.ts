import type { Bus } from "../../platform/bus.js";
import { embedderOf, type LoadedModel } from "./embedder.js";
import { keysNamedIn } from "./named.js";
import { type Candidate, describeCandidates } from "./queries/candidates.js";
import { type Filter, isOpen } from "./queries/filter.js";
import { newestDocuments } from "./queries/listing.js";
import { literalOf, nearestChunks, nearestExactly, type VectorQuery } from "./queries/vectors.js";
import { bestByWords, countPassing, type Reach, type WordQuery } from "./queries/words.js";
import type { Counted, Question } from "./question.js";
import { dayMs } from "./time/calendar.js";
import { type Wanted, wantedBy } from "./wanted.js";

/** The contexts that could answer a query, with all that ranking needs to know. */
export interface Evidence {
  candidates: Candidate[];
  /** A candidate's `places` follow the forms of these, in order. */
  wanted: Wanted[];
  question: Pick<Question, "periods" | "asksOnlyTime" | "traits" | "senders">;
  /** The keys of the contexts whose ids the query has. */
  named: number[];
  /** The least cosine of a match by meaning. */
  floor: number;
  averageLength: number;
}

/** How many documents a search by words scores at most, however common its words are. */
const wordBudget = 1000;
/** Up to this many documents are compared one by one, which is exact, and as quick as the index. */
const exactUpTo = 2000;
const leastDepth = 50;
const mostSeeds = 20;

export async function gather(bus: Bus, filter: Filter, question: Question, limit: number): Promise<Evidence> {
  const { query, without } = question;
  const model = without.has("meaning") ? undefined : await modelOf(bus);
  const embedding = model?.reads(question.subject) ? vectorOf(model, question.subject) : undefined;
  const [{ wanted, averageLength }, named] = await Promise.all([
    wantedBy(bus, filter, question),
    without.has("id") ? [] : keysNamedIn(bus, filter.space, query),
  ]);
  const forms = wanted.flatMap(({ forms, weight }) =>
    forms.map((form) => ({ ...form, weight: weight * form.share })),
  );
  const words = { terms: forms, averageLength };
  const leads = [...forms, ...question.senders].sort((one, other) => one.frequency - other.frequency);
  const depth = Math.max(leastDepth, Math.ceil(limit * 1.5));
  const { documents } = question.statistics;

  async function search(within: Filter): Promise<number[][]> {
    const isCounted = documents > exactUpTo && !isOpen(within);
    const isFew = (isCounted ? await countPassing(bus.db, within, exactUpTo + 1) : documents) <= exactUpTo;
    return Promise.all([
      byWords(bus, within, words, leads, isFew ? Infinity : wordBudget, depth),
      embedding?.then((vector) =>
        vector ? byMeaning(bus, within, vector, isFew ? 0 : documents, depth) : [],
      ) ?? [],
    ]);
  }
  const lists = [
    named,
    ...(await Promise.all([search(filter), inPeriod(bus, filter, question, search, depth)])).flat(),
  ];

  const keys = [...new Set(lists.flat())];
  const seeds = [...new Set(lists.flatMap((list) => list.slice(0, mostSeeds)))];
  const hashesOf = (terms: Counted[]): number[] => terms.map(({ hash }) => hash);
  const probe = {
    terms: hashesOf(forms),
    senders: hashesOf(question.senders),
    zones: hashesOf(question.zones),
    vector: await embedding,
  };
  const candidates = keys.length > 0 ? await describeCandidates(bus.db, filter, probe, keys, seeds) : [];
  return { candidates, wanted, question, named, floor: model?.floor ?? 0, averageLength };
}

/** The first question after a start gets the answer that later ones do. */
async function modelOf(bus: Bus): Promise<LoadedModel | undefined> {
  const embedder = embedderOf(bus);
  await embedder.started;
  return embedder.current;
}

async function vectorOf(model: LoadedModel, text: string): Promise<VectorQuery | undefined> {
  // If the model fails, `status` shows why, and words still answer.
  const [vector] = await model.embed([text], "query").catch(() => []);
  return vector && { index: model.index, literal: literalOf(vector) };
}

/** What was said in a named period could be lost among the rest, so it gets a search of its own. */
async function inPeriod(
  { db }: Bus,
  filter: Filter,
  { periods: [period], asksOnlyTime }: Question,
  search: (within: Filter) => Promise<number[][]>,
  depth: number,
): Promise<number[][]> {
  if (!period) return [];
  const endingAt = (end: number): Filter => ({
    ...filter,
    since: Math.max(period.start, filter.since ?? -Infinity),
    until: Math.min(end, filter.until ?? Infinity),
  });
  if (!asksOnlyTime) return search(endingAt(period.end + 7 * dayMs));
  const within = endingAt(period.end - 1);
  const [lists, newest] = await Promise.all([search(within), newestDocuments(db, within, undefined, depth)]);
  return [...lists, newest.map(({ key }) => key)];
}

/**
 * Every document with a rare term is scored, up to a budget. Common terms add to those scores, but find documents
 * themselves only among the newest, so that the cost does not grow with the space.
 */
async function byWords(
  { db }: Bus,
  filter: Filter,
  query: WordQuery,
  leads: Counted[],
  budget: number,
  depth: number,
): Promise<number[]> {
  const rare: number[] = [];
  const common: number[] = [];
  let reached = 0;
  for (const { hash, frequency } of leads) {
    reached += frequency;
    (reached <= budget ? rare : common).push(hash);
  }

  const found = new Map<number, number>();
  async function search(reach: Reach): Promise<void> {
    for (const { key, score } of await bestByWords(db, filter, query, reach, depth)) found.set(key, score);
  }
  const most = Math.max(depth, wordBudget / 4);
  if (rare.length > 0) await search({ match: "any", terms: rare });
  if (common.length > 1 && found.size < depth) await search({ match: "all", terms: common, most });
  if (common.length > 0 && found.size < depth) await search({ match: "any", terms: common, most });
  return [...found]
    .sort(([, one], [, other]) => other - one)
    .slice(0, depth)
    .map(([key]) => key);
}

/** Walks the index of a space with so many documents. With 0, or if a walk finds too few, it compares them all. */
async function byMeaning(
  { db }: Bus,
  filter: Filter,
  query: VectorQuery,
  documents: number,
  depth: number,
): Promise<number[]> {
  // A walk of fixed breadth misses more of the nearest as the graph grows.
  const breadth = Math.round(60 * Math.log10(documents));
  // A long body's passages can fill a walk, so that a longer one is needed to find enough contexts.
  for (const chunks of documents > 0 ? [Math.max(breadth, 2 * depth), depth * 20] : []) {
    const found = await nearestChunks(db, filter, query, chunks);
    const keys = [...new Set(found)];
    if (keys.length >= depth) return keys.slice(0, depth);
    if (found.length < chunks) break;
  }
  return nearestExactly(db, filter, query, depth);
}
