import { casual } from "chrono-node/en";

const relativeWord = /\b(?:now|today|tonight|yesterday|tomorrow|ago|in|last|next|this)\b/i;
const minuteMs = 60_000;
const span = /^(\d{1,4}) ?(?:([mhdw])|(min|minute|hour|day|week|month|year)s?)$/;
const units: Record<string, string> = { m: "minute", h: "hour", d: "day", w: "week" };

/** A bare span such as `7d` or `30 days`, in the direction in which its field looks. Other text stays as it is. */
export function directed(text: string, direction: "past" | "future"): string {
  const [, count, letter = "", word = units[letter]] = span.exec(text) ?? [];
  if (!count) return text;
  return direction === "past" ? `${count} ${word}s ago` : `in ${count} ${word}s`;
}

/**
 * What words such as `now`, `yesterday` or `in 2 hours` mean at a moment: an ISO instant, or an ISO date if they
 * name a whole day. The words must be all of the text.
 */
export function relativeTime(text: string, now: () => number, timeZone = "UTC"): string | undefined {
  if (text.length > 64 || !relativeWord.test(text)) return undefined;
  const instant = new Date(now());
  const [found] = casual.parse(text, { instant, timezone: offsetMinutes(timeZone, instant.getTime()) });
  if (found?.text.length !== text.length || found.end) return undefined;

  const { start } = found;
  const year = start.get("year") ?? 0;
  if (!(year >= 1000 && year <= 9999)) return undefined;
  if (start.isCertain("hour")) return start.date().toISOString();
  return new Date(Date.UTC(year, (start.get("month") ?? 1) - 1, start.get("day") ?? 1))
    .toISOString()
    .slice(0, 10);
}

/** The moment at which the clocks of a time zone show what UTC's show at `wallClock`. */
export function momentIn(timeZone: string, wallClock: number): number {
  // The offset may change between the two moments, so the first guess is corrected.
  const guess = wallClock - offsetMinutes(timeZone, wallClock) * minuteMs;
  return wallClock - offsetMinutes(timeZone, guess) * minuteMs;
}

/** An unknown zone counts as UTC here. The field that names it is what refuses it. */
export function offsetMinutes(timeZone: string, moment: number): number {
  let name = timeZone;
  try {
    name = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" }).format(moment);
  } catch {
    // It may be an offset, which Node 20 does not take for a zone.
  }
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d?):?(\d\d)?(?::\d\d)?$/.exec(name) ?? [];
  return (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}
