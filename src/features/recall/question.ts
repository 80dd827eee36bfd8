import type { Bus } from "../../platform/bus.js";
import { facets, nameWords, termHash } from "./facets.js";
import { catchUpWords } from "./index-words.js";
import type { Filter } from "./queries/filter.js";
import { type Statistics, statisticsOf } from "./queries/statistics.js";
import type { Signal } from "./ranking/signals.js";
import { stopWords } from "./text/stop-words.js";
import { queryTermsOf, searchedTermsOf, type Term } from "./text/terms.js";
import { traitsAskedBy } from "./text/traits.js";
import type { Period } from "./time/calendar.js";
import { timeIn } from "./time/periods.js";

/** A term of the index, and how many documents have it. */
export interface Counted {
  hash: number;
  frequency: number;
}

export interface QueryTerm extends Term, Counted {
  /** It names a sender, and so asks who spoke more than for the word. */
  isName: boolean;
  /** It is part of a date, such as `March` or `Q3`. */
  isDate: boolean;
}

/** A query, read against what its space holds. */
export interface Question extends Asking {
  terms: QueryTerm[];
  /** The query for the model: without the names of senders, which every text of theirs starts with. */
  subject: string;
  senders: Counted[];
  zones: Counted[];
  periods: Period[];
  /** It asks for all that a period holds, as "What happened yesterday?" does. */
  asksOnlyTime: boolean;
  /** The traits that an answer would have. */
  traits: number;
  statistics: Omit<Statistics, "frequencies">;
}

export interface Asking {
  query: string;
  timeZone?: string;
  without: ReadonlySet<Signal>;
}

const wordsInName = 3;
const wordsReadForNames = 40;
/** These are senders' names and everyday words at once, as in "the user table". */
const role = /^(?:user|assistant|agent|system|human|tool|model|bot)$/;

/** Words that ask what went on, and not about anything. */
const vagueTerms = new Set(
  queryTermsOf(
    `happen occur going work done say tell talk discuss mention decide decision change learn note new news anything
     everything thing summary summarize summarise recap show list give remember please up
     ist war gab es hat haben wurde wir ich passiert gemacht besprochen entschieden los
     que quoi qui qu'est-ce s'est qu'a-t-on qu'avons-nous passé fait
     pasó hicimos ocurrió cosa successo что было случилось произошло 发生了什么 我们做了什么 何がありましたか`,
  ),
);

export async function readQuestion(bus: Bus, filter: Filter, asking: Asking): Promise<Question> {
  const { query, timeZone, without } = asking;
  const time = timeIn(without.has("time") ? "" : query, filter.asOf ?? bus.clock.now(), timeZone);
  const timeless = omitted(query, time.phrases);
  const text = time.isRelative ? timeless : query;
  const terms = without.has("words") ? [] : searchedTermsOf(text);
  const phrases = phrasesOf(query);
  const names = without.has("sender") ? [] : phrases.filter((phrase) => mayNameSender(phrase, query));
  const senderTerm = (name: string[]): string => facets.namedSender(name);
  const zoneTerms = without.has("zone") ? [] : phrases.map(facets.namedZone);

  const wanted = [...terms.map((term) => term.text), ...names.map(senderTerm), ...zoneTerms];
  const hashes = wanted.map((term) => termHash(filter.space, term));
  const { frequencies, ...statistics } = await currentStatistics(bus, filter, hashes);
  const counted = (term: string): Counted => {
    const place = wanted.indexOf(term);
    return { hash: hashes[place] as number, frequency: frequencies[place] ?? 0 };
  };

  const senders = names.filter((name) => counted(senderTerm(name)).frequency > 0);
  const spoken = senders.map((name) => name.join(" "));
  const nameTerms = new Set(spoken.flatMap(queryTermsOf));
  const dateTerms = new Set(time.phrases.flatMap(queryTermsOf));
  const isVague = ({ text, weak }: Term): boolean => weak || vagueTerms.has(text) || nameTerms.has(text);
  return {
    ...asking,
    terms: terms.map((term) => ({
      ...term,
      ...counted(term.text),
      isName: nameTerms.has(term.text),
      isDate: dateTerms.has(term.text),
    })),
    subject: omitted(text, spoken).trim() || query,
    senders: senders.map((name) => counted(senderTerm(name))),
    zones: zoneTerms.map(counted).filter(({ frequency }) => frequency > 0),
    periods: time.periods,
    asksOnlyTime: time.periods.length > 0 && searchedTermsOf(timeless).every(isVague),
    traits: traitsAskedBy(query),
    statistics,
  };
}

/** Also brings the index up to date. */
export async function currentStatistics(bus: Bus, { space }: Filter, terms: number[]): Promise<Statistics> {
  const statistics = await statisticsOf(bus.db, space, terms);
  if (statistics.indexed >= statistics.size) return statistics;
  await catchUpWords(bus, space);
  return statisticsOf(bus.db, space, terms);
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

function mayNameSender(phrase: string[], query: string): boolean {
  const name = phrase.join(" ");
  const asSpeaker = `\\b(?:did|does|has|had|from|by) (?:the )?${name}\\b|\\b${name}(?:['’]s| (?:said|told|says|wants|likes|prefers|\\w+ed))\\b`;
  return !role.test(name) || new RegExp(asSpeaker, "i").test(query);
}

/** A text without these phrases, which are in lower case. */
function omitted(text: string, phrases: string[]): string {
  return phrases.reduce((rest, phrase) => {
    const words = phrase.replace(/[.*+?^${}()|[\]\\/]/g, "\\$&").replaceAll("'", "['’]");
    return rest.replace(new RegExp(`(?<![a-z])${words}(?:['’]s)?(?![a-z]) ?`, "giu"), "");
  }, text);
}
