import { prepared, type Queryable } from "../../../platform/database/database.js";
import { type EventRow, eventColumns, eventOf, type StoredEvent } from "./events.js";

export interface LogEntry extends StoredEvent {
  position: number;
  /** Of the context that the event happened to. */
  id: string | undefined;
  hash: string | undefined;
}

const advance = prepared("advance_log", "select ctxbus.advance_log($1) as size");

/** Gives a position to every committed event of a space, and returns the size of its log. */
export async function advanceLog(db: Queryable, space: string): Promise<number> {
  const [row] = await db.query<{ size: number }>(advance, [space]);
  return row?.size ?? 0;
}

/** Advances every log. Work that follows the log then compares its own cursors with `log_heads`. */
export async function advanceLogs(db: Queryable): Promise<void> {
  const waiting = await db.query<{ space: string }>("select distinct space from ctxbus.unsequenced");
  for (const { space } of waiting) await advanceLog(db, space);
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

/** How many events have a position. It takes no lock, so a follower may ask within its transaction. */
export async function logSize(db: Queryable, space: string): Promise<number> {
  const [row] = await db.query<{ size: number }>("select size from ctxbus.log_heads where space = $1", [
    space,
  ]);
  return row?.size ?? 0;
}
