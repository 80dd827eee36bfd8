import { type Lexicon, undecorated, valueIn } from "./lexicon.js";
import { isReply, referenceOf } from "./references.js";
import { isDistinctive, isSignalTag, keyOf, type Tag } from "./tags.js";

export type Style = "marked" | "colonless" | "bare";

export interface TagLine {
  name: string;
  tag: Tag | undefined;
  value: string;
  style: Style;
  /** What follows a signal on its line. It belongs to the body. */
  words?: string;
}

export const bullet = /^(?:[-*+•–]|\d{1,3}[.)])\s+/;

const name = String.raw`\p{L}[\p{L}\p{M}\p{N}_ \u00a0\u2010\u2011-]{0,63}`;
const emphasis = /^[*_`]{1,3}/;
const highlighted = new RegExp(`^== ?(${name}):?==`, "u");
const bracketed = new RegExp(String.raw`^\[\[ ?(${name})(:?)\]\]`, "u");
const hashed = new RegExp(String.raw`^\\?#(\*{0,2})(${name})`, "u");
const bare = new RegExp(`^${name}`, "u");
const colon = /^([*_`]{0,3})\s{0,16}[:：]/;
const mostWordsInName = 4;

/** Reads a trimmed line as a tag. Whether a bare one counts depends on the header around it. */
export function readTagLine(line: string, lexicon: Lexicon, previous?: Style): TagLine | undefined {
  const unlisted = line.replace(bullet, "");
  const opener = emphasis.exec(unlisted)?.[0] ?? "";
  const text = unlisted.slice(opener.length);
  const reply = opener.includes("`") ? undefined : readReply(text, lexicon);
  if (reply) return reply;
  if (text.startsWith("==")) return readHighlight(text, opener, lexicon);
  if (text.startsWith("[[")) return readBracket(text, opener, lexicon);
  return hashed.test(text) ? readHash(text, opener, lexicon, previous) : readBare(text, opener, lexicon);
}

function readReply(text: string, lexicon: Lexicon): TagLine | undefined {
  if (!/^(?:#|==|\[\[)?reply\\?_ctx/i.test(text)) return undefined;
  const value = referenceOf(text);
  if (!value || !isReply(value)) return undefined;
  return { name: "ReplyTo", tag: lexicon.tags.get("replyto"), value, style: "marked" };
}

function readHighlight(text: string, opener: string, lexicon: Lexicon): TagLine | undefined {
  const [head, written] = highlighted.exec(text) ?? [];
  if (!head || !written) return undefined;
  const rest = text.slice(head.length);
  const value = afterColon(rest, opener) ?? withoutCloser(rest, opener);
  const signal = isDistinctive(lexicon.tags.get(keyOf(written)))
    ? undefined
    : valueIn(lexicon, "signal", written);
  if (signal) return signalLine(signal, value, lexicon);
  const line = markedLine(written, value, lexicon);
  // Alone on its line, an unknown highlight is meant as a signal. The value says so to `vocabularyFor`.
  return line && !line.tag && !value ? { ...line, value: `==${line.name}==` } : line;
}

function readBracket(text: string, opener: string, lexicon: Lexicon): TagLine | undefined {
  const [head, written, innerColon] = bracketed.exec(text) ?? [];
  if (!head || !written) return undefined;
  const rest = text.slice(head.length);
  const value = afterColon(innerColon + rest, opener);
  if (value !== undefined) return markedLine(written, value, lexicon);
  const tag = lexicon.tags.get(keyOf(written));
  if (!isDistinctive(tag)) return undefined;
  return { name: written, tag, value: withoutCloser(rest, opener), style: "colonless" };
}

function readHash(text: string, outer: string, lexicon: Lexicon, previous?: Style): TagLine | undefined {
  const [head = "", inner = "", written = ""] = hashed.exec(text) ?? [];
  const opener = outer || inner;
  const value = afterColon(text.slice(head.length), opener);
  const marked = value === undefined ? undefined : markedLine(written, value, lexicon);
  if (marked?.tag) return marked;

  // `#Context Fix: login` is a Context among tags without colons, but `#To Do: x` is an unknown tag among others.
  const colonless = readColonless(text.slice(head.length - written.length), written, opener, lexicon);
  const fits = previous ? previous === "colonless" : colonless?.tag?.kind === "line";
  return marked && !(colonless && fits) ? marked : colonless;
}

function readColonless(text: string, words: string, opener: string, lexicon: Lexicon): TagLine | undefined {
  const ends = [...words.matchAll(/\S+/g)]
    .slice(0, mostWordsInName)
    .map((word) => word.index + word[0].length);
  for (const end of ends.reverse()) {
    const written = words.slice(0, end);
    const tag = lexicon.tags.get(keyOf(written));
    const rest = text.slice(end);
    // In `#Context Source maps are broken`, the second word starts the value.
    const shadows =
      tag?.kind === "extra" &&
      isDistinctive(lexicon.tags.get(keyOf(words.slice(0, ends.at(-1))))) &&
      /\s/.test(written);
    if (isDistinctive(tag) && !shadows && /^[*`]{0,3}(?:\s|$)/.test(rest)) {
      return { name: written, tag, value: withoutCloser(rest, opener), style: "colonless" };
    }
  }
  return undefined;
}

function readBare(text: string, opener: string, lexicon: Lexicon): TagLine | undefined {
  const written = bare.exec(text)?.[0];
  const value = written && afterColon(text.slice(written.length), opener);
  if (written === undefined || value === undefined) return undefined;
  const key = keyOf(written);
  if (key === "intersectwarning") return signalLine("intersect_warning", value, lexicon);
  const tag = lexicon.tags.get(key);
  return tag && isSignalTag(tag) ? { name: written, tag, value, style: "bare" } : undefined;
}

function markedLine(written: string, value: string, lexicon: Lexicon): TagLine | undefined {
  const key = keyOf(written);
  if (key === "intersectwarning") return signalLine("intersect_warning", value, lexicon);
  const tag = lexicon.tags.get(key);
  if (tag) return { name: written, tag, value, style: "marked" };
  const unknown = undecorated(written);
  return unknown.split(/\s+/).length > mostWordsInName
    ? undefined
    : { name: unknown, tag, value, style: "marked" };
}

function signalLine(signal: string, words: string, lexicon: Lexicon): TagLine {
  return { name: "Signal", tag: lexicon.tags.get("signal"), value: signal, style: "marked", words };
}

function afterColon(rest: string, opener: string): string | undefined {
  const [head, closer] = colon.exec(rest) ?? [];
  return head === undefined ? undefined : withoutCloser(rest.slice(head.length), closer ? "" : opener);
}

/** Emphasis that opened before the name closes after it, or at the end of the line. */
function withoutCloser(rest: string, opener: string): string {
  if (!opener) return rest.trim();
  const closer = [...opener].reverse().join("");
  if (rest.startsWith(closer)) return rest.slice(closer.length).trim();
  return (rest.endsWith(closer) ? rest.slice(0, -closer.length) : rest).trim();
}
