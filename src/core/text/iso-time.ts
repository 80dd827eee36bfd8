let last = { moment: Number.NaN, text: "" };

/** A moment in milliseconds as ISO 8601 text. That is slow to make, and most of a context's times are the same one. */
export function isoOf(moment: number): string {
  if (moment !== last.moment) last = { moment, text: new Date(moment).toISOString() };
  return last.text;
}
