/** Every secret has a long run of these characters, or stands in a URL before an @. Most prose has neither. */
const sign = /[\w+/=-]{20,1000}|:\/\/[^\s@/]{1,600}@/g;
/** The ids that nearly every message has. */
const knownId = /^(?:[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}|(?:reply_)?ctx_[0-9a-f]+)$/;

/** Room for what a rule wants beside a secret: its name, a URL's host, the last line of a key. */
const margin = 300;
/** On megabytes, a rule's pattern would overflow the stack. */
const longest = 64 * 1024;
/** More than any secret, so that one which a cut divides is whole in the next stretch. */
const overlap = 16 * 1024;

/** The parts of a text in which a secret could stand, in order. */
export function stretchesOf(text: string): { start: number; end: number }[] {
  const stretches: { start: number; end: number }[] = [];
  sign.lastIndex = 0;
  for (let found = sign.exec(text); found; found = sign.exec(text)) {
    if (knownId.test(found[0])) continue;
    const [start, end] = [Math.max(0, found.index - margin), sign.lastIndex + margin];
    const last = stretches.at(-1);
    if (!last || start > last.end) stretches.push({ start, end });
    else if (end - last.start > longest) stretches.push({ start: last.end - overlap, end });
    else last.end = end;
  }
  return stretches;
}
