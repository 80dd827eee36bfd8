import type { ContextRecord } from "../../../core/context/record.js";
import type { Queryable } from "../../../platform/database/database.js";
import { milliseconds } from "../../memory/queries/contexts.js";

/** What a document is made from. */
export interface Source {
  key: number;
  record: ContextRecord;
  mode: string | null;
  zone: string | null;
  /** Of its arrivals, with that of the first one first. */
  threads: (string | null)[];
  saidAt: number;
  lastSaidAt: number;
  position: number;
}

/** An event that bears on the index. */
export interface LoggedEvent extends Pick<Source, "key" | "mode" | "zone" | "saidAt" | "position"> {
  kind: "recorded" | "repeated" | "unsaid" | "superseded" | "retracted";
  /** Only where it is recorded. */
  record: ContextRecord | null;
  thread: string | null;
}

/** A stretch of the log, without erased contexts. It ends early once the records have `mostBytes`. */
export async function eventsIn(
  db: Queryable,
  space: string,
  { start, stop, mostBytes }: { start: number; stop: number; mostBytes: number },
): Promise<{ events: LoggedEvent[]; stop: number }> {
  const rows = await db.query<LoggedEvent & { fits: boolean }>(
    `select position, kind, key, mode, zone, thread, "saidAt", fits,
            case when fits and kind = 'recorded' then record end as record
     from (
       select l.position, e.kind, c.key, c.record, c.mode, c.zone, e.details ->> 'thread' as thread,
              sum(c.size) over (order by l.position) - c.size < $4 as fits,
              ${milliseconds("coalesce((e.facts ->> 'saidAt')::timestamptz, e.recorded_at)")} as "saidAt"
       from ctxbus.log l,
       lateral (
         select * from ctxbus.events
         where id = l.event and kind in ('recorded', 'repeated', 'unsaid', 'superseded', 'retracted')
         limit 1
       ) e,
       lateral (select * from ctxbus.contexts where key = e.context and status <> 'erased' limit 1) c
       where l.space = $1 and l.position >= $2 and l.position < $3
     ) logged
     order by position`,
    [space, start, stop, mostBytes],
  );
  return { events: rows.filter((row) => row.fits), stop: rows.find((row) => !row.fits)?.position ?? stop };
}

/** The sources, as they are now, of those contexts that are in the index. */
export function indexedSources(db: Queryable, keys: number[]): Promise<Source[]> {
  return db.query(
    `select c.key, c.record, c.mode, c.zone, d.position, array_prepend(c.thread, a.threads) as threads,
            ${milliseconds("coalesce(a.first, c.said_at)")} as "saidAt",
            ${milliseconds("coalesce(a.last, c.said_at)")} as "lastSaidAt"
     from ctxbus.search_documents d,
     lateral (select * from ctxbus.contexts where key = d.context and status <> 'erased' limit 1) c,
     lateral (
       select array_agg(distinct thread) as threads, min(said_at) as first, max(said_at) as last
       from ctxbus.arrivals
       where context = d.context
     ) a
     where d.context = any($1)`,
    [keys],
  );
}
