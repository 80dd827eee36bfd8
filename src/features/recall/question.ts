import type { Bus } from "../../platform/bus.js";
import { facets, nameWords, termHash } from "./facets.js";
import { catchUpWords } from "./index-words.js";
import type { Filter } from "./queries/filter.js";
import { type Statistics, statisticsAsOf, statisticsOf, type WordQuery } from "./queries/words.js";
import type { Signal } from "./rank.js";
import { stopWords } from "./text/stop-words.js";
import { queryTermsOf } from "./text/terms.js";
import { type Period, periodsIn } from "./times.js";

/** A query, read against what its space holds. */
export interface Question {
  words: WordQuery;
  /** The terms that can find documents, the rarest first. */
  leads: { hash: number; frequency: number }[];
  senders: number[];
  zones: number[];
  periods: Period[];
  documents: number;
}

const mostTerms = 32;
const wordsInName = 3;
const wordsReadForNames = 40;
/** A sender's name in a query asks who spoke, more than for the word. */
const weightOfName = 0.2;

export async function readQuestion(
  bus: Bus,
  filter: Filter,
  query: string,
  without: ReadonlySet<Signal>,
): Promise<Question> {
  const { space, asOf } = filter;
  const texts = without.has("words") ? [] : queryTermsOf(query);
  const phrases = phrasesOf(query);
  const senderPhrases = without.has("sender") ? [] : phrases;
  const hashes = [
    ...texts,
    ...senderPhrases.map(facets.namedSender),
    ...(without.has("zone") ? [] : phrases).map(facets.namedZone),
  ].map((text) => termHash(space, text));
  const { documents, averageLength, frequencies } = await currentStatistics(bus, filter, hashes);

  const all = hashes.map((hash, place) => ({ hash, place, frequency: frequencies[place] ?? 0 }));
  const present = (from: number, to?: number): typeof all =>
    all.slice(from, to).filter(({ frequency }) => frequency > 0);
  const senders = present(texts.length, texts.length + senderPhrases.length);
  const zones = present(texts.length + senderPhrases.length);
  const names = new Set(
    senders.flatMap(({ place }) => queryTermsOf(phrases[place - texts.length]?.join(" ") ?? "")),
  );
  const rarestFirst = (one: { frequency: number }, other: { frequency: number }): number =>
    one.frequency - other.frequency;
  const words = present(0, texts.length).sort(rarestFirst).slice(0, mostTerms);

  const terms = words.map(({ hash, place, frequency }) => {
    const rarity = Math.log(1 + (Math.max(0, documents - frequency) + 0.5) / (frequency + 0.5));
    return { hash, weight: rarity * (names.has(texts[place] ?? "") ? weightOfName : 1) };
  });
  return {
    words: { terms, averageLength },
    leads: [...words, ...senders].sort(rarestFirst),
    senders: senders.map(({ hash }) => hash),
    zones: zones.map(({ hash }) => hash),
    periods: without.has("time") ? [] : periodsIn(query.slice(0, 1000), asOf ?? bus.clock.now()),
    documents,
  };
}

/** Also brings the index up to date. */
export async function currentStatistics(
  bus: Bus,
  { space, asOf }: Filter,
  terms: number[],
): Promise<Statistics> {
  const statistics = await statisticsOf(bus.db, space, terms);
  const isBehind = statistics.indexed < statistics.size;
  if (isBehind) await catchUpWords(bus, space);
  if (asOf !== undefined && terms.length > 0) return statisticsAsOf(bus.db, space, terms, asOf);
  return isBehind ? statisticsOf(bus.db, space, terms) : statistics;
}

/** The runs of words that could be a name. */
function phrasesOf(query: string): string[][] {
  const words = nameWords(query).slice(0, wordsReadForNames);
  return words
    .flatMap((_, start) =>
      words.slice(start, start + wordsInName).map((_, last) => words.slice(start, start + last + 1)),
    )
    .filter((phrase) => phrase.some((word) => word.length > 1 && !stopWords.has(word)));
}
