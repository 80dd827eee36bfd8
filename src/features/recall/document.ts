import { setImmediate } from "node:timers/promises";
import { zonePath } from "../../core/atp/settings.js";
import type { ContextRecord } from "../../core/context/record.js";
import type { Document, LoggedArrival } from "./queries/documents.js";
import { chunksOf } from "./text/chunks.js";
import { termsOf } from "./text/terms.js";

/** A Context line says in a few words what the whole is about, so its words count this many times. */
const headlineWeight = 3;
/** Long text is read in pieces, with other work between them. */
const pieceLength = 16_000;
const piece = new RegExp(`[^]{1,${pieceLength}}\\S{0,400}`, "g");
/** In estimated tokens. It leaves room for the heading within the 256 that small models are trained on. */
const chunkTokens = 240;
const deepestZone = 32;

/** A 53-bit hash (cyrb53, public domain). The space is part of it, so that spaces share no index entries. */
export function termHash(space: string, term: string): number {
  let low = 0xdeadbeef | 0;
  let high = 0x41c6ce57;
  for (let index = -space.length - 1; index < term.length; index++) {
    const unit =
      index >= 0 ? term.charCodeAt(index) : index === -1 ? 32 : space.charCodeAt(index + space.length + 1);
    low = Math.imul(low ^ unit, 2654435761);
    high = Math.imul(high ^ unit, 1597334677);
  }
  low = Math.imul(low ^ (low >>> 16), 2246822507) ^ Math.imul(high ^ (high >>> 13), 3266489909);
  high = Math.imul(high ^ (high >>> 16), 2246822507) ^ Math.imul(low ^ (low >>> 13), 3266489909);
  return 2 ** 32 * (high & 0x1fffff) + (low >>> 0);
}

// No term holds a space, so none of these can be taken for a word.
export const facets = {
  mode: (mode: string): string => `mode ${mode.toLowerCase()}`,
  from: (agent: string): string => `from ${agent.toLowerCase()}`,
  thread: (thread: string): string => `thread ${thread}`,
  zone: (zone: string): string => `zone ${zonePath(zone)}`,
  namedSender: (words: string[]): string => `sender ${words.join(" ")}`,
  namedZone: (words: string[]): string => `place ${words.join(" ")}`,
};

/** The words of a name, as a query would spell them. */
export function nameWords(text: string): string[] {
  return text.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
}

/** A zone, and each zone above it. */
export function zoneFacets(zone: string): string[] {
  const segments = zonePath(zone).split("/", deepestZone);
  return [...segments.keys(), segments.length].map((depth) =>
    facets.zone(segments.slice(0, depth).join("/")),
  );
}

export async function documentOf(
  space: string,
  arrival: LoggedArrival,
  record: ContextRecord,
): Promise<Document> {
  const hashes: number[] = [];
  let length = 0;
  function count(text: string, weight: number): void {
    for (const term of termsOf(text)) {
      const hash = termHash(space, term.text);
      for (let times = 0; times < weight; times++) hashes.push(hash);
      if (!term.weak) length += weight;
    }
  }
  async function countInPieces(text: string, weight: number): Promise<void> {
    for (const part of text.match(piece) ?? []) {
      count(part, weight);
      await setImmediate();
    }
  }
  const [headline, details] = [record.context ?? "", detailsOf(record)];
  if (headline.length + details.length <= pieceLength) {
    count(headline, headlineWeight);
    count(details, 1);
  } else {
    await countInPieces(headline, headlineWeight);
    await countInPieces(details, 1);
  }

  const { mode, zone, thread } = arrival;
  if (record.targetZone) {
    for (const segment of zonePath(record.targetZone).split("/", deepestZone))
      hashes.push(termHash(space, facets.namedZone(nameWords(segment))));
  }
  if (record.from) hashes.push(termHash(space, facets.namedSender(nameWords(record.from))));

  const own = zone ? zoneFacets(zone) : [];
  if (mode) own.push(facets.mode(mode));
  if (record.from) own.push(facets.from(record.from));
  if (thread) own.push(facets.thread(thread));
  return {
    context: arrival.key,
    occurrences: new Float64Array(hashes).sort(),
    length,
    facets: own.map((facet) => termHash(space, facet)),
    thread: thread ? termHash(space, facets.thread(thread)) : undefined,
    asks: /[?？]/.test(record.body?.slice(-200) ?? ""),
  };
}

function detailsOf({ body, specialNotes, targetZone, extra = {}, attachments = [] }: ContextRecord): string {
  const names = attachments.map(({ name }) => name);
  return [body, specialNotes, targetZone, ...Object.values(extra).flat(), ...names]
    .filter(Boolean)
    .join("\n");
}

/** The texts that stand for a context before the model. Each starts with who said it, and about what. */
export function passagesOf(record: ContextRecord): string[] {
  const [headline, ...rest] = chunksOf(record.context ?? "", chunkTokens / 4, 0);
  const chunks = chunksOf([...rest, detailsOf(record)].join("\n"), chunkTokens);
  const speaker = record.from ? `${record.from}: ` : "";
  if (chunks.length === 0) return headline ? [speaker + headline] : [];
  return chunks.map((chunk) => speaker + (headline ? `${headline}\n${chunk}` : chunk));
}
