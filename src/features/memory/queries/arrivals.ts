import type { Queryable } from "../../../platform/database/database.js";
import { milliseconds } from "./contexts.js";

/** One time that a context was said. */
export interface StoredArrival {
  event: number;
  context: number;
  /** Among all the arrivals of its context, erased ones too, from 0. */
  place: number;
  thread: string | null;
  saidAt: number;
  recordedAt: number;
  expiresAt: string | null;
}

/** The arrivals of each context that have not been erased, in order. */
export async function arrivalsOf(db: Queryable, keys: number[]): Promise<Map<number, StoredArrival[]>> {
  const rows = await db.query<StoredArrival>(
    `select a.event, a.context, numbered.place::int, a.thread, ${milliseconds("a.said_at")} as "saidAt",
            ${milliseconds("a.recorded_at")} as "recordedAt", a.expires_at as "expiresAt"
     from (
       select id, row_number() over (partition by context order by id) - 1 as place
       from ctxbus.events
       where context = any($1) and kind in ('recorded', 'repeated')
     ) numbered
     cross join lateral (select * from ctxbus.arrivals where event = numbered.id limit 1) a
     order by a.event`,
    [keys],
  );
  const arrivals = new Map(keys.map((key): [number, StoredArrival[]] => [key, []]));
  for (const row of rows) arrivals.get(row.context)?.push(row);
  return arrivals;
}
