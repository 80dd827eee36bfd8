import type { Queryable } from "../../../platform/database/database.js";
import { milliseconds, visibleTo } from "./contexts.js";

/** Where an arrival stands in its thread. Of two that were said at one time, the event tells which came first. */
export interface ThreadPlace {
  saidAt: number;
  event: number;
}

export interface ThreadQuery {
  thread: string;
  user?: string;
  after?: ThreadPlace;
  limit: number;
  /** Takes the newest `limit`, in place of the oldest. */
  fromEnd: boolean;
}

/** The arrivals in a thread that a user may see, oldest first, with the size of each one's record. */
export async function arrivalsInThread(
  db: Queryable,
  space: string,
  { thread, user, after, limit, fromEnd }: ThreadQuery,
): Promise<(ThreadPlace & { context: number; size: number })[]> {
  const order = fromEnd ? "desc" : "asc";
  const rows = await db.query<ThreadPlace & { context: number; size: number }>(
    `select a.event, a.context, ${milliseconds("a.said_at")} as "saidAt", c.size
     from (
       select * from ctxbus.arrivals
       where space = $1 and thread = $2
         and ($4::float8 is null or (${milliseconds("said_at")}, event) > ($4, $5::bigint))
       order by said_at ${order}, event ${order}
     ) a
     cross join lateral (select size, user_name from ctxbus.contexts where key = a.context limit 1) c
     where ${visibleTo("$3")}
     order by a.said_at ${order}, a.event ${order}
     limit $6`,
    [space, thread, user, after?.saidAt, after?.event, limit],
  );
  return fromEnd ? rows.reverse() : rows;
}
