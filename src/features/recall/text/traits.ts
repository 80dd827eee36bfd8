/** What kind of statement a text is, as bits. The patterns know English, and find little in other languages. */
export const traits = { time: 1, number: 2, name: 4, aboutSpeaker: 8, aboutListener: 16 } as const;

const time = new RegExp(
  [
    "yesterday|today|tonight|tomorrow|ago|recently|lately",
    "(?:last|next|this|past) (?:\\w+ )?(?:day|night|morning|week|weekend|month|year|spring|summer|fall|autumn|winter)s?",
    "(?:mon|tues|wednes|thurs|fri|satur|sun)day|(?:last|next) (?:mon|tues?|wed|thurs?|fri|sat|sun)",
    "january|february|march|april|may \\d+|june|july|august|september|october|november|december",
    "(?:19|20)\\d\\d|\\d+ ?[ap]m|\\d+:\\d\\d|days|weeks|months|years",
  ]
    .map((source) => `\\b(?:${source})\\b`)
    .join("|"),
  "i",
);
/** Not one that numbers a list. */
const number = /(?<!^\s*\d*)\d|^\s*\d+(?![\d.)])/m;
/** A capital in the middle of a sentence, unless someone is being greeted. */
const name = /(?<!\b(?:[Hh]ey|[Hh]i|[Tt]hanks|[Cc]ongrats|[Ww]ow|you))(?<=\p{Ll}) ["“]?\p{Lu}\p{L}/u;
const speaker = /\b(?:i|me|my|mine|myself|we|our)\b/gi;
const listener = /\b(?:you|your|yours|yourself)\b/gi;

export function traitsOf(text: string): number {
  const leaning = (text.match(speaker)?.length ?? 0) - (text.match(listener)?.length ?? 0);
  return (
    (time.test(text) ? traits.time : 0) |
    (number.test(text) ? traits.number : 0) |
    (name.test(text) ? traits.name : 0) |
    (leaning > 0 ? traits.aboutSpeaker : 0) |
    (leaning < 0 ? traits.aboutListener : 0)
  );
}

/** The traits that an answer to a query would have. "What did you advise?" is answered by a text that speaks to the asker. */
export function traitsAskedBy(query: string): number {
  const recallsListener = /\b(?:did|have|had) you\b|\byou (?:\w+ed|said|told|gave|wrote|made)\b/i.test(query);
  return (
    (/\bwhen\b|\bhow long\b|\b(?:what|which) (?:year|month|week|day|date|time)\b/i.test(query)
      ? traits.time
      : 0) |
    (/\bhow (?:many|much|long|old|often)\b/i.test(query) ? traits.number : 0) |
    (/\b(?:who|whom|where|which|names?|called)\b/i.test(query) ? traits.name : 0) |
    (recallsListener ? traits.aboutListener : query.match(speaker) ? traits.aboutSpeaker : 0)
  );
}
