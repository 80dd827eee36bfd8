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

/** A page of documents, by the latest of their arrivals that `until` and `asOf` allow. */
export async function newestDocuments(
  db: Queryable,
  filter: Filter,
  before: Place | undefined,
  limit: number,
): Promise<Place[]> {
  const parameters = new Parameters();
  const condition = conditionOf(filter, parameters);
  const bound = (moment?: number): string =>
    moment === undefined ? "'infinity'" : parameters.moment(moment);
  const lastSaid =
    filter.until === undefined && filter.asOf === undefined
      ? "last_said_at"
      : `(select max(said_at) from ctxbus.arrivals
          where context = d.context and said_at <= ${bound(filter.until)} and recorded_at <= ${bound(filter.asOf)})`;
  const start = bound(before?.saidAt);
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
