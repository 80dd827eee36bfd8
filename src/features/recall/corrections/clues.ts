// What tells a correction from a statement that only looks like one. A fitted logistic model weighs these clues.
import { differenceOf, isPast } from "./grammar.js";
import type { Statement } from "./statement.js";

export type Clues = Record<string, number | boolean>;

export interface Relation {
  /** On the common scale. Absent if one of them has no vector. */
  cosine: number | undefined;
  /** The later one answers the earlier, or follows it closely in its thread. */
  follows: boolean;
  sameSender: boolean;
  laterIsLong: boolean;
}

export function overlapOf({ distinctTerms: one }: Statement, { distinctTerms: other }: Statement): number {
  let shared = 0;
  for (const term of one) if (other.has(term)) shared++;
  return shared / Math.max(1, Math.min(one.size, other.size));
}

export function cluesOf(earlier: Statement, later: Statement, relation: Relation): Clues {
  const overlap = overlapOf(earlier, later);
  const [dropped, added] = [lacking(earlier.terms, later), lacking(later.terms, earlier)];
  const asked = new Set([...earlier.asked, ...later.asked]).size;
  const sharesAsked = (earlier.asked.length - lacking(earlier.asked, later).length) / Math.max(1, asked);
  const newValues = later.values.filter((value) => !earlier.values.some(({ text }) => text === value.text));
  const conflicts = newValues.some(({ kind }) => earlier.values.some((value) => value.kind === kind));
  const { cues } = later;
  // "Maybe we could raise it" announces nothing.
  const isMusing =
    cues.has("doubt") && !later.words.some((word) => /^(?:was|were|been|got|I['’]ve)$/.test(word));
  const turns = !isMusing && (cues.has("change") || cues.has("end") || cues.has("repair"));
  const announces = turns || (!isMusing && cues.has("present"));
  const isOneOfSeveral = earlier.cues.has("several") && cues.has("several") && !announces && !conflicts;
  const flips = earlier.cues.has("negation") !== cues.has("negation");
  // In a text that goes on about other things, a word such as "moved" may belong to any of them.
  const rambles = Math.min(1, Math.max(0, added.length - 5) / 8);

  return {
    always: 1,
    nearness: relation.cosine ?? 0.3 + 0.55 * overlap,
    overlap,
    sharesAsked,
    ...subjectClues(earlier, later, announces),
    ...wordingClues(earlier, later, announces, isOneOfSeveral),

    conflicts,
    // "The lesson costs 35 euros" and "The lesson moved to Friday".
    otherMeasure: earlier.values.length > 0 && newValues.length > 0 && !conflicts,
    conflictsOnAsked: conflicts ? sharesAsked : 0,
    conflictsAfterChange: conflicts && (announces || cues.has("novelty")),
    repeatsValues: later.values.length > 0 && newValues.length === 0,
    dropsValues: earlier.values.length > 0 && later.values.length === 0 && !announces,
    onlyAdds: dropped.length === 0 && added.length > 0 && !conflicts && !flips && !announces,
    nothingNew: added.length === 0 && newValues.length === 0 && !flips && !announces,
    flips: flips ? overlap * (1 - rambles) : 0,
    onlyFlips: flips && added.length + dropped.length <= 1,

    announces: announces ? 1 - rambles : 0,
    announcesOnAsked: announces ? sharesAsked : 0,
    // A word of change, in a sentence that has its own matter and nothing of the earlier's.
    announcesOtherMatter: announces && overlap === 0 && !conflicts ? Math.min(1, added.length / 3) : 0,
    change: cues.has("change"),
    end: cues.has("end"),
    repairsLastTurn:
      cues.has("repair") && relation.follows && (conflicts || overlap > 0 || added.length <= 2),
    novelty: cues.has("novelty") && !earlier.cues.has("novelty"),
    addition: cues.has("addition") && !earlier.cues.has("addition") && !turns,
    doubt: cues.has("doubt") ? 1 - rambles : 0,
    history: cues.has("history") && !cues.has("present"),
    several: isOneOfSeveral,
    bothEvents: earlier.isEvent && later.isEvent && !announces,
    eventAfterState: !earlier.isEvent && later.isEvent && !announces,
    asks: later.isQuestion && !conflicts,
    answers: earlier.isQuestion && earlier.values.length === 0,
    otherSender: !relation.sameSender,
    laterIsLong: relation.laterIsLong,
    rambles,
  };
}

function lacking(terms: string[], statement: Statement): string[] {
  return terms.filter((term) => !statement.has.has(term));
}

function subjectClues(earlier: Statement, later: Statement, announces: boolean): Clues {
  const [lost, gained] = [lacking(earlier.subject, later), lacking(later.subject, earlier)];
  const askedOnlyOf = [lacking(earlier.asked, later), lacking(later.asked, earlier)] as const;
  return {
    sameSubject: earlier.subject.length > 0 && later.subject.length > 0 && lost.length + gained.length === 0,
    otherSubject: lost.length > 0 && gained.length > 0 && !announces,
    // "Lunch moved to Hall D", where the query asks about the keynote in Hall B.
    changesOtherSubject: announces && gained.length > 0 && lost.some((term) => askedOnlyOf[0].includes(term)),
    narrowerSubject: earlier.subject.length > 0 && lost.length === 0 && gained.length > 0 && !announces,
    // The query names the subject of one, and the other has nothing of it.
    losesAskedSubject:
      lost.length > 0 &&
      lost.length === earlier.subject.length &&
      lost.some((term) => askedOnlyOf[0].includes(term)),
    // "The billing API" and "the search API", where the query asks for one of them.
    swapsAsked: isSwapped(askedOnlyOf[0], earlier, later) || isSwapped(askedOnlyOf[1], later, earlier),
  };
}

/** Whether the other statement has another term in the place of one of these: before the same word, or of the same series. */
function isSwapped(terms: string[], one: Statement, other: Statement): boolean {
  if (terms.length === 0) return false;
  const seriesOf = (term: string): string => term.replace(/(?<=\p{L}-?)\d+$/u, "#");
  const series = terms.map(seriesOf).filter((name) => name.endsWith("#"));
  const isOfSeries = (stem: string): boolean => !one.has.has(stem) && series.includes(seriesOf(stem));
  if (series.length > 0 && other.stems.some(isOfSeries)) return true;

  const heads = one.stems.filter((stem, place) => stem && terms.includes(one.stems[place - 1] ?? ""));
  return other.stems.some((stem, place) => {
    const before = other.stems[place - 1] ?? "";
    return heads.includes(stem) && !one.has.has(before) && other.terms.includes(before);
  });
}

/** For two sentences that are much alike, what it is that differs. */
function wordingClues(one: Statement, other: Statement, announces: boolean, isOneOfSeveral: boolean): Clues {
  const { likeness, before, earlier, later, after } = differenceOf(one.words, other.words);
  const isSwap = likeness >= 0.3 && earlier.length > 0 && later.length > 0 && !announces;
  const isPlain = (word: string): boolean => !/^(?:the|of|and|a)$/i.test(word);
  // The two differ, agree again, and differ again: "6pm on weekdays" and "2pm on Saturdays".
  const differsTwice = earlier
    .slice(1, -1)
    .some((word) => isPlain(word) && later.slice(1, -1).includes(word));
  const isAfterVerb = one.verb < 0 ? after.length === 0 : before.length > one.verb;
  const firsts = [earlier[0] ?? "", later[0] ?? ""];
  const isOtherVerb =
    before.length === one.verb + 1 &&
    firsts.some((word) => /^\p{Ll}/u.test(word) && (isPast(word) || /ing$/.test(word)));
  const sameFrame = isSwap && isAfterVerb && !differsTwice && !isOtherVerb;
  const fillsSlot = sameFrame && !isOneOfSeveral;
  return {
    // "Ben works at Initech" and "Ben works at Globex".
    sameFrame,
    swapsName: fillsSlot && firsts.every((word) => /^[\p{Lu}\d$€£]/u.test(word)),
    swapsAfterLink: fillsSlot && /^(?:is|are|at|in|of|on|to|by|for|as|from|with)$/.test(before.at(-1) ?? ""),
    // "The light theme" and "the dark theme".
    swapsQualifier: fillsSlot && after.length > 0 && earlier.length + later.length === 2,
    swapsOneOfMany: sameFrame && [before.at(-1) ?? "", ...firsts].some((word) => /^an?$/.test(word)),
    swapsSubject: isSwap && before.length < one.verb && (after.length > 0 || differsTwice),
    differsTwice: isSwap && differsTwice,
  };
}
