import { type Occurrence, occurrencesIn } from "./references.js";
import { bullet } from "./tag-line.js";

const fenceLine = /^(?:> ?){0,8}(`{3,}|~{3,})/;

/** The references in a body that stand outside code. `line` counts from 0. */
export function* referencesInProse(body: string): Generator<{ reference: string; line: number }> {
  if (!/ctx_/i.test(body)) return;
  for (const paragraph of paragraphsOf(body)) {
    let line = paragraph.line;
    let lineEnd = paragraph.text.indexOf("\n");
    for (const { reference, index } of outsideSpans(paragraph.text)) {
      for (; lineEnd >= 0 && lineEnd < index; lineEnd = paragraph.text.indexOf("\n", lineEnd + 1)) line++;
      yield { reference, line };
    }
  }
}

/** The runs of lines that are neither blank nor in a code block, fenced or indented. */
function* paragraphsOf(body: string): Generator<{ text: string; line: number }> {
  let lines: string[] = [];
  let fence: string | undefined;
  // Indentation means code only below a line of prose at the margin. Below a list item it continues the item.
  let indentIsCode = false;
  for (const [number, line] of [...body.split("\n"), ""].entries()) {
    const text = line.trim();
    const isItem = bullet.test(text);
    const unlisted = isItem ? text.replace(bullet, "") : text;
    const [head = "", marks] = fenceLine.exec(unlisted) ?? [];
    let isProse = false;
    if (fence) {
      if (marks?.startsWith(fence) && head === text) fence = undefined;
    } else if (marks && !unlisted.includes("`", head.length)) fence = marks;
    else if (text) {
      isProse = !(indentIsCode && lines.length === 0 && /^(?: {4}|\t)/.test(line));
      if (!/^\s/.test(line)) indentIsCode = !isItem;
    }

    if (lines.length > 0 && (!isProse || isItem)) {
      yield { text: lines.join("\n"), line: number - lines.length };
      lines = [];
    }
    if (isProse) lines.push(line);
  }
}

function* outsideSpans(text: string): Generator<Occurrence> {
  if (!/ctx_/i.test(text)) return;
  const spans = codeSpans(text);
  let span = spans.next().value;
  for (const occurrence of occurrencesIn(text)) {
    while (span && span.end < occurrence.index) span = spans.next().value;
    if (!span || occurrence.index < span.start) yield occurrence;
  }
}

/** A span runs from some backticks to the next run of just as many. Backticks without a partner are text. */
function* codeSpans(text: string): Generator<{ start: number; end: number }, undefined> {
  const runs = Array.from(text.matchAll(/`+/g), (run) => ({ start: run.index, length: run[0].length }));
  const lastOfLength = new Map(runs.map((run) => [run.length, run]));
  let open: (typeof runs)[number] | undefined;
  for (const run of runs) {
    if (!open) open = lastOfLength.get(run.length) === run ? undefined : run;
    else if (run.length === open.length) {
      yield { start: open.start, end: run.start };
      open = undefined;
    }
  }
}
