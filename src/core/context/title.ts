import { readableBody } from "./readable.js";
import type { ContextRecord } from "./record.js";

/** A title comes from this much of a body, which is what the database keeps as the opening of a large one. */
const openingLength = 2000;

/** The start of a text on one line, cut between characters. */
export function excerptOf(text: string, length: number): string {
  const line = text
    .slice(0, length * 4)
    .replace(/\s+/g, " ")
    .trim();
  if (line.length <= length && text.length <= length * 4) return line;
  const cut = line.slice(0, length - 1).replace(/[\ud800-\udbff]$/, "");
  return `${cut.trimEnd()}…`;
}

/** What to call a context in a list. A missing record is an erased one. */
export function titleOf(record: ContextRecord | undefined, length = 80): string {
  if (!record) return "Erased";
  const opening = { mode: record.mode, body: record.body?.slice(0, openingLength) };
  const text = record.context ?? readableBody(opening) ?? record.attachments?.[0]?.name ?? record.signal;
  return excerptOf(text ?? (record.acks ? "Acknowledgement" : "Untitled"), length);
}
