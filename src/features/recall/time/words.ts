// The words for times in many languages. They come from the runtime's own locale data.

export type Unit = "hour" | "day" | "week" | "month" | "quarter" | "year";

export interface TimeWords {
  /** Such as `gestern`, with how many units back that is. */
  relative: Map<string, { unit: Unit; back: number }>;
  /** Such as `vor # tagen`. */
  counted: Map<string, Unit>;
  /** From 0 for January. */
  months: Map<string, number>;
  /** From 0 for Sunday. */
  weekdays: Map<string, number>;
}

const languages = "en de fr es pt it nl pl ru uk tr sv ja zh zh-Hant ko ar hi vi".split(" ");
const units: Unit[] = ["day", "week", "month", "quarter", "year"];

/** Everyday forms that the locale data lacks. */
const moreRelative: [string, Unit, number][] = [
  ["day before yesterday", "day", 2],
  ["last night|yesterday morning|yesterday evening|昨晚|昨日|昨夜", "day", 1],
  ["this morning|this afternoon|this evening|tonight", "day", 0],
  ["previous week|letzter woche|vorige woche|vergangene woche|semaine passée|上个星期|上星期", "week", 1],
  ["previous month|letzter monat|vorigen monat|vergangenen monat", "month", 1],
  ["previous quarter|letzten quartal", "quarter", 1],
  ["previous year|letzten jahr", "year", 1],
  ["dieser woche|这周", "week", 0],
  ["diesem monat", "month", 0],
];

let words: TimeWords | undefined;

/** In lower case. Made on first use, since loading the locales takes a moment. */
export function timeWords(): TimeWords {
  if (words) return words;
  words = { relative: new Map(), counted: new Map(), months: new Map(), weekdays: new Map() };
  // English comes last, so that its meaning of a word stands.
  for (const language of languages.toReversed()) {
    addRelative(words, language);
    addNames(words, language);
  }
  for (const [phrases, unit, back] of moreRelative)
    for (const phrase of phrases.split("|")) words.relative.set(phrase, { unit, back });
  for (const [month, name] of "jan feb mar apr may jun jul aug sep oct nov dec".split(" ").entries())
    words.months.set(name, month);
  words.months.set("sept", 8);
  return words;
}

export function folded(text: string): string {
  return text.toLowerCase().replaceAll("’", "'");
}

function addRelative({ relative, counted }: TimeWords, language: string): void {
  const named = new Intl.RelativeTimeFormat(language, { numeric: "auto" });
  const numbered = new Intl.RelativeTimeFormat(language, { numeric: "always" });
  for (const unit of units) {
    for (const back of [0, 1, 2]) {
      const phrase = folded(named.format(-back, unit)).replace(/^(?:l[ae] |l'|el )/, "");
      if (!/\d/.test(phrase)) relative.set(phrase, { unit, back });
    }
  }
  for (const unit of [...units, "hour" as const]) {
    // Some languages have several plurals.
    for (const back of [1, 3, 5]) {
      const phrase = folded(numbered.format(-back, unit));
      if (/\d/.test(phrase)) counted.set(phrase.replace(/\d/, "#"), unit);
    }
  }
}

function addNames({ months, weekdays }: TimeWords, language: string): void {
  const format = (options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat =>
    new Intl.DateTimeFormat(language, { ...options, timeZone: "UTC" });
  // Some languages inflect a month that follows a day.
  for (const dates of [format({ month: "long" }), format({ month: "long", day: "numeric" })]) {
    for (let month = 0; month < 12; month++) {
      const name = dates.formatToParts(Date.UTC(2001, month)).find(({ type }) => type === "month")?.value;
      if (name && !/\d/.test(name)) months.set(folded(name), month);
    }
  }
  const days = format({ weekday: "long" });
  for (let day = 0; day < 7; day++) weekdays.set(folded(days.format(Date.UTC(2001, 0, 7 + day))), day);
}
