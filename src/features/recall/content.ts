import { readableBody } from "../../core/context/readable.js";
import type { ContextRecord } from "../../core/context/record.js";
import { passagesIn } from "./text/passages.js";

/** The text of a record, as recall reads and shows it. */
export interface Content {
  /** The Context line, which heads each passage. */
  headline: string;
  /** All the rest. */
  text: string;
  /** That text, in pieces of like size. A record without any has one empty passage. */
  passages: string[];
}

/** A longer Context line is itself read in passages. */
const longestHeadline = 300;

export function contentOf(record: ContextRecord): Content {
  const { context = "", specialNotes, extra = {}, attachments = [] } = record;
  const isHeadline = context.length <= longestHeadline;
  const text = [
    !isHeadline && context,
    specialNotes,
    readableBody(record),
    ...Object.entries(extra).map(([name, value]) => `${name}: ${[value].flat().join(", ")}`),
    ...attachments.map(({ name }) => name),
  ]
    .filter(Boolean)
    .join("\n");
  const passages = passagesIn(text).map(({ start, end }) => text.slice(start, end).trim());
  return { headline: isHeadline ? context : "", text, passages: passages.length > 0 ? passages : [""] };
}

/** A Context line that only repeats the start of the passage is not shown twice. */
export function headed(headline: string, passage: string): string {
  if (passage.startsWith(headline.replace(/…$/, ""))) return passage;
  return [headline, passage].filter(Boolean).join("\n");
}

/** The texts that stand for a context before the model. Each starts with who said it, and about what. */
export function passagesOf(record: ContextRecord): string[] {
  const { headline, passages } = contentOf(record);
  if (!headline && !passages.some(Boolean)) return [];
  const speaker = record.from ? `${record.from}: ` : "";
  return passages.map((passage) => speaker + headed(headline, passage));
}
