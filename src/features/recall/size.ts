import type { Queryable } from "../../platform/database/database.js";
import { type Filter, isOpen } from "./queries/filter.js";
import { countPassing } from "./queries/words.js";

/** How much there is to search in a space. */
export interface Size {
  documents: number;
  /** Whether so few pass a filter that comparing them one by one, which is exact, is as quick as an index. */
  areFew(filter: Filter): Promise<boolean>;
}

const few = 2000;

/** For one search, in which each filter is counted once. */
export function sizeOf(db: Queryable, documents: number): Size {
  const counts = new Map<Filter, Promise<number>>();
  return {
    documents,
    async areFew(filter) {
      if (documents <= few || isOpen(filter)) return documents <= few;
      const count = counts.get(filter) ?? countPassing(db, filter, few + 1);
      counts.set(filter, count);
      return (await count) <= few;
    },
  };
}
