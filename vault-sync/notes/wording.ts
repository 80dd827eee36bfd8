import type { ContextRecord } from "../../src/core/context/record.js";
import { titleOf } from "../../src/core/context/title.js";
import { inertLine } from "../format/inert.js";

export const erasedTitle: string = titleOf(undefined);

export function noteTitle(record: ContextRecord | undefined): string {
  return shownTitle(titleOf(record));
}

/** A title is often the start of a Markdown text, and reads better without the marks. */
export function shownTitle(title: string): string {
  if (!/^[>-]|[#*`\]]/.test(title)) return inertLine(title);
  const words = title
    .replace(/^(?:(?:#{1,6}|[>*-]) )+/, "")
    .replace(/(\*\*|`)(\S.*?)\1/g, "$2")
    .replace(/!?\[([^[\]]+)\]\([^()]*\)/g, "$1");
  return inertLine(words);
}

export function momentOf(iso: string): string {
  return `${iso.slice(0, 10)} ${iso.slice(11, 16)} UTC`;
}

/** `head` is a callout's first line, such as `[!warning] Superseded`. The lines are inert already. */
export function callout(head: string, ...lines: string[]): string {
  return [head, ...lines].map((line) => (line ? `> ${line}` : ">")).join("\n");
}

export function failure(heading: string, message: string): string {
  return callout(`[!failure] ${heading}`, inertLine(message.slice(0, 1000)));
}
