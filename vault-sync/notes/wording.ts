import type { ContextRecord } from "../../src/core/context/record.js";
import { titleOf } from "../../src/core/context/title.js";
import { inertLine } from "../format/inert.js";

export const erasedTitle: string = titleOf(undefined);

export function noteTitle(record: ContextRecord | undefined): string {
  return inertLine(titleOf(record));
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
