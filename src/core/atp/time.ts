const months = "january february march april may june july august september october november december".split(
  " ",
);

const clock = String.raw`(?<hour>\d{1,2})(?::(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d{1,9}))?)?)? ?(?<half>[ap]\.?m\.?)?`;
const zone = String.raw` ?(?:z|(?:utc|gmt)?(?:(?<sign>[+-])(?<hours>\d\d?)(?::?(?<minutes>\d\d))?)?)`;
const weekday = "(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?";
const day = String.raw`(?<day>\d\d?)(?:st|nd|rd|th)?`;
const month = String.raw`(?<month>[a-z]{3,9})\.?`;
const dates = [
  String.raw`(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)`,
  String.raw`${weekday}${day}[ -](?:of )?${month},?[ -](?<year>\d{4})`,
  String.raw`${weekday}${month} ${day},? (?<year>\d{4})`,
];
const forms = [
  ...dates.map((date) => `${date}(?:(?:t|,? (?:at )?)${clock}${zone})?`),
  ...dates.map((date) => `${clock}${zone},? (?:on )?${date}`),
  String.raw`(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)t(?<hour>\d\d)(?<minute>\d\d)(?<second>\d\d)${zone}`,
].map((form) => new RegExp(`^${form}$`));

/**
 * The instant that a text names, as a record writes it. Only forms with one meaning are read, and without a
 * zone they are UTC: a hash must not depend on the clock, locale or time zone of the bus.
 */
export function instantOf(text: string): string | undefined {
  if (text.length > 64) return undefined;
  // Seconds or milliseconds since the epoch.
  if (/^\d{10}(?:\.\d{1,9})?$/.test(text)) return new Date(Math.round(Number(text) * 1000)).toISOString();
  if (/^\d{13}$/.test(text)) return new Date(Number(text)).toISOString();
  const plain = text
    .toLowerCase()
    .replace(/\s+/g, " ")
    .replace(/(?<![\d:./-])(\d\d?)(?:[-/]|\. ?)(\d\d?)(?:[-/]|\. ?)(\d{4})(?!\d)/, yearFirst);
  const found = forms.find((form) => form.test(plain))?.exec(plain)?.groups;
  if (!found) return undefined;

  const number = (name: string): number => Number(found[name] ?? 0);
  const written = found.month ?? "";
  const monthIndex = /\d/.test(written)
    ? Number(written) - 1
    : months.findIndex((name) => name.startsWith(written));
  const date = new Date(0);
  date.setUTCFullYear(number("year"), monthIndex, number("day"));
  if (date.getUTCMonth() !== monthIndex || date.getUTCDate() !== number("day")) return undefined;

  if (found.half ? number("hour") > 12 : found.hour && !found.minute) return undefined;
  const hour = found.half ? (number("hour") % 12) + (found.half.startsWith("p") ? 12 : 0) : number("hour");
  if (hour > 23 || number("minute") > 59 || number("second") > 59) return undefined;
  if (number("hours") > 14 || number("minutes") > 59) return undefined;
  const offset = (found.sign === "-" ? -1 : 1) * (number("hours") * 60 + number("minutes"));
  const milliseconds = Number((found.fraction ?? "").padEnd(3, "0").slice(0, 3));
  date.setUTCHours(hour, number("minute") - offset, number("second"), milliseconds);
  return date.getUTCFullYear() >= 1 && date.getUTCFullYear() <= 9999 ? date.toISOString() : undefined;
}

/** Puts the year first in `14.03.2026` and `3/14/2026`. Where day and month could be either, it stays unread. */
function yearFirst(written: string, first: string, second: string, year: string): string {
  if (Number(first) > 12) return `${year}-${second}-${first}`;
  return Number(second) > 12 || Number(first) === Number(second) ? `${year}-${first}-${second}` : written;
}
