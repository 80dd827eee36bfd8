// The ways in which a query names a time. Each reads text in lower case, against a wall clock.
import { dateOf, dayMs, lastWeekday, monthsFrom, type Period, spanBack, unitBack } from "./calendar.js";
import { timeWords, type Unit } from "./words.js";

type Groups = Record<string, string | undefined>;

export interface Phrase {
  pattern: RegExp;
  /** It counts from now, as `yesterday` does. The same words in a stored text mean another time. */
  isRelative?: boolean;
  /** The latest first. */
  read(groups: Groups, now: number, query: string): Period[];
}

const yearsBack = 10;
const numberWords = "a one two three four five six seven eight nine ten eleven twelve".split(" ");
const ordinals = ["first", "second", "third", "fourth"];
const count = `(?<count>\\d+|an|${numberWords.join("|")})`;
const year = "(?<year>(?:19|20)\\d\\d)";
const day = "(?<day>[0-3]?\\d)(?:st|nd|rd|th|er|\\.)?";
/** A letter or digit of a script that puts spaces between its words. */
const inWord = "[\\p{sc=Latin}\\p{sc=Cyrillic}\\p{sc=Arabic}\\p{sc=Devanagari}\\d_]";

function whole(source: string): RegExp {
  return new RegExp(`(?<!${inWord}|\\d[./-])(?:${source})(?!${inWord}|[./-]\\d)`, "gu");
}

function anyOf(phrases: Iterable<string>): string {
  return [...phrases]
    .sort((one, other) => other.length - one.length)
    .map((phrase) => phrase.replaceAll(".", "\\.").replaceAll(" ", " ?"))
    .join("|");
}

function countOf(text = "1"): number {
  return /\d/.test(text) ? Number(text) : Math.max(1, numberWords.indexOf(text));
}

/** Without a year, a date is that date in each recent year. */
function inYears(stated: string | undefined, now: number, periodsIn: (year: number) => Period[]): Period[] {
  if (stated) return periodsIn(Number(stated));
  const thisYear = new Date(now).getUTCFullYear();
  return Array.from({ length: yearsBack }, (_, back) => periodsIn(thisYear - back))
    .flat()
    .filter(({ start }) => start <= now);
}

function writtenDates(): Phrase[] {
  const { months } = timeWords();
  const month = `(?<month>${anyOf(months.keys())})`;
  function read(groups: Groups, now: number): Period[] {
    const index = months.get(groups.month ?? "") ?? Number(groups.month) - 1;
    return inYears(groups.year, now, (each) =>
      dateOf(each, index, groups.day ? Number(groups.day) : undefined),
    );
  }
  function readQuarter({ quarter = "", year }: Groups, now: number): Period[] {
    const index = /\d/.test(quarter) ? Number(quarter) - 1 : ordinals.indexOf(quarter);
    return inYears(year, now, (each) => [monthsFrom(each, 3 * index, 3)]).slice(0, 1);
  }
  return [
    { pattern: whole(`${year}[-/.](?<month>[01]?\\d)[-/.](?<day>[0-3]?\\d)(?:t[\\d:.z]+)?`), read },
    { pattern: whole(`${year}-(?<month>[01]\\d)`), read },
    { pattern: whole(`(?<!version |v)(?<day>[0-3]?\\d)\\.(?<month>[01]?\\d)\\.${year}`), read },
    {
      // Which of the two is the month depends on the country, so both readings count.
      pattern: whole(`(?<month>[0-3]?\\d)/(?<day>[0-3]?\\d)/${year}`),
      read: (groups, now) => [
        ...read(groups, now),
        ...read({ ...groups, month: groups.day, day: groups.month }, now),
      ],
    },
    {
      pattern: whole(`(?:${year} ?[年년] ?)?(?<month>[01]?\\d) ?[月월](?: ?(?<day>[0-3]?\\d) ?[日号號일])?`),
      read,
    },
    { pattern: whole(`${day} (?:of |de )?${month}(?:\\.?,? (?:de )?${year})?`), read },
    { pattern: whole(`${month}\\.? (?:the )?${day}(?:(?:, ?| )${year})?`), read },
    { pattern: whole(`${month}\\.?,? (?:of |de )?${year}`), read },
    // "May" and "March" are words too.
    { pattern: whole(`(?<=\\b(?:in|during|of|since|early|late|mid|last|this)[ -])(?!mars)${month}`), read },
    { pattern: whole(`(?<=(?:^| )(?:im|en|em|nel|i) )(?!may|march)${month}`), read },
    { pattern: whole(`${year}[- ]?q(?<quarter>[1-4])`), read: readQuarter },
    { pattern: whole(`q(?<quarter>[1-4])(?:(?: of |[ /-])${year})?`), read: readQuarter },
    { pattern: whole(`(?<quarter>${ordinals.join("|")}) quarter(?: (?:of )?${year})?`), read: readQuarter },
    // A number alone is no year: `port 2031` and `PR 2024` are not.
    ...[`(?<=(?:^| )(?:in|during|throughout|since|im jahr|en|em|nel|в) )${year}`, `${year}[年년]`].map(
      (source) => ({
        pattern: whole(source),
        read: ({ year }: Groups) => [monthsFrom(Number(year), 0, 12)],
      }),
    ),
  ];
}

function relativeTimes(): Phrase[] {
  const { relative, counted } = timeWords();
  const spaceless = <Meaning>(table: Map<string, Meaning>): Map<string, Meaning> =>
    new Map([...table].map(([phrase, meaning]) => [phrase.replaceAll(" ", ""), meaning]));
  const [named, numbered] = [spaceless(relative), spaceless(counted)];
  const unit = "(?<unit>hour|day|week|month|quarter|year)s?";
  const phrases: Phrase[] = [
    ...[`(?:last|past|previous) ${count} ${unit}`, `(?:past|(?<=the )last) ${unit}(?! of)`].map((source) => ({
      pattern: whole(source),
      read: (groups: Groups, now: number) => [spanBack(now, groups.unit as Unit, countOf(groups.count))],
    })),
    {
      pattern: whole(`${count} ${unit} ago`),
      read: (groups, now) => [unitBack(now, groups.unit as Unit, countOf(groups.count))],
    },
    {
      pattern: whole(`(?<phrase>${anyOf(counted.keys()).replaceAll("#", "\\d+")})`),
      read({ phrase = "" }, now) {
        const unit = numbered.get(phrase.replace(/\d+/, "#").replaceAll(" ", ""));
        return unit ? [unitBack(now, unit, Number(/\d+/.exec(phrase)))] : [];
      },
    },
    {
      pattern: whole("(?<which>last|this|over the) weekend"),
      read({ which }, now) {
        const { start } = lastWeekday(now - (which === "last" ? 2 * dayMs : 0), 6, false);
        return [{ start, end: start + 2 * dayMs }];
      },
    },
    {
      pattern: whole(`(?<phrase>${anyOf(relative.keys())})`),
      read({ phrase = "" }, now, query) {
        // French for "yesterday" is German and Dutch for "here".
        const isHere =
          phrase === "hier" && /\b(?:ist|wir|der|die|das|ich|und|was|wie|wo|het|wat|is)\b/.test(query);
        const meaning = named.get(phrase.replaceAll(" ", ""));
        return meaning && !isHere ? [unitBack(now, meaning.unit, meaning.back)] : [];
      },
    },
  ];
  return phrases.map((phrase) => ({ ...phrase, isRelative: true }));
}

function weekdayPhrase(): Phrase {
  const { weekdays } = timeWords();
  const ahead = "(?<!(?:next|coming|every|each|by|nächsten|jeden) )";
  return {
    pattern: whole(`(?<last>last |letzten )?${ahead}(?<name>${anyOf(weekdays.keys())})`),
    read({ last, name = "" }, now) {
      const weekday = weekdays.get(name);
      return weekday === undefined ? [] : [lastWeekday(now, weekday, last !== undefined)];
    },
  };
}

let groups: Phrase[][] | undefined;

/** In groups, of which the first that a query uses counts: `last week, as told on 6 May 2023` is about that May. */
export function timePhrases(): Phrase[][] {
  groups ??= [writtenDates(), relativeTimes(), [weekdayPhrase()]];
  return groups;
}
