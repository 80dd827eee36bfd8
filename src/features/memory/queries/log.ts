import type { Queryable } from "../../../platform/database/database.js";
import { type EventRow, eventColumns, eventOf, type StoredEvent } from "./events.js";

export interface LogEntry extends StoredEvent {
  position: number;
  /** Of the context that the event happened to. */
  id: string | undefined;
  hash: string | undefined;
}

/** The entries at positions from `start` up to, and without, `end`. */
export async function readLog(db: Queryable, space: string, start: number, end: number): Promise<LogEntry[]> {
  if (start >= end) return [];
  const rows = await db.query<EventRow & { position: number; id: string | null; hash: string | null }>(
    `select l.position, c.id, c.hash, ${eventColumns}
     from ctxbus.log l
     cross join lateral (select * from ctxbus.events where id = l.event limit 1) e
     left join lateral (select id, hash from ctxbus.contexts where key = e.context limit 1) c on true
     where l.space = $1 and l.position >= $2 and l.position < $3
     order by l.position`,
    [space, start, end],
  );
  return rows.map((row) => ({
    ...eventOf(row),
    position: row.position,
    id: row.id ?? undefined,
    hash: row.hash ?? undefined,
  }));
}
