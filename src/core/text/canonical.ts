const longRunOfMarks = /(?<!\p{M})\p{M}{64,}/gu;
const mayCompose = /[^\0-\u02ff]/;

/** NFC with LF line ends: the form of all text in a record. */
export function canonicalText(text: string): string {
  const lines = text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
  return mayCompose.test(lines) ? lines.replace(longRunOfMarks, inCanonicalOrder).normalize() : lines;
}

/** Trimmed, with each line break and the white space around it as one space. */
export function oneLine(text: string): string {
  if (!text.includes("\n")) return text.trim();
  return text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean)
    .join(" ");
}

/** Without leading blank lines or trailing white space. The first line keeps its indentation. */
export function trimBody(text: string): string {
  const body = text.trimEnd();
  return body.slice(body.lastIndexOf("\n", body.length - body.trimStart().length) + 1);
}

/** The start of a text, for a message about it. */
export function clipped(text: string, length = 120): string {
  return text.length <= length ? text : `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

// `normalize` orders combining marks by insertion, which takes minutes on a megabyte of them. Sorted, they pass at once.
function inCanonicalOrder(run: string): string {
  const marks = [...run.replace(/.{1,16}/gu, (piece) => piece.normalize("NFD"))];
  const ranks = combiningRanks(new Set(marks));
  const ordered: string[] = [];
  let movable: string[] = [];
  for (const mark of [...marks, ""]) {
    if (ranks.has(mark)) {
      movable.push(mark);
      continue;
    }
    ordered.push(movable.sort((a, b) => (ranks.get(a) ?? 0) - (ranks.get(b) ?? 0)).join(""), mark);
    movable = [];
  }
  return ordered.join("");
}

/** JavaScript does not expose combining classes, but shows their order by which pairs it swaps. */
function combiningRanks(marks: Set<string>): Map<string, number> {
  const swaps = (a: string, b: string): boolean => (a + b).normalize("NFD") !== a + b;
  const [lowest, highest] = ["\u0334", "\u0345"];
  const movable = [...marks].filter((mark) => swaps(highest, mark) || swaps(mark, lowest));
  const ranks = new Map<string, number>();
  let previous = lowest;
  let rank = 0;
  for (const mark of movable.join("").normalize("NFD")) {
    if (swaps(mark, previous)) rank++;
    ranks.set(mark, rank);
    previous = mark;
  }
  return ranks;
}
