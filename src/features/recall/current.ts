import type { ContextRecord } from "../../core/context/record.js";
import { scoreAt } from "../../core/context/reliability.js";
import type { Bus } from "../../platform/bus.js";
import { contextsByKey, type StoredContext } from "../memory/queries/contexts.js";
import { currentSuccessors } from "../memory/queries/links.js";
import { asTheyWere } from "../memory/views.js";
import type { Filter } from "./queries/filter.js";
import { passing } from "./queries/words.js";
import type { Ranked } from "./ranking/rank.js";

export interface Match extends Ranked {
  context: StoredContext;
  record: ContextRecord;
  /** Later statements that seem to overrule it. */
  newer?: string[];
  /** The superseded contexts that matched, and in whose place it stands. */
  replaces?: string[];
  /** Other current successors of those. */
  rivals?: string[];
}

/** Loads the ranked contexts as they were at `asOf`. */
export async function matchesOf({ db }: Bus, ranked: Ranked[], asOf: number | undefined): Promise<Match[]> {
  const keys = ranked.map(({ key }) => key);
  const contexts = await asTheyWere(db, await contextsByKey(db, keys), asOf);
  const byKey = new Map(contexts.map((context) => [context.key, context]));
  return ranked.flatMap((one) => {
    const context = byKey.get(one.key);
    return context?.record ? [{ ...one, context, record: context.record }] : [];
  });
}

/** Puts the current successors of a superseded match in its place. If the filter bars them all, it stays. */
export async function madeCurrent(
  bus: Bus,
  filter: Filter,
  matches: Match[],
  wantsEarlier: boolean,
): Promise<Match[]> {
  const outdated = matches
    .filter(({ context }) => context.state.status === "superseded")
    .map(({ key }) => key);
  if (outdated.length === 0) return matches;
  const links = await currentSuccessors(bus.db, outdated, filter.asOf);
  const allowed = await passing(
    bus.db,
    filter,
    links.map(({ successor }) => successor),
  );
  const unranked = [...allowed].map((key) => ({ key, score: 0, why: {} }));
  const successors = new Map(
    (await matchesOf(bus, unranked, filter.asOf)).map(({ key, context }) => [key, context]),
  );

  return matches.flatMap((match) => {
    const own = links.flatMap(({ of, successor }) => (of === match.key && successors.get(successor)) || []);
    if (own.length === 0) return [match];
    const standIns = own.map((context) => ({
      ...match,
      own: undefined,
      key: context.key,
      context,
      record: context.record as ContextRecord,
      replaces: [match.context.id],
      rivals: own.length > 1 ? own.filter((other) => other !== context).map(({ id }) => id) : undefined,
    }));
    // Whoever asks for a context by its id, or for how things were, gets that context, and then what took its place.
    if (!match.own?.isNamed) return wantsEarlier ? [match, ...standIns] : standIns;
    const why = { links: match.why.id && match.why.id / 2 };
    return [match, ...standIns.map((standIn) => ({ ...standIn, why, score: why.links ?? 0 }))];
  });
}

/** A context that was found several ways has its best score, and says all that it replaces. */
export function distinct(matches: Match[]): Match[] {
  const joined = (one?: string[], other?: string[]): string[] | undefined =>
    one && other ? [...new Set([...one, ...other])] : (one ?? other);
  const best = new Map<number, Match>();
  for (const match of matches.toSorted((one, other) => other.score - one.score)) {
    const first = best.get(match.key) ?? match;
    best.set(match.key, {
      ...first,
      own: first.own ?? match.own,
      replaces: joined(first.replaces, match.replaces),
      rivals: joined(first.rivals, match.rivals),
    });
  }
  return [...best.values()];
}

/** The search lets a context pass that changed after `asOf`. Here it has the state that it had then. */
export function isReliable({ context }: Match, { reliability }: Filter): boolean {
  return !reliability || scoreAt(context.state, reliability.at) >= reliability.least;
}
