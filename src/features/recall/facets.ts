import { zonePath } from "../../core/atp/settings.js";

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

/** What the index keeps of a context beside its words. No word holds a space, so none of these is taken for one. */
export const facets = {
  mode: (mode: string): string => `mode ${mode.toLowerCase()}`,
  from: (agent: string): string => `from ${agent.toLowerCase()}`,
  thread: (thread: string): string => `thread ${thread}`,
  zone: (zone: string): string => `zone ${zonePath(zone)}`,
  user: (user: string): string => `user ${user}`,
  tag: (tag: string): string => `tag ${tag}`,
  topic: (topic: string): string => `topic ${topic}`,
  namedSender: (words: string[]): string => `sender ${words.join(" ")}`,
  namedZone: (words: string[]): string => `place ${words.join(" ")}`,
};

/** The owner of what belongs to no user. */
export const shared = 0;

/** The words of a name, as a query would spell them. */
export function nameWords(text: string): string[] {
  return text.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
}

export function zoneSegments(zone: string): string[] {
  return zonePath(zone).split("/", deepestZone);
}

/** A zone, and each zone above it. */
export function zoneFacets(zone: string): string[] {
  const segments = zoneSegments(zone);
  return [...segments.keys(), segments.length].map((depth) =>
    facets.zone(segments.slice(0, depth).join("/")),
  );
}

/** One for each plain value, with the keys that lead to it. Metadata that contains other metadata has all of its facets. */
export function metadataFacets(value: unknown, path = "metadata"): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => metadataFacets(item, path));
  if (typeof value !== "object" || value === null) return [`${path} ${JSON.stringify(value)}`];
  return Object.entries(value).flatMap(([key, item]) => metadataFacets(item, `${path} ${key.slice(0, 64)}`));
}
