import type { Parameters } from "../../../platform/database/parameters.js";

/** Which documents a search may see. Times are milliseconds since the epoch. */
export interface Filter {
  space: string;
  facets: number[];
  /** It is among the facets too. With `asOf`, the arrival in that thread must be old enough as well. */
  thread?: string;
  since?: number;
  until?: number;
  asOf?: number;
  reliability?: { least: number; at: number };
}

export function isWholeSpace({ facets, since, until, asOf, reliability }: Filter): boolean {
  return facets.length === 0 && [since, until, asOf, reliability].every((value) => value === undefined);
}

/** A condition on `search_documents d`. */
export function conditionOf(filter: Filter, parameters: Parameters): string {
  const { facets, thread, since, until, reliability } = filter;
  const asOf = filter.asOf === undefined ? "'infinity'" : parameters.moment(filter.asOf);
  const arrival = (condition: string): string =>
    `(select true from ctxbus.events e
      where e.context = d.context and e.kind in ('recorded', 'repeated') and e.recorded_at <= ${asOf} and ${condition}
      limit 1)`;

  const conditions = [`d.space = ${parameters.add(filter.space, "text")}`];
  if (facets.length > 0) conditions.push(`d.facets @> ${parameters.add(facets, "bigint[]")}`);
  if (filter.asOf !== undefined) {
    conditions.push(`d.recorded_at <= ${asOf}`);
    if (thread !== undefined)
      conditions.push(arrival(`e.details ->> 'thread' = ${parameters.add(thread, "text")}`));
  }
  const end = until === undefined ? "'infinity'" : parameters.moment(until);
  if (until !== undefined) conditions.push(`d.said_at <= ${end}`);
  if (since !== undefined) {
    const start = parameters.moment(since);
    const saidAgain = arrival(
      `coalesce((e.facts ->> 'saidAt')::timestamptz, e.recorded_at) between ${start} and ${end}`,
    );
    conditions.push(`d.last_said_at >= ${start} and (d.said_at >= ${start} or ${saidAgain})`);
  }
  if (reliability) {
    // A context that changed after `asOf` passes here, and is judged once its events are replayed.
    conditions.push(`(
      select c.changed_at > ${asOf} or ${parameters.add(reliability.least, "float8")} <=
        ctxbus.reliability_at(c.strength, c.anchored_at, c.half_life_days, c.pinned_at, ${parameters.moment(reliability.at)})
      from ctxbus.contexts c where c.key = d.context)`);
  }
  return conditions.join(" and ");
}
