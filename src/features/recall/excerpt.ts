import type { ContextRecord } from "../../core/context/record.js";
import { contentOf, headed } from "./content.js";
import type { Match } from "./current.js";
import { mostPlaces, placeOf } from "./document.js";
import { termHash } from "./facets.js";
import type { OwnMatch } from "./ranking/match.js";
import { termsOf } from "./text/terms.js";
import type { Wanted } from "./wanted.js";

export interface Excerpt {
  /** The Context line, and the passage. */
  text: string;
  passage: number;
}

export interface Entry extends Match {
  excerpt: Excerpt;
}

/** Being the nearest in meaning counts for as much as this share of the query's words. */
const worthOfNearest = 0.25;

export function openingOf(record: ContextRecord): string {
  const { headline, passages } = contentOf(record);
  return headed(headline, passages[0] ?? "") || (record.signal ?? "");
}

/** The passage that matches best. `own` is how the index found this very record, if it did. */
export function excerptOf(record: ContextRecord, space: string, wanted: Wanted[], own?: OwnMatch): Excerpt {
  const { headline, passages } = contentOf(record);
  if (passages.length === 1) return { text: openingOf(record), passage: 0 };

  const total = wanted.reduce(
    (sum, { weight, forms }) => sum + (forms.length > 0 ? weight : 0),
    Number.MIN_VALUE,
  );
  // Reading a megabyte word by word would hold up other requests, and the index knows where to look.
  const place =
    passages.length > mostPlaces && own?.candidate.passages === passages.length ? own.place : undefined;
  const scores = passages.map((passage, index) => {
    const isNearest = index === own?.candidate.nearestPassage;
    if (!isNearest && place !== undefined && placeOf(index, passages.length) !== place) return 0;
    const held = new Set(termsOf(passage).map(({ text }) => termHash(space, text)));
    const words = wanted.reduce(
      (sum, { weight, forms }) => sum + weight * (forms.find(({ hash }) => held.has(hash))?.share ?? 0),
      0,
    );
    return words / total + (isNearest ? worthOfNearest : 0);
  });
  const passage = scores.indexOf(Math.max(...scores));
  return { text: headed(headline, passages[passage] ?? ""), passage };
}
