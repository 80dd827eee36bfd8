import type { Lexicon } from "./lexicon.js";
import { readLiteral } from "./literal.js";
import { splitOneLine } from "./one-line.js";
import type { Statement } from "./statement.js";
import { bullet, readTagLine, type Style, type TagLine } from "./tag-line.js";
import type { Tag } from "./tags.js";

/** A line that is not blank. */
export interface Line {
  /** Trimmed. */
  text: string;
  number: number;
  start: number;
  end: number;
  indent: number;
  afterBlank: boolean;
}

export interface Header {
  statements: Statement[];
  /** Text on tag lines that belongs to the body. */
  words: string[];
  /** The header's last line; absent if there is no header. */
  last?: Line;
}

const visible = /[^\s\u200b\u200e\u200f\u2060]/g;

export function lineAfter(text: string, previous?: Line): Line | undefined {
  let start = previous ? previous.end + 1 : 0;
  visible.lastIndex = start;
  const first = visible.exec(text)?.index;
  if (first === undefined) return undefined;

  const next = (previous?.number ?? 0) + 1;
  let number = next;
  let end = text.indexOf("\n", start);
  while (end >= 0 && end < first) {
    number++;
    start = end + 1;
    end = text.indexOf("\n", start);
  }
  if (end < 0) end = text.length;
  return {
    text: text.slice(first, end).trimEnd(),
    number,
    start,
    end,
    indent: first - start,
    afterBlank: number > next,
  };
}

/** The run of tag lines that starts at `first`. */
export function readHeader(text: string, first: Line | undefined, lexicon: Lexicon): Header {
  if (!first) return { statements: [], words: [] };
  const run = readRun(text, first, lexicon);
  // A marked second tag rules out the one-line dialect. A bare one may be the body, if the first line set that tag.
  if (run.markedLater) return run;
  const tags = splitOneLine(first.text, lexicon);
  const last = tags.at(-1);
  if (!last || (tags.length === 1 && (run.last !== first || !last.words))) return run;

  const second = lineAfter(text, first);
  const set = new Set(tags.filter((tag) => tag.value).map((tag) => tag.tag));
  if (second && tagOn(second, lexicon, last.style, set)) return run;
  return {
    statements: tags.map((tag) => statementOf(tag, first)),
    words: tags.flatMap((tag) => tag.words || []),
    last: first,
  };
}

function readRun(text: string, first: Line, lexicon: Lexicon): Header & { markedLater?: boolean } {
  const header: Header & { markedLater?: boolean } = { statements: [], words: [] };
  const set = new Set<Tag | undefined>();
  let style: Style | undefined;
  for (let line: Line | undefined = first; line; line = lineAfter(text, header.last)) {
    const tag = tagOn(line, lexicon, style, set);
    if (!tag) break;
    const statement = statementOf(tag, line);
    header.statements.push(statement);
    header.last = line;
    if (header.statements.length === 2 && tag.style !== "bare") header.markedLater = true;
    if (tag.words) header.words.push(tag.words);
    if (tag.value) set.add(tag.tag);
    else if (!tag.tag || tag.tag.kind === "tags" || (tag.tag.kind === "extra" && tag.tag.takesBullets)) {
      const items = bulletsBelow(text, line);
      statement.value = items.map((item) => item.text.replace(bullet, ""));
      header.last = items.at(-1) ?? line;
    }
    style = tag.style;
  }
  return header;
}

function tagOn(
  line: Line,
  lexicon: Lexicon,
  previous: Style | undefined,
  set: Set<Tag | undefined>,
): TagLine | undefined {
  const tag = readTagLine(line.text, lexicon, previous);
  if (tag?.style !== "bare") return tag;
  const startsBody = line.afterBlank && previous !== undefined && previous !== "bare";
  return startsBody || set.has(tag.tag) ? undefined : tag;
}

function bulletsBelow(text: string, tagLine: Line): Line[] {
  const leastIndent = bullet.test(tagLine.text) ? tagLine.indent + 1 : 0;
  const items: Line[] = [];
  for (let line = lineAfter(text, tagLine); line; line = lineAfter(text, line)) {
    // A blank line ends the list, unless the header has one between all its lines.
    if (!bullet.test(line.text) || line.indent < leastIndent || (line.afterBlank && !tagLine.afterBlank))
      break;
    items.push(line);
  }
  return items;
}

function statementOf({ name, tag, value, style }: TagLine, line: Line): Statement {
  const takesList = tag?.kind === "extra" || tag?.kind === "tags";
  return {
    name,
    tag,
    value: takesList || tag?.kind === "nonce" ? readLiteral(value, takesList) : value,
    line: line.number,
    style,
  };
}
