/** The browser's zone, in which the console shows and reads times. */
export const timeZone: string = Intl.DateTimeFormat().resolvedOptions().timeZone;

const day = { year: "numeric", month: "short", day: "numeric", timeZoneName: "short" } as const;
const { hour12 } = new Intl.DateTimeFormat(undefined, { hour: "numeric" }).resolvedOptions();
const dayFormat = new Intl.DateTimeFormat(undefined, day);
const momentFormat = new Intl.DateTimeFormat(undefined, {
  ...day,
  // "5:13" alone could be morning or evening.
  hour: hour12 ? "numeric" : "2-digit",
  minute: "2-digit",
  second: "2-digit",
});

/** It names its zone: midnight in UTC is the day before in New York. */
export function momentText(moment: string | number): string {
  const date = new Date(moment);
  return Number.isNaN(date.getTime()) ? String(moment) : momentFormat.format(date);
}

export function dayText(moment: number): string {
  return dayFormat.format(moment);
}

/** A time in this zone as an instant. What is no time is passed on, for the bus to explain. */
export function instantOf(local: string): string {
  const date = new Date(local);
  return Number.isNaN(date.getTime()) ? local : date.toISOString();
}

/** An instant as the value of a `datetime-local` field. */
export function localOf(instant: string): string {
  const date = new Date(instant);
  if (Number.isNaN(date.getTime())) return "";
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

/** From the start of one day to the end of another, as two date fields give them. */
export function spanOf({ since, until }: Record<string, string>): { since?: string; until?: string } {
  const at = (date: string | undefined, time: string): string | undefined =>
    date && /^\d{4}-\d\d-\d\d$/.test(date) ? instantOf(`${date}T${time}`) : date;
  return { since: at(since, "00:00"), until: at(until, "23:59:59.999") };
}
