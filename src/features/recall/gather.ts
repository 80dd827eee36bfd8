import type { Bus } from "../../platform/bus.js";
import { embedderOf, type LoadedModel } from "./embedder.js";
import { byMeaning } from "./meaning/nearest.js";
import { keysNamedIn } from "./named.js";
import { type Candidate, describeCandidates } from "./queries/candidates.js";
import type { Filter } from "./queries/filter.js";
import { newestDocuments } from "./queries/listing.js";
import { type VectorQuery, vectorQueryOf } from "./queries/vectors.js";
import { bestByWords, type Reach, type WordQuery } from "./queries/words.js";
import type { Counted, Question } from "./question.js";
import { sizeOf } from "./size.js";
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
  const size = sizeOf(bus.db, question.statistics.documents);

  async function search(within: Filter): Promise<number[][]> {
    const budget = (await size.areFew(within)) ? Infinity : wordBudget;
    const [worded, near] = await Promise.all([
      byWords(bus, within, words, leads, budget, depth),
      model && embedding ? byMeaning(bus, within, { index: model.index, embedding }, size, depth) : [],
    ]);
    return [worded, ...near];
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
  return vector && vectorQueryOf(model.index, vector);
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
