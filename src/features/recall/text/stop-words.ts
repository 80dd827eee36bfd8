/** English words that carry grammar and no subject. They are indexed, and searched only when a query has no other. */
export const stopWords: ReadonlySet<string> = new Set(
  `a about after all also am an and any are as at be because been before being both but by can could did do does
   doing during each for from had has have having he her hers herself him himself his how i if in into is it its
   itself just me might more most my myself of on or other our ours over own shall she should so some such than that
   the their theirs them themselves then there these they this those through to too until us very was we were what
   when where which while who whom whose why will with would you your yours yourself`.split(/\s+/),
);
