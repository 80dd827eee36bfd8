import { casual, type ParsedResult } from "chrono-node/en";

/** From `start` up to `end`, in milliseconds since the epoch. */
export interface Period {
  start: number;
  end: number;
}

const day = 86_400_000;
const yearsBack = 10;

const month =
  "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?";
const relative =
  /\b(?:yesterday|today|ago|(?:last|past|this) (?:\w+ )?(?:\w*days?|night|week(?:end|s)?|months?|years?))\b/i;
const written = new RegExp(`\\b(?:${month})\\b|\\b\\d{4}-\\d\\d-\\d\\d\\b`, "i");
// A number alone is no year: `port 2031` and `PR 2024` are not.
const yearAlone = /\b(?:in|during|throughout) ((?:19|20)\d\d)\b(?![.-]\d)/i;
const leadsToMonth = /\b(?:in|during|of|early|late|mid|last|this)[ -]$/i;

/** The periods that a query names, in UTC. A month without a year is that month of each recent year. */
export function periodsIn(query: string, now: number): Period[] {
  const reference = { instant: new Date(now), timezone: 0 };
  const found = relative.test(query) || written.test(query) ? casual.parse(query, reference) : [];
  const periods = found.flatMap((result) => periodsOf(result, query, now));
  const year = Number(yearAlone.exec(query)?.[1]);
  return periods.length === 0 && year ? [{ start: Date.UTC(year, 0), end: Date.UTC(year + 1, 0) }] : periods;
}

function periodsOf({ text, index, start, end }: ParsedResult, query: string, now: number): Period[] {
  const [year, monthIndex] = [start.get("year") ?? 0, (start.get("month") ?? 1) - 1];
  const date = Date.UTC(year, monthIndex, start.get("day") ?? 1);

  if (relative.test(text)) {
    if (/\b(?:past|last) (?:\w+ )\w+s\b|\bpast\b/i.test(text)) return [{ start: date, end: now }];
    if (/year/i.test(text)) return [{ start: Date.UTC(year, 0), end: Date.UTC(year + 1, 0) }];
    if (/month/i.test(text))
      return [{ start: Date.UTC(year, monthIndex), end: Date.UTC(year, monthIndex + 1) }];
    if (!/week\b|weeks/i.test(text)) return [{ start: date, end: date + day }];
    const monday = date - ((new Date(date).getUTCDay() + 6) % 7) * day;
    return [{ start: Math.min(monday, date), end: Math.max(monday + 7 * day, date + 4 * day) }];
  }

  const hasDay = start.isCertain("day");
  const hasYear = start.isCertain("year");
  // "May" and "March" are words too.
  if (!written.test(text) || !(hasDay || hasYear || leadsToMonth.test(query.slice(0, index)))) return [];
  const days = end ? Math.max(0, end.date().getTime() - start.date().getTime()) : 0;
  const thisYear = new Date(now).getUTCFullYear();
  const years = hasYear ? [year] : Array.from({ length: yearsBack }, (_, back) => thisYear - back);
  return years.map((each) => {
    const first = Date.UTC(each, monthIndex, hasDay ? (start.get("day") ?? 1) : 1);
    return { start: first, end: (hasDay ? first + day : Date.UTC(each, monthIndex + 1)) + days };
  });
}

/** 1 inside a period. Things are often told some days after they happen, so it falls off slowly behind one. */
export function closenessTo(periods: Period[], moment: number): number {
  let best = 0;
  for (const { start, end } of periods) {
    const days = (moment < start ? 3 * (start - moment) : Math.max(0, moment - end)) / day;
    best = Math.max(best, 2 ** (-days / 7));
  }
  return best < 0.05 ? 0 : best;
}
