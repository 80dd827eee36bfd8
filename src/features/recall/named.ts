import type { Bus } from "../../platform/bus.js";
import { contextsByPrefix } from "../memory/queries/contexts.js";

/** An id or a prefix of one, or bare digits that are long enough to be no word or number. */
const reference = /(?<![0-9a-z])(?:ctx_([0-9a-f]{6,64})|([0-9a-f]{12,64}))(?![0-9a-z])/gi;
const mostNamed = 8;

/** The keys of the contexts whose ids or hashes stand in a query. */
export async function keysNamedIn({ db }: Bus, space: string, query: string): Promise<number[]> {
  const digits = new Set(
    [...query.matchAll(reference)].map(([, ofId, bare]) => (ofId ?? bare ?? "").toLowerCase()),
  );
  const keys: number[] = [];
  for (const prefix of [...digits].slice(0, mostNamed)) {
    const [only, other] = await contextsByPrefix(db, space, prefix, 2);
    if (only && !other) keys.push(only.key);
  }
  return keys;
}
