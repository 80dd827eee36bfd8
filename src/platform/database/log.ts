import { prepared, type Queryable } from "./database.js";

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

/** How many events have a position. It takes no lock, so a follower may ask within its transaction. */
export async function logSize(db: Queryable, space: string): Promise<number> {
  const [row] = await db.query<{ size: number }>("select size from ctxbus.log_heads where space = $1", [
    space,
  ]);
  return row?.size ?? 0;
}
