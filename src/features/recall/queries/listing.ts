import type { Queryable } from "../../../platform/database/database.js";
import { Parameters } from "../../../platform/database/parameters.js";
import { milliseconds } from "../../memory/queries/contexts.js";
import { conditionOf, type Filter } from "./filter.js";

/** Where a document stands in a list. */
export interface Place {
  saidAt: number;
  position: number;
  key: number;
}

function boundOf(moment: number | undefined, parameters: Parameters): string {
  return moment === undefined ? "'infinity'" : parameters.moment(moment);
}

/** The time of the latest arrival of `search_documents d` that `until` and `asOf` allow. */
export function lastSaidOf({ until, asOf }: Filter, parameters: Parameters): string {
  if (until === undefined && asOf === undefined) return "d.last_said_at";
  return `(select max(a.said_at) from ctxbus.arrivals a
           where a.context = d.context
             and a.said_at <= ${boundOf(until, parameters)} and a.recorded_at <= ${boundOf(asOf, parameters)})`;
}

/** A page of documents, the last said first. */
export async function newestDocuments(
  db: Queryable,
  filter: Filter,
  before: Place | undefined,
  limit: number,
): Promise<Place[]> {
  const parameters = new Parameters();
  const condition = conditionOf(filter, parameters);
  const lastSaid = lastSaidOf(filter, parameters);
  const start = boundOf(before?.saidAt, parameters);
  const place = [before?.position ?? 0, before?.key ?? 0].map((number) => parameters.add(number, "bigint"));
  const page = (said: string, kind: string): string =>
    `select context, position, ${said} as said
     from ctxbus.search_documents d
     where ${condition} and ${kind} and ${said} <= ${start} and (${said}, position, context) < (${start}, ${place})
     order by said desc, position desc, context desc
     limit ${limit}`;
  // What was said once and what was repeated each have an index in this order.
  return db.query(
    `select context as key, position, ${milliseconds("said")} as "saidAt"
     from (
       (${page("said_at", "(last_said_at > said_at) is not true")})
       union all
       (${page(lastSaid, "last_said_at > said_at")})
     ) pages
     order by said desc, position desc, context desc
     limit ${limit}`,
    parameters.values,
  );
}
