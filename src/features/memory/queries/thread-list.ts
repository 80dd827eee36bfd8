import type { ContextRecord } from "../../../core/context/record.js";
import type { Queryable } from "../../../platform/database/database.js";
import { milliseconds, visibleTo } from "./contexts.js";

export interface ThreadRow {
  thread: string;
  /** Of its first message, and enough of that for a title. */
  opening: ContextRecord;
  messages: number;
  speakers: string[];
  firstSaidAt: number;
  lastSaidAt: number;
  /** Of its latest arrival. It orders threads that end at the same moment. */
  lastEvent: number;
}

export interface ThreadQuery {
  user?: string;
  before?: Pick<ThreadRow, "lastSaidAt" | "lastEvent">;
  limit: number;
}

/** The latest first, each counting only the arrivals that the user may see. */
export function listThreads(
  db: Queryable,
  space: string,
  { user, before, limit }: ThreadQuery,
): Promise<ThreadRow[]> {
  return db.query<ThreadRow>(
    `with tallies as (
       select a.thread, count(*) as messages,
              (array_agg(a.context order by a.said_at, a.event))[1] as first,
              (array_remove(array_agg(distinct c.sender), null))[1:5] as speakers,
              ${milliseconds("min(a.said_at)")} as "firstSaidAt",
              ${milliseconds("max(a.said_at)")} as "lastSaidAt",
              max(a.event) as "lastEvent"
       from ctxbus.arrivals a join ctxbus.contexts c on c.key = a.context
       where a.space = $1 and a.thread is not null and ${visibleTo("$2")}
       group by a.thread
     ),
     page as (
       select * from tallies
       where $3::float8 is null or ("lastSaidAt", "lastEvent") < ($3, $4::bigint)
       order by "lastSaidAt" desc, "lastEvent" desc
       limit $5
     )
     select page.thread, coalesce(c.opening, c.record) as opening, messages, speakers,
            "firstSaidAt", "lastSaidAt", "lastEvent"
     from page join ctxbus.contexts c on c.key = page.first
     order by "lastSaidAt" desc, "lastEvent" desc`,
    [space, user ?? null, before?.lastSaidAt ?? null, before?.lastEvent ?? null, limit],
  );
}
