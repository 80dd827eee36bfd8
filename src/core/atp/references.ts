import { bareReference, idDigits } from "../context/id.js";
import { undecorated } from "./lexicon.js";

export interface Occurrence {
  reference: string;
  index: number;
}

// An id ends with its digits. An alias, which a sender made up, may go on over hyphens and underscores.
const inText =
  /(?<![A-Za-z0-9]_{0,2})(?:reply_)?ctx_(?:[0-9a-f]{16,64}|[a-z0-9](?:[\w-]{0,254}[a-z0-9])?)(?![a-z0-9])/gi;
const token = /^[\p{L}\p{N}][\p{L}\p{N}_.:-]*$/u;

export function* occurrencesIn(text: string): Generator<Occurrence> {
  for (const match of text.matchAll(inText)) yield { reference: match[0], index: match.index };
}

export function isReply(reference: string): boolean {
  return /^reply_/i.test(reference);
}

/** The reference that a tag's whole value is, without the quotes, emphasis or wikilink brackets around it. */
export function referenceOf(value: string): string | undefined {
  const reference = undecorated(
    undecorated(value).replace(/^(?:\[\[?|<|\(|#)|(?:\]\]?|>|\))$/g, ""),
  ).replaceAll("\\_", "_");
  return token.test(reference) && bareReference(reference) !== "" ? reference : undefined;
}

/** Whether two references are sure to name one context: the same, or its id and its hash. */
export function sameReference(one: string, other: string): boolean {
  const [a, b] = [bareReference(one), bareReference(other)];
  const [short, long] = a.length < b.length ? [a, b] : [b, a];
  return (
    short === long || (short.length >= idDigits && /^[0-9a-f]{64}$/.test(long) && long.startsWith(short))
  );
}
