import type { ContextRecord } from "../../../core/context/record.js";
import { keyOf } from "./capabilities.js";
import type { Capable, Directory, Specialty } from "./directory.js";
import { termsOf } from "./words.js";

export type Task = Pick<
  ContextRecord,
  "mode" | "actionType" | "priority" | "context" | "targetZone" | "specialNotes" | "body" | "from" | "to"
>;

/** A task says what it is about at its start. The rest is material, whose words would match anything. */
const charactersRead = 1000;
/** What one shared word of a description counts, where a tag counts 1. */
const proseWeights = { tagged: 0.125, untagged: 0.5 };
const describedOnly = 0.8;
/** Low enough that no trust lifts an agent over one whose tag the task names. */
const narrowedOut = 0.2;

/** Where the words of a task meet the registry. The arrays are by place. */
export interface Overlap {
  specialties: Specialty[];
  tags: Uint16Array;
  prose: Uint16Array;
}

export function overlapOf(directory: Directory, task: Task, capability: string | undefined): Overlap {
  const texts = [task.context, task.targetZone, task.specialNotes, task.body];
  const terms = new Set(termsOf(texts.map((text) => text?.slice(0, charactersRead) ?? "").join(" ")));
  const needed = capability && keyOf(capability);
  const { length } = directory.agents;
  const overlap: Overlap = { specialties: [], tags: new Uint16Array(length), prose: new Uint16Array(length) };

  for (const term of terms) {
    for (const specialty of directory.specialties.get(term) ?? []) {
      if (specialty.key === needed || !specialty.terms.every((each) => terms.has(each))) continue;
      overlap.specialties.push(specialty);
      count(overlap.tags, specialty.places);
    }
    count(overlap.prose, directory.describedBy.get(term) ?? []);
  }
  return overlap;
}

function count(counts: Uint16Array, places: number[]): void {
  for (const place of places) counts[place] = (counts[place] ?? 0) + 1;
}

/** With no capability to go by, one stray word of a description would be a guess. */
export function fitsByWords(directory: Directory, { tags, prose }: Overlap, place: number): boolean {
  return Boolean(tags[place]) || (!directory.agents[place]?.profile.tagged && (prose[place] ?? 0) >= 2);
}

/** Gives the fit of each of these agents, between 0 and 1, relative to the others. */
export function fitAmong(
  directory: Directory,
  overlap: Overlap,
  rivals: Capable[],
): (agent: Capable) => number {
  function matched(place: number): number {
    const weight = directory.agents[place]?.profile.tagged ? proseWeights.tagged : proseWeights.untagged;
    return (overlap.tags[place] ?? 0) + weight * Math.min(4, overlap.prose[place] ?? 0);
  }
  let best = 1;
  let narrowed = false;
  for (const { place } of rivals) {
    best = Math.max(best, matched(place));
    narrowed ||= overlap.tags[place] !== 0;
  }
  return ({ place, source }) =>
    (0.6 + (0.4 * matched(place)) / best) *
    (source === "description" ? describedOnly : 1) *
    (narrowed && overlap.tags[place] === 0 ? narrowedOut : 1);
}
