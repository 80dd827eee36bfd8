import type { Queryable } from "../database/database.js";
import { advanceLogs } from "../database/log.js";

/** The spaces whose log has grown past a follower's cursor. */
export async function spacesAheadOf(
  db: Queryable,
  follower: string,
): Promise<{ space: string; size: number; position: number }[]> {
  await advanceLogs(db);
  return db.query(
    `select h.space, h.size, coalesce(c.position, 0) as position
     from ctxbus.log_heads h
     left join ctxbus.cursors c on c.space = h.space and c.follower = $1
     where h.size > coalesce(c.position, 0)`,
    [follower],
  );
}

/** Whoever holds this lock does the follower's work in the space, so that it is done once. */
export async function lockCursor(tx: Queryable, space: string, follower: string): Promise<number> {
  const [row] = await tx.query<{ position: number }>(
    `insert into ctxbus.cursors as c (space, follower, position) values ($1, $2, 0)
     on conflict (space, follower) do update set position = c.position
     returning position`,
    [space, follower],
  );
  return row?.position ?? 0;
}

export async function moveCursor(
  tx: Queryable,
  space: string,
  follower: string,
  position: number,
): Promise<void> {
  await tx.query("update ctxbus.cursors set position = $3 where space = $1 and follower = $2", [
    space,
    follower,
    position,
  ]);
}

export async function cursorOf(db: Queryable, space: string, follower: string): Promise<number> {
  const [row] = await db.query<{ position: number }>(
    "select position from ctxbus.cursors where space = $1 and follower = $2",
    [space, follower],
  );
  return row?.position ?? 0;
}
