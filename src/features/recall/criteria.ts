import { everyUser } from "../../core/context/user.js";
import type { Call } from "../../platform/call.js";
import { facets, metadataFacets, shared, termHash } from "./facets.js";
import type { Filter } from "./queries/filter.js";

/** Which contexts a caller asks for. Times are milliseconds since the epoch. */
export interface Criteria {
  mode?: string;
  from?: string;
  zone?: string;
  thread?: string;
  /** Whose contexts are seen beside the shared ones, or `*` for everyone's. */
  user?: string;
  tags?: string[];
  metadata?: Record<string, unknown>;
  topic?: string;
  status?: Filter["status"];
  exceptThread?: string;
  since?: number;
  until?: number;
  asOf?: number;
  minReliability?: number;
}

export function filterOf({ bus, space }: Pick<Call, "bus" | "space">, criteria: Criteria): Filter {
  const {
    user,
    tags = [],
    thread,
    exceptThread,
    status,
    since,
    until,
    asOf,
    minReliability: least,
  } = criteria;
  const hash = (facet: string): number => termHash(space, facet);
  const named = (["mode", "from", "zone", "thread", "topic"] as const).flatMap((name) => {
    const value = criteria[name];
    return value === undefined ? [] : facets[name](value);
  });
  const metadata = Object.keys(criteria.metadata ?? {}).length > 0 ? criteria.metadata : undefined;
  return {
    space,
    owners: user === everyUser ? undefined : [shared, ...(user ? [hash(facets.user(user))] : [])],
    facets: [...named, ...tags.map(facets.tag), ...metadataFacets(metadata ?? {})].map(hash),
    barredFacet: exceptThread === undefined ? undefined : hash(facets.thread(exceptThread)),
    thread,
    metadata,
    status,
    since,
    until,
    asOf,
    reliability: least ? { least, at: asOf ?? bus.clock.now() } : undefined,
  };
}
