import type { Bus } from "../../platform/bus.js";
import { termHash } from "./facets.js";
import type { Filter } from "./queries/filter.js";
import { knownTerms, mostCountedAsOf, statisticsAsOf } from "./queries/statistics.js";
import type { Counted, QueryTerm, Question } from "./question.js";
import { halvesOf, isPartOf, isWord, respellingsOf } from "./text/spelling.js";

/** A term of the index that stands for a word of the query, and for how much of it. */
export interface Form extends Counted {
  share: number;
}

/** A word of the query, as it is searched for. */
export interface Wanted {
  text: string;
  isDate: boolean;
  /** The rarer, the more. */
  weight: number;
  /** None, if the space has nothing like the word. */
  forms: Form[];
}

const mostWanted = 32;
/** Each unknown word costs some hundred lookups. */
const mostRespelt = 3;
const mostCompounded = 8;
const mostForms = 6;
const shares = { respelling: 0.8, compound: 0.6, half: 0.6 };
const weightOfName = 0.2;

/** The words to search for, the rarest first, and the average length of a document. */
export async function wantedBy(
  bus: Bus,
  filter: Filter,
  question: Question,
): Promise<{ wanted: Wanted[]; averageLength: number }> {
  const formsOf = await relativesOf(bus, filter, question.terms);
  const frequencyOf = ({ forms }: { forms: Form[] }): number =>
    forms.reduce((sum, form) => sum + form.frequency, 0);
  const all = question.terms.map((term) => ({ term, forms: formsOf(term) }));
  const known = all
    .filter(({ forms }) => forms.length > 0)
    .sort((one, other) => frequencyOf(one) - frequencyOf(other));
  const words = [...known, ...all.filter(({ forms }) => forms.length === 0)].slice(0, mostWanted);

  const hashes = words.flatMap(({ forms }) => forms.map(({ hash }) => hash));
  const then =
    filter.asOf === undefined ? undefined : await statisticsAsOf(bus.db, filter.space, hashes, filter.asOf);
  const { documents, averageLength } = then ?? question.statistics;
  const countOf = (form: Form): number =>
    then ? (then.frequencies[hashes.indexOf(form.hash)] ?? 0) : form.frequency;

  const wanted = words.map(({ term, forms }) => {
    const present = forms.filter((form) => countOf(form) > 0 || documents >= mostCountedAsOf);
    // The word itself sets the rarity, or else the commonest of those that stand for it.
    const own = present.find(({ share }) => share === 1);
    const frequency = own ? countOf(own) : Math.max(1, ...present.map(countOf));
    const rarity = Math.log(1 + (Math.max(0, documents - frequency) + 0.5) / (frequency + 0.5));
    return {
      text: term.text,
      isDate: term.isDate,
      weight: rarity * (term.isName ? weightOfName : 1),
      forms: present,
    };
  });
  return { wanted, averageLength };
}

/** A word also stands for the compounds that hold it. One that the space lacks may be misspelt, or a compound itself. */
async function relativesOf(
  { db }: Bus,
  { space }: Filter,
  terms: QueryTerm[],
): Promise<(term: QueryTerm) => Form[]> {
  const hash = (text: string): number => termHash(space, text);
  const words = terms.filter(({ text, weak, isName, isDate }) => !weak && !isName && !isDate && isWord(text));
  const unknown = words.filter(({ frequency }) => frequency === 0).slice(0, mostRespelt);
  const guesses = new Map(
    unknown.map((term) => [
      term,
      {
        respellings: respellingsOf(term.word).map(hash),
        halves: halvesOf(term.word).map((pair) => pair.map(hash)),
      },
    ]),
  );
  const parts = words.toSorted((one, other) => one.frequency - other.frequency).slice(0, mostCompounded);
  const guessed = [...guesses.values()].flatMap(({ respellings, halves }) => [
    ...respellings,
    ...halves.flat(),
  ]);
  const found =
    parts.length > 0
      ? await knownTerms(
          db,
          space,
          guessed,
          parts.map(({ text }) => text),
        )
      : [];
  const byHash = new Map(found.map((known) => [known.hash, known]));

  return (term) => {
    const { respellings = [], halves = [] } = guesses.get(term) ?? {};
    const formsOf = (hashes: number[], share: number): Form[] =>
      hashes
        .flatMap((each) => byHash.get(each) ?? [])
        .map(({ hash, frequency }) => ({ hash, frequency, share }))
        .sort((one, other) => other.frequency - one.frequency);
    const compounds = found.filter(({ word }) => word && parts.includes(term) && isPartOf(word, term.text));
    const forms = [
      ...(term.frequency > 0 ? [{ hash: term.hash, frequency: term.frequency, share: 1 }] : []),
      ...formsOf(respellings, shares.respelling).slice(0, 2),
      ...formsOf(halves.find((pair) => pair.every((half) => byHash.has(half))) ?? [], shares.half),
      ...formsOf([...new Set(compounds.map(({ hash }) => hash))], shares.compound),
    ];
    return forms.slice(0, mostForms);
  };
}
