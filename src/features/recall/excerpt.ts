import type { ContextRecord } from "../../core/context/record.js";
import { contentOf, headed } from "./content.js";
import { termsOf } from "./text/terms.js";

/** The Context line of a record, and the passage that has most of the weighted terms, or else the first. */
export function excerptOf(record: ContextRecord, terms: ReadonlyMap<string, number> = new Map()): string {
  const { headline, passages } = contentOf(record);
  const scores = (terms.size > 0 ? passages : [""]).map((passage) =>
    [...new Set(termsOf(passage).map(({ text }) => text))].reduce(
      (sum, term) => sum + (terms.get(term) ?? 0),
      0,
    ),
  );
  return headed(headline, passages[scores.indexOf(Math.max(...scores))] ?? "") || (record.signal ?? "");
}
