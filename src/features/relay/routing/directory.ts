import type { Card } from "../registry/card.js";
import {
  isDefaultCapability,
  keyOf,
  type Profile,
  profileOf,
  type Source,
  sourceOf,
} from "./capabilities.js";
import { termsOf } from "./words.js";

export interface Listing {
  name: string;
  card: Pick<Card, "description" | "skills">;
  /** Stated by an admin. */
  capabilities: string[];
}

/** A tag, and the places of the agents that carry it. */
export interface Specialty {
  tag: string;
  key: string;
  terms: string[];
  places: number[];
}

export interface Capable {
  place: number;
  source: Source | undefined;
}

/** The registry of a space, indexed so that a route touches only the agents that it concerns. */
export interface Directory {
  /** In the order of their names. An agent's place is its index here. */
  agents: { name: string; profile: Profile }[];
  placeOf(name: string | undefined): number | undefined;
  /** With no capability, every agent. */
  capableOf(capability: string | undefined): Capable[];
  /** By the tag's first term. */
  specialties: Map<string, Specialty[]>;
  /** The places of the agents whose descriptions use a term. */
  describedBy: Map<string, number[]>;
}

export function nameKey(name: string): string {
  return name.normalize("NFC").toLowerCase();
}

export function directoryOf(listings: Listing[]): Directory {
  const agents = listings
    .map(({ name, card, capabilities }) => ({ name, profile: profileOf(card, capabilities) }))
    .sort((one, other) => (nameKey(one.name) < nameKey(other.name) ? -1 : 1));
  const places = new Map(agents.map(({ name }, place) => [nameKey(name), place]));

  const describedBy = new Map<string, number[]>();
  for (const [place, { profile }] of agents.entries()) {
    for (const term of profile.proseTerms) append(describedBy, term, place);
  }

  const capable = new Map<string | undefined, Capable[]>([
    [undefined, agents.map((_, place) => ({ place, source: undefined }))],
  ]);
  function capableOf(capability: string | undefined): Capable[] {
    const found =
      capable.get(capability) ??
      agents
        .map(({ profile }, place) => ({ place, source: sourceOf(profile, capability ?? "") }))
        .filter(({ source }) => source !== undefined);
    capable.set(capability, found);
    return found;
  }

  return {
    agents,
    placeOf: (name) => (name === undefined ? undefined : places.get(nameKey(name))),
    capableOf,
    specialties: specialtiesOf(agents.map(({ profile }) => profile)),
    describedBy,
  };
}

function specialtiesOf(profiles: Profile[]): Map<string, Specialty[]> {
  const byTerms = new Map<string, Specialty>();
  for (const [place, { tags }] of profiles.entries()) {
    // A capability says what an agent does, and not what about.
    for (const tag of tags.filter((each) => !isDefaultCapability(each))) {
      const terms = termsOf(tag);
      const specialty = byTerms.get(terms.join(" ")) ?? { tag, key: keyOf(tag), terms, places: [] };
      if (specialty.places.at(-1) !== place) specialty.places.push(place);
      byTerms.set(terms.join(" "), specialty);
    }
  }
  const byFirstTerm = new Map<string, Specialty[]>();
  for (const specialty of byTerms.values()) {
    if (specialty.terms[0] !== undefined) append(byFirstTerm, specialty.terms[0], specialty);
  }
  return byFirstTerm;
}

function append<Value>(lists: Map<string, Value[]>, key: string, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}
