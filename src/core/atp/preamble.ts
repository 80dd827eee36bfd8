import { type Header, type Line, lineAfter, readHeader } from "./header.js";
import { type Lexicon, valueIn } from "./lexicon.js";
import { isDistinctive } from "./tags.js";

const mostFrontMatterLines = 200;
const mostHeadings = 3;
const plainTitle = /^[\p{L}\p{N}*].{0,80}(?<![.:!?,;])$/u;

/** A header that stands under front matter or a title, as it does in a note, with the line on which it starts. */
export function headerUnderTitle(
  text: string,
  first: Line,
  lexicon: Lexicon,
): { header: Header; start: Line } | undefined {
  let line = afterFrontMatter(text, first);
  for (let count = 0; line && count < mostHeadings; count++) {
    const next = lineAfter(text, line);
    if (/^#{1,6}\s/.test(line.text)) line = next;
    else if (next && !next.afterBlank && /^={3,}$/.test(next.text)) line = lineAfter(text, next);
    else break;
    line = afterFrontMatter(text, line);
  }

  // Prose may speak of a tag, so a line without marks is a title only above a whole header.
  const isPlain = line === first;
  const start = isPlain ? lineAfter(text, first) : line;
  if (!start || (isPlain && !(start.text.includes(":") && plainTitle.test(first.text)))) return undefined;
  const header = readHeader(text, start, lexicon);
  return isWhole(header, lexicon) || (!isPlain && isMarked(header)) ? { header, start } : undefined;
}

function afterFrontMatter(text: string, first: Line | undefined): Line | undefined {
  if (first?.text !== "---") return first;
  let line = lineAfter(text, first);
  for (let count = 0; line && count < mostFrontMatterLines; count++) {
    if (line.text === "---" || line.text === "...") return lineAfter(text, line);
    line = lineAfter(text, line);
  }
  return first;
}

function isWhole({ statements }: Header, lexicon: Lexicon): boolean {
  const said = (field: string): string =>
    String(statements.find(({ tag }) => tag?.field === field)?.value ?? "");
  const mode = valueIn(lexicon, "mode", said("mode"));
  return mode !== undefined && said("context") !== "" && said("actionType") !== "";
}

/** A reply or a highlight under a title is read as it is anywhere in a body. */
function isMarked({ statements }: Header): boolean {
  return statements.some(
    ({ tag, style, value }) =>
      isDistinctive(tag) &&
      style === "marked" &&
      value.length > 0 &&
      tag.kind !== "replyTo" &&
      tag.field !== "signal",
  );
}
