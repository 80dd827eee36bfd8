import type { Queryable } from "../../../platform/database/database.js";
import { advanceLogs } from "../../../platform/database/log.js";

export const retentionFollower = "retention";

/** The spaces in which something has expired, or a hold is yet to be marked, without those under a legal hold. */
export async function spacesWithRetentionWork(
  db: Queryable,
  now: Date,
): Promise<{ name: string; settings: object }[]> {
  await advanceLogs(db);
  return db.query(
    `select name, settings
     from ctxbus.spaces
     where settings -> 'legalHold' is distinct from 'true' and name in (
       select space from ctxbus.arrivals where expires_at <= $1::text
       union
       select space from ctxbus.holds where marks is null or expires_at <= $2
       union
       select name from ctxbus.spaces s
       where settings ->> 'expireDays' is not null and (
         select e.recorded_at + (settings ->> 'expireDays')::float8 * interval '24 hours' < $2
         from ctxbus.log l join ctxbus.events e on e.id = l.event
         where l.space = s.name
           and l.position = coalesce((select position from ctxbus.cursors where space = s.name and follower = $3), 0)
       )
     )`,
    [now.toISOString(), now, retentionFollower],
  );
}

/** The keys of the contexts that have an arrival whose `expiresAt` has come. */
export async function contextsExpiredBy(
  db: Queryable,
  space: string,
  now: Date,
  most: number,
): Promise<number[]> {
  const rows = await db.query<{ context: number }>(
    "select context from ctxbus.arrivals where space = $1 and expires_at <= $2::text order by expires_at limit $3",
    [space, now.toISOString(), most],
  );
  return [...new Set(rows.map(({ context }) => context))];
}

/** Takes the queries out of the reads from one position of the log up to another, which is left out. */
export async function eraseQueries(tx: Queryable, space: string, start: number, end: number): Promise<void> {
  await tx.query(
    `update ctxbus.events set details = null, salt = null
     where kind = 'read' and details is not null
       and id in (select event from ctxbus.log where space = $1 and position >= $2 and position < $3)`,
    [space, start, end],
  );
}

/** The reason that was given for the space's latest legal hold. */
export async function legalHoldReason(db: Queryable, space: string): Promise<string | undefined> {
  const [hold] = await db.query<{ reason: string | null }>(
    `select details ->> 'reason' as reason from ctxbus.events
     where context is null and space = $1 and kind = 'legalHoldSet' order by id desc limit 1`,
    [space],
  );
  return hold?.reason ?? undefined;
}
