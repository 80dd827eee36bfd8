import type { Status } from "../../../core/context/state.js";
import type { Parameters } from "../../../platform/database/parameters.js";

/** Which documents a search may see. Times are milliseconds since the epoch. */
export interface Filter {
  space: string;
  /** The owners whose documents it sees. Without them, it sees everyone's. */
  owners?: number[];
  facets: number[];
  barredFacet?: number;
  /** It is among the facets too. With `asOf`, the arrival in that thread must be old enough as well. */
  thread?: string;
  /** Its values are among the facets too, but those cannot tell which of them share an item of a list. */
  metadata?: object;
  /** Without one, all but the retracted. */
  status?: Exclude<Status, "erased">;
  since?: number;
  until?: number;
  asOf?: number;
  reliability?: { least: number; at: number };
  /** Bounds on the keys of their contexts. */
  firstKey?: number;
  lastKey?: number;
}

/** Whether it leaves out nothing of its space but what was retracted. */
export function isOpen({ space: _space, facets, ...narrowing }: Filter): boolean {
  return facets.length === 0 && Object.values(narrowing).every((value) => value === undefined);
}

/** A condition on `search_documents d`. */
export function conditionOf(filter: Filter, parameters: Parameters): string {
  const { owners, facets, barredFacet, thread, metadata, since, until, reliability, firstKey, lastKey } =
    filter;
  const asOf = filter.asOf === undefined ? "'infinity'" : parameters.moment(filter.asOf);
  const arrival = (condition: string): string =>
    `(select true from ctxbus.arrivals a where a.context = d.context and a.recorded_at <= ${asOf} and ${condition} limit 1)`;
  const ofContext = (condition: string): string =>
    `(select ${condition} from ctxbus.contexts c where c.key = d.context)`;

  const conditions = [`d.space = ${parameters.add(filter.space, "text")}`, statusIs(filter, asOf)];
  if (firstKey) conditions.push(`d.context >= ${parameters.add(firstKey, "bigint")}`);
  if (lastKey) conditions.push(`d.context <= ${parameters.add(lastKey, "bigint")}`);
  if (owners) conditions.push(`d.owner = any(${parameters.add(owners, "bigint[]")})`);
  if (facets.length > 0) conditions.push(`d.facets @> ${parameters.add(facets, "bigint[]")}`);
  if (barredFacet) conditions.push(`${parameters.add(barredFacet, "bigint")} <> all(d.facets)`);
  if (metadata)
    conditions.push(ofContext(`c.metadata @> ${parameters.add(JSON.stringify(metadata), "jsonb")}`));
  if (filter.asOf !== undefined) {
    conditions.push(`d.recorded_at <= ${asOf}`);
    if (thread !== undefined) conditions.push(arrival(`a.thread = ${parameters.add(thread, "text")}`));
  }
  const end = until === undefined ? "'infinity'" : parameters.moment(until);
  if (until !== undefined) conditions.push(`d.said_at <= ${end}`);
  if (since !== undefined) {
    const start = parameters.moment(since);
    const saidAgain = `d.last_said_at > d.said_at and d.last_said_at >= ${start}
      and ${arrival(`a.said_at between ${start} and ${end}`)}`;
    conditions.push(`(d.said_at between ${start} and ${end} or ${saidAgain})`);
  }
  if (reliability) {
    const score = `ctxbus.reliability_at(c.strength, c.anchored_at, c.half_life_days, c.pinned_at, ${parameters.moment(reliability.at)})`;
    // A context that changed after `asOf` passes here, and is judged once its events are replayed.
    conditions.push(
      ofContext(`c.changed_at > ${asOf} or ${parameters.add(reliability.least, "float8")} <= ${score}`),
    );
  }
  return conditions.join(" and ");
}

function statusIs({ status }: Filter, asOf: string): string {
  const notYet = (moment: string): string => `(d.${moment} is null or d.${moment} > ${asOf})`;
  if (status === "retracted") return `d.retracted_at <= ${asOf}`;
  if (status === "superseded") return `${notYet("retracted_at")} and d.superseded_at <= ${asOf}`;
  if (status === "active") return `${notYet("retracted_at")} and ${notYet("superseded_at")}`;
  return notYet("retracted_at");
}
