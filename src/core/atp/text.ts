import { spokenHeaderOf } from "../speech/spoken-header.js";
import { canonicalText, trimBody } from "../text/canonical.js";
import { type Header, type Line, lineAfter, readHeader } from "./header.js";
import { type Lexicon, valueIn } from "./lexicon.js";
import { headerUnderTitle } from "./preamble.js";
import type { Parts, Statement } from "./statement.js";
import { nearestValue } from "./suggest.js";
import { isDistinctive } from "./tags.js";

const rule = /^-{3,}$/;
const openingFence = /^(`{3,32}|~{3,32}) ?[\w+-]{0,32}$/;

/** Takes ATP text apart into its tags and its body. With `opensWithProse`, its first line is no tag. */
export function partsOfText(message: string, lexicon: Lexicon, opensWithProse = false): Parts {
  const text = canonicalText(message.startsWith("\ufeff") ? message.slice(1) : message);
  const first = lineAfter(text);
  if (!first) return { statements: [], body: "" };

  const leading = opensWithProse ? undefined : withLeadingHeader(text, first, lexicon);
  if (leading) return { ...leading, mayBeProse: mayBeProse(leading.statements, lexicon) };

  const under = headerUnderTitle(text, first, lexicon);
  if (!under) return withBody(text, { statements: [], words: [] });
  // The title and the front matter stay, at the top of the body.
  const parts = withBody(text, under.header);
  const preamble = trimBody(text.slice(0, under.start.start));
  const bodyLine = (parts.bodyLine ?? 1) - preamble.split("\n").length - 1;
  return { ...parts, body: trimBody(`${preamble}\n\n${parts.body}`), bodyLine: Math.max(1, bodyLine) };
}

function withLeadingHeader(text: string, first: Line, lexicon: Lexicon): Parts | undefined {
  const fence = openingFence.exec(first.text)?.[1];
  if (fence || rule.test(first.text)) {
    const header = readHeader(text, lineAfter(text, first), lexicon);
    const next = lineAfter(text, header.last);
    // Code that happens to open with `#TODO:` is no header, and nor is front matter about something else.
    const isHeader =
      header.statements.some(({ tag }) => isDistinctive(tag)) && (fence || rule.test(next?.text ?? ""));
    if (isHeader) return withBody(text, header, fence);
  }
  const header = readHeader(text, first, lexicon);
  return header.statements.length > 0 && !isDictated(header, first) ? withBody(text, header) : undefined;
}

/** A speech model may punctuate a spoken header like a written one, and run on into the speech. */
function isDictated({ statements, last }: Header, first: Line): boolean {
  const lacksAction = statements.every(({ style, tag }) => style === "bare" && tag?.field !== "actionType");
  return (
    last === first &&
    lacksAction &&
    Boolean(spokenHeaderOf(first.text)?.namesMode) &&
    /voice\W+reflect\W+\w/i.test(first.text)
  );
}

/** Bare lines are sure to be a header only beside a Mode. Alone, `Mode: airplane` is none, and `Mode: Biuld` is. */
function mayBeProse(statements: Statement[], lexicon: Lexicon): boolean {
  if (statements.some(({ style }) => style !== "bare")) return false;
  const mode = statements.find(({ tag }) => tag?.field === "mode")?.value.toString();
  if (mode === undefined) return true;
  return statements.length === 1 && !valueIn(lexicon, "mode", mode) && !nearestValue(mode, "mode", lexicon);
}

function withBody(text: string, header: Header, fence?: string): Parts {
  let last = header.last;
  const skips = (isSkipped: (line: Line) => boolean): boolean => {
    const next = last && lineAfter(text, last);
    if (!next || !isSkipped(next)) return false;
    last = next;
    return true;
  };
  const fenceIsOpen = fence !== undefined && !skips((line) => closes(fence, line.text));
  const ruled = skips((line) => rule.test(line.text));

  let rest = last ? text.slice(last.end + 1) : text;
  if (fenceIsOpen) rest = withoutClosingFence(rest, fence);
  rest = dedented(rest, commonIndent(text));

  const { statements, words } = header;
  const restLine = (last?.number ?? 0) + 1;
  if (words.length > 0) {
    const body = trimBody([...words, ruled ? trimBody(rest) : rest].join("\n"));
    return { statements, body, bodyLine: Math.max(1, restLine - words.length) };
  }
  return { statements, body: trimBody(rest), bodyLine: restLine + (lineAfter(rest)?.number ?? 1) - 1 };
}

function closes(fence: string, line: string): boolean {
  return line.startsWith(fence) && /^(?:`+|~+)$/.test(line);
}

/** A model does not lengthen the fence around a message that holds code, so the fence that ends it is the last. */
function withoutClosingFence(rest: string, fence: string): string {
  const lines = rest.trimEnd().split("\n");
  const isClosing = (line: string): boolean => closes(fence, line.trim());
  const closing = isClosing(lines.at(-1) ?? "") ? lines.length - 1 : lines.findIndex(isClosing);
  return closing < 0 ? rest : lines.toSpliced(closing, 1).join("\n");
}

/** The white space with which every line that is not blank starts. */
function commonIndent(text: string): string {
  let line = lineAfter(text);
  let indent = line ? text.slice(line.start, line.start + line.indent) : "";
  while (line && indent) {
    let shared = 0;
    while (shared < indent.length && text[line.start + shared] === indent[shared]) shared++;
    indent = indent.slice(0, shared);
    line = lineAfter(text, line);
  }
  return indent;
}

function dedented(text: string, indent: string): string {
  if (!indent) return text;
  return text
    .split("\n")
    .map((line) => (line.startsWith(indent) ? line.slice(indent.length) : ""))
    .join("\n");
}
