import { momentIn, offsetMinutes } from "../../../core/text/relative-time.js";
import { dayMs, type Period } from "./calendar.js";
import { type Phrase, timePhrases } from "./phrases.js";
import { folded } from "./words.js";

/** The times that a query names. */
export interface NamedTime {
  /** The latest of each phrase first. */
  periods: Period[];
  /** The words that name them. */
  phrases: string[];
  /** They count from now, as `yesterday` does. */
  isRelative: boolean;
}

interface Found {
  start: number;
  end: number;
  periods: Period[];
}

const longestRead = 1000;
const calendar = { start: Date.UTC(1000, 0), end: Date.UTC(9999, 0) };
/** What a context just outside a period keeps of the worth of one inside it. */
const outsideShare = 0.7;
const halfLifeDays = 7;

/** Reads the times in a query as the clocks of a time zone show them. */
export function timeIn(query: string, now: number, timeZone = "UTC"): NamedTime {
  const text = folded(query.slice(0, longestRead));
  const wallClock = now + (timeZone === "UTC" ? 0 : offsetMinutes(timeZone, now) * 60_000);
  const momentOf = (time: number): number => (timeZone === "UTC" ? time : momentIn(timeZone, time));

  for (const group of timePhrases()) {
    const found = phrasesIn(text, group, wallClock);
    if (found.length === 0) continue;
    const periods = spansOf(found, text, wallClock).slice(0, 20);
    return {
      periods: periods.map(({ start, end }) => ({ start: momentOf(start), end: momentOf(end) })),
      phrases: found.map(({ start, end }) => text.slice(start, end)),
      isRelative: group.some(({ isRelative }) => isRelative),
    };
  }
  return { periods: [], phrases: [], isRelative: false };
}

/** In the order of the text. Where two phrases overlap, the longer counts. */
function phrasesIn(text: string, phrases: Phrase[], now: number): Found[] {
  const all = phrases.flatMap(({ pattern, read }) =>
    [...text.matchAll(pattern)].map(({ index, groups = {}, 0: words }) => ({
      start: index,
      end: index + words.length,
      periods: read(groups, now, text).filter(
        ({ start, end }) => start >= calendar.start && end <= calendar.end,
      ),
    })),
  );
  const kept: Found[] = [];
  for (const one of all.sort((a, b) => b.end - b.start - (a.end - a.start))) {
    if (!kept.some(({ start, end }) => one.start < end && start < one.end)) kept.push(one);
  }
  return kept.filter(({ periods }) => periods.length > 0).sort((a, b) => a.start - b.start);
}

/** `since March` reaches to now, and `between 11 and 15 August`, as two dates, has the days between them. */
function spansOf(found: Found[], text: string, now: number): Period[] {
  const [first, second] = found as [Found, Found?];
  const lead = text.slice(0, first.start);
  if (/\b(?:since|seit|depuis|desde) $/.test(lead))
    return first.periods.slice(0, 1).map(({ start }) => ({ start, end: now + dayMs }));

  const joint = second && text.slice(first.end, second.start).trim();
  const isRange =
    joint === "and" ? /\bbetween $/.test(lead) : /^(?:to|until|through|bis|[-–])$/.test(joint ?? "");
  if (!second || !isRange) return found.flatMap(({ periods }) => periods);
  return second.periods.map((last) => ({
    start: (first.periods.find(({ start }) => start <= last.start) ?? last).start,
    end: last.end,
  }));
}

/** 1 inside a period. Things are often told some days after they happen, so it falls off slowly behind one. */
export function closenessTo(periods: Period[], moment: number): number {
  let best = 0;
  for (const { start, end } of periods) {
    if (moment >= start && moment < end) return 1;
    const days = (moment < start ? 3 * (start - moment) : moment - end) / dayMs;
    best = Math.max(best, outsideShare * 2 ** (-days / halfLifeDays));
  }
  return best < 0.05 ? 0 : best;
}
