// Words that tell how a statement stands to an earlier one. They are mostly English: in other languages, a correction
// is known by its values and its wording.

export type Cue =
  | "change"
  | "end"
  | "repair"
  | "present"
  | "novelty"
  | "addition"
  | "doubt"
  | "history"
  | "several"
  | "negation"
  | "firstPerson";

function anyOf(...lists: string[]): RegExp {
  const phrases = lists.flatMap((list) => list.split(/,\s+/));
  return new RegExp(`(?<![a-zà-ÿ'’-])(?:${phrases.join("|")})(?![a-zà-ÿ-])`, "gi");
}

export const cues: Record<Cue, RegExp> = {
  /** Something has become otherwise. */
  change: anyOf(
    `changed, change of plans?, switch(?:ed|ing)?, (?<!(?:your|my|his|her|a) )mov(?:e|es|ed|ing), migrat(?:ed|ing), relocat(?:ed|ing), replac(?:e|es|ed|ing),
     renam(?:e|ed|ing), swapped, raised?, lowered, increased?, decreased?, reduced?, bump(?:ed)?, cut, doubled, tripled, halved,
     extend(?:ed)?, shortened, adjusted, revised, amended, updated, upgraded, downgraded, reschedul(?:ed?|ing), postponed?,
     pushed, delayed, slipped, shifted, brought forward, rotated, reassigned, promoted, transferred, handed, traded,
     (?:took|taken|takes|taking) over, bec[ao]mes?, grew, grown, rose, fell, (?:went|gone|goes) (?:up|down), (?:up|down) to,
     tightened, relaxed, widened, capped, trimmed, ported, rewrote, rewritten, scaled, converted, reversed, overruled,
     supersede[sd], in place of, in favou?r of`,
    `geändert, verschoben, erhöht, gesenkt, umgezogen, gewechselt, changée?, déplacée?, reportée?, déménagé, augmentée?,
     cambió, cambiado, movió, mudó, subió, 改为, 改成, 改到, 调整, 变更, 変更, 搬到`,
  ),
  /** Something has ended, or was undone. */
  end: anyOf(
    `no longer, any ?more, stopp(?:ed|ing), quit, gave up, given up, dropp(?:ed|ing), cancell?ed, called off, reverted,
     rolled back, retired, resigned, stepped down, deprecated, removed, deleted, abandoned, ditched, scrapped, withdrawn,
     withdrew, revoked, lifted, left (?:the|my|his|her|us), sold, broke up, split up, divorced, disabled, turned off, shut down,
     decommissioned, discontinued, obsolete, is (?:off|gone|over), (?<=\\w )back (?:to|on|in|up)`,
    "nicht mehr, abgesagt, annulée?, ya no, cancelad[oa], 不再, 取消",
  ),
  /** The speaker takes back what was said. */
  repair: anyOf(
    `actually, correction, i meant, scratch that, my mistake, my bad, wrong, misspoke, typo, make that, second thoughts?,
     instead, rather than, after all, turn(?:s|ed) out, oops, ^(?:no\\W+)?wait, never ?mind, disregard, forget (?:that|what),
     update:, edit:`,
    "stattdessen, korrektur, finalement, en fait, en realidad",
  ),
  /** It speaks of how things are from here on. */
  present: anyOf(
    `now, nowadays, these days, currently, going forward, henceforth, as of, effective, starting, since (?:the|last),
     from (?:today|tomorrow|next \\w+)`,
    "jetzt, nun, ab sofort, désormais, maintenant, ahora, agora, теперь, 现在",
  ),
  novelty: anyOf("new, latest, final, started, joined, neuen?, nouve(?:au|lle), nuev[oa]"),
  /** It stands beside what was said, or confirms it. */
  addition: anyOf(
    `also, too(?=\\W*$), as well, another, additional(?:ly)?, in addition, besides, ^and, ^plus, a second, one more, still,
     remains?, stays at, unchanged, reminder, as before, as planned`,
    "auch, außerdem, weiterhin, aussi, toujours, también, 也",
  ),
  /** It is only a thought. */
  doubt: anyOf(
    `maybe, perhaps, might, could, should we, what if, if we, propos(?:e[sd]?|al|ing), suggest(?:s|ed), consider(?:s|ed|ing)?,
     thinking (?:of|about), wonder(?:s|ing)?, idea, whether, would like, hop(?:es?|ing), someday, one day, rejected,
     decided (?:against|not)`,
  ),
  /** It tells how things were before. */
  history: anyOf(
    "used to, back then, years ago, originally, previously, formerly, as a (?:child|kid|student), last year",
  ),
  /** One can do or have this with many things at once. */
  several: anyOf(
    `likes?, loves?, enjoys?, hates?, dislikes?, knows?, owns?, supports, includes?, contains?, needs?, wants?, allergic,
     interested, read, adds, depends, requires, collects, learning, friends with, ^never, ^always, must`,
    "mag, gern, aime, gusta, 喜欢",
  ),
  negation: anyOf("not, no, never, cannot, without, \\w+n['’]t", "nicht, keine?n?, pas, 不"),
  firstPerson: anyOf("i(?:['’]\\w+)?, my, me, mine", "ich, meine?, je, mon, ma, mi, 我"),
};

const earlier = anyOf(
  `original(?:ly)?, initial(?:ly)?, at first, at the (?:start|beginning|outset), used? to(?= be| live| work| have| use),
   (?<=\\b(?:i|we|you|he|she|they) )used to, (?<=\\bdid (?:\\w+ ){1,3})use to,
   previous(?:ly)?(?! (?:discuss|mention|said|agree|note|state|decide)), former(?:ly)?,
   (?<=(?:the|my|our|his|her|their) )(?:old|earlier), (?<=\\bw(?:as|ere) .{1,60})earlier(?=\\W*$), before(?=\\W*$),
   before (?:it|that|the (?:change|move|switch)|(?:we|i|he|she|they) \\w+), first (?:said|planned|agreed|set)`,
  "ursprünglich\\w*, früher, initialement, originalmente, 原来, 最初",
);

/** As "What was the limit originally?" does. */
export function asksForEarlier(query: string): boolean {
  return query.search(earlier) >= 0;
}
