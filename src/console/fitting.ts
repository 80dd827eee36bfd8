/** The width of a text in pixels. */
export type Ruler = (text: string) => number;

/** More than any line holds, so that a long text costs no more to fit than a short one. */
const mostCharacters = 200;
const graphemes = new Intl.Segmenter();

/** Measures in the page's own font, since a count of characters says little about a width. */
export function rulerFor(weight: number, pixels: number): Ruler {
  const canvas = document.createElement("canvas").getContext("2d") as CanvasRenderingContext2D;
  canvas.font = `${weight} ${pixels}px ${getComputedStyle(document.body).fontFamily}`;
  canvas.textRendering = "geometricPrecision";
  return (text) => canvas.measureText(text).width;
}

/** A text in at most `count` lines of a width. Lines end at a space where they can, and a cut ends in "…". */
export function linesOf(text: string, width: number, count: number, ruler: Ruler): string[] {
  const line = text
    .replace(/\s+/g, " ")
    .trim()
    .slice(0, mostCharacters * count);
  if (ruler(line) <= width) return [line];
  if (count === 1) return [`${longestStart(line, (start) => ruler(`${start}…`) <= width).trimEnd()}…`];

  const fitting = longestStart(line, (start) => ruler(start) <= width);
  const space = line.lastIndexOf(" ", fitting.length);
  const first = space > fitting.length / 2 ? line.slice(0, space) : fitting;
  return [first, ...linesOf(line.slice(first.length), width, count - 1, ruler)];
}

/** Cut between whole characters, by bisection. */
function longestStart(text: string, fits: (start: string) => boolean): string {
  const starts = [...graphemes.segment(text)].map(({ index }) => index);
  let [low, high] = [0, starts.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (fits(text.slice(0, starts[middle]))) low = middle;
    else high = middle - 1;
  }
  return text.slice(0, starts[low]);
}
