import { type Lexicon, valueIn } from "./lexicon.js";
import { readTagLine, type Style, type TagLine } from "./tag-line.js";

const markedStart = /(?<=[\s,;|])(?:\*\*)?(?:#|\[\[|==|reply_ctx_)/gi;
const bareStart = /(?<=[\s,;|])(?:\*\*)?(?:mode|context|priority|action|target|special)/gi;
const longestHead = 96;
const mostWordsInValue = 4;

/** The tags of a line that holds a whole header. It is split at known tags only. */
export function splitOneLine(line: string, lexicon: Lexicon): TagLine[] {
  const first = readTagLine(line, lexicon) ?? readTagLine(line.slice(0, line.search(/\s|$/)), lexicon);
  if (!first) return [];
  const starts = [0, ...laterStarts(line, first, lexicon)];
  const pieces = withoutSeparators(starts.map((start, index) => line.slice(start, starts[index + 1]).trim()));

  const tags: TagLine[] = [];
  for (const piece of pieces) {
    const tag = readTagLine(piece, lexicon, tags.at(-1)?.style);
    if (!tag) return [];
    tags.push(tag);
  }
  const last = tags.pop();
  return last ? [...tags, withWordsAfterValue(last, lexicon, tags.length > 0)] : [];
}

function laterStarts(line: string, first: TagLine, lexicon: Lexicon): number[] {
  // Prose may open with "Context:" or with a warning, and go on to speak of tags.
  if (first.value === "intersect_warning") return [];
  const isBare = first.style === "bare" && first.tag?.kind === "enum";
  const candidates = [...line.matchAll(markedStart), ...(isBare ? line.matchAll(bareStart) : [])];
  const starts: number[] = [];
  let previous: { start: number; tag: TagLine } = { start: 0, tag: first };
  for (const start of candidates.map((match) => match.index).sort((a, b) => a - b)) {
    const head = line.slice(start, start + longestHead);
    const tag = readTagLine(
      /^reply/i.test(head) ? head.slice(0, head.search(/\s|$/)) : head,
      lexicon,
      first.style,
    );
    if (!tag?.tag || !opensTag(tag, head, first.style, previous.tag)) continue;
    // What stands before must be a tag by itself, and still be owed no value.
    if (start - previous.start < longestHead) {
      const before = readTagLine(
        line
          .slice(previous.start, start)
          .trim()
          .replace(/[,;|]$/, "")
          .trim(),
        lexicon,
        first.style,
      );
      if (!before || (before.value === "" && (tag.words !== undefined || /^reply/i.test(head)))) continue;
    }
    starts.push(start);
    previous = { start, tag };
  }
  return starts;
}

function opensTag(tag: TagLine, head: string, style: Style, previous: TagLine): boolean {
  if (/^reply/i.test(head))
    return previous.tag?.kind === "enum" && previous.words === undefined && /^\S+\s+#/.test(head);
  return tag.style !== "colonless" || style === "colonless";
}

/** Drops a comma, semicolon or bar, where the same one stands between all the tags. */
function withoutSeparators(pieces: string[]): string[] {
  const separator = pieces[0]?.at(-1) ?? "";
  const inner = pieces.slice(0, -1);
  if (!",;|".includes(separator) || !inner.every((piece) => piece.endsWith(separator))) return pieces;
  return [...inner.map((piece) => piece.slice(0, -1).trimEnd()), ...pieces.slice(-1)];
}

function withWordsAfterValue(last: TagLine, lexicon: Lexicon, hasOthers: boolean): TagLine {
  const { tag, value } = last;
  if (tag?.kind !== "enum" || last.words !== undefined || valueIn(lexicon, tag.values, value)) return last;
  if (last.style === "bare" && !hasOthers) return last;
  const gaps = [...value.slice(0, longestHead).matchAll(/\s+/g)]
    .slice(0, mostWordsInValue)
    .map((gap) => gap.index);
  const known = gaps.find((gap) => valueIn(lexicon, tag.values, value.slice(0, gap)));
  const end = known ?? (hasOthers && /^[\p{L}\p{N}]+\s/u.test(value) ? gaps[0] : undefined);
  return end === undefined ? last : { ...last, value: value.slice(0, end), words: value.slice(end).trim() };
}
