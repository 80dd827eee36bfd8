import { setImmediate } from "node:timers/promises";
import type { ContextRecord } from "../../core/context/record.js";
import { contentOf, headed } from "./content.js";
import { facets, metadataFacets, nameWords, shared, termHash, zoneFacets, zoneSegments } from "./facets.js";
import type { Document, Occurrence } from "./queries/documents.js";
import type { Source } from "./queries/log.js";
import { mayBeCompound } from "./text/spelling.js";
import { termsOf } from "./text/terms.js";
import { traitsOf } from "./text/traits.js";

/** A Context line says in a few words what the whole is about, so its words count this many times. */
const headlineWeight = 3;
/** Long text is read with other work between its pieces. */
const passagesAtOnce = 32;

/** How many places a document tells apart. In a longer one, passages that follow each other share a place. */
export const mostPlaces = 32;
/** The places of a term in the Context line, which heads each passage. */
export const everyPlace = -1;

export function placeOf(passage: number, passages: number): number {
  return passages <= mostPlaces ? passage : Math.floor((passage * mostPlaces) / passages);
}

/** What the index keeps of a context. */
export async function documentOf(space: string, source: Source): Promise<Document> {
  const { record, threads } = source;
  const hash = (term: string): number => termHash(space, term);
  const byTerm = new Map<string, Occurrence>();
  let length = 0;
  function note(term: string, places: number, count: number): void {
    const known = byTerm.get(term);
    if (!known) return void byTerm.set(term, { hash: hash(term), count, places });
    known.count += count;
    known.places |= places;
  }
  function read(text: string, places: number, weight = 1): void {
    for (const term of termsOf(text)) {
      note(term.text, places, weight);
      if (!term.weak) length += weight;
    }
  }

  const { headline, text, passages } = contentOf(record);
  read(headline, everyPlace, headlineWeight);
  const labels = [record.targetZone, record.topic, ...(record.tags ?? [])].filter(Boolean);
  if (labels.length > 0) read(labels.join(" "), everyPlace);
  for (const [index, passage] of passages.entries()) {
    read(passage, 1 << placeOf(index, passages.length));
    if (index % passagesAtOnce === passagesAtOnce - 1) await setImmediate();
  }
  for (const name of namesOf(record)) note(name, everyPlace, 1);

  return {
    context: source.key,
    occurrences: [...byTerm.values()].sort((one, other) => one.hash - other.hash),
    longWords: [...byTerm.keys()].filter(mayBeCompound),
    length,
    passages: passages.length,
    facets: [...new Set(facetsOf(source))].map(hash),
    owner: record.user ? hash(facets.user(record.user)) : shared,
    thread: threads[0] ? hash(facets.thread(threads[0])) : undefined,
    asks: /[?？]/.test(text.slice(-200)),
    traits: traitsOf(headed(headline, text.slice(0, 2000))),
    saidAt: source.saidAt,
    lastSaidAt: source.lastSaidAt,
    position: source.position,
  };
}

/** The sender and the parts of the zone, as a query might name them. */
function namesOf({ from, targetZone }: ContextRecord): string[] {
  const zones = targetZone ? zoneSegments(targetZone).map((part) => facets.namedZone(nameWords(part))) : [];
  if (!from) return zones;
  // A person goes by a first name. An agent such as `code-reviewer` does not.
  const firstName = /^\p{Lu}\p{Ll}+(?= \p{Lu})/u.exec(from) ?? [];
  return [...zones, ...[from, ...firstName].map((name) => facets.namedSender(nameWords(name)))];
}

function facetsOf({ record, mode, zone, threads }: Source): string[] {
  const found = zone ? zoneFacets(zone) : [];
  if (mode) found.push(facets.mode(mode));
  if (record.from) found.push(facets.from(record.from));
  if (record.topic) found.push(facets.topic(record.topic));
  for (const thread of threads) if (thread) found.push(facets.thread(thread));
  for (const tag of record.tags ?? []) found.push(facets.tag(tag));
  return record.metadata ? found.concat(metadataFacets(record.metadata)) : found;
}
