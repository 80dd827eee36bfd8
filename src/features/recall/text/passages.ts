/** A stretch of a text, from `start` up to `end`. */
export interface Span {
  start: number;
  end: number;
}

/** In bytes of UTF-8, which follow a model's tokens across scripts better than characters do. */
const passageBytes = 600;
/** How far a cut may stray from its even place, as a share of a passage. */
const leeway = 0.35;
/** Where to cut, from the best kind of place to the worst. */
const seams = [/\n\s*\n/g, /\n|[.!?]["')\]]?\s|[。！？]/g, /[,;:]\s|[，；、]/g, /\s/g];

/** Cuts a text into passages of like size, between paragraphs or sentences where it can. Together they are the text. */
export function passagesIn(text: string): Span[] {
  const size = (passageBytes * text.length) / (Buffer.byteLength(text) || 1);
  const passages: Span[] = [];
  for (let start = 0; start < text.length; ) {
    const left = text.length - start;
    // A short remainder joins the passage before it.
    const count = Math.ceil(left / size - (start > 0 ? leeway : 0));
    const end = count <= 1 ? text.length : cutNear(text, start + left / count, (leeway * left) / count);
    passages.push({ start, end });
    start = end;
  }
  return passages;
}

function cutNear(text: string, place: number, reach: number): number {
  const from = Math.ceil(place - reach);
  const around = text.slice(from, Math.floor(place + reach));
  for (const seam of seams) {
    const cuts = [...around.matchAll(seam)].map((found) => from + found.index + found[0].length);
    const [nearest] = cuts.sort((one, other) => Math.abs(one - place) - Math.abs(other - place));
    if (nearest !== undefined) return nearest;
  }
  const cut = Math.round(place);
  return /[\udc00-\udfff]/.test(text.charAt(cut)) ? cut + 1 : cut;
}
