import type { Database, Queryable } from "../../../platform/database/database.js";
import { logSize } from "../../../platform/database/log.js";
import { lockCursor, moveCursor, spacesAheadOf } from "../../../platform/jobs/cursors.js";
import type { VectorIndex } from "./vector-indexes.js";

/** A stretch of a space's log that this process is to embed. */
export interface Claim {
  index: number;
  space: string;
  start: number;
  stop: number;
}

export const leaseMs = 9000;
const leaseEnd = `now() + interval '${leaseMs} milliseconds'`;

function followerOf({ id }: VectorIndex): string {
  return `vectors ${id}`;
}

export async function hasEmbeddingWork(db: Queryable, index: VectorIndex): Promise<boolean> {
  const lapsed = await db.query(
    "select from ctxbus.embedding_claims where index = $1 and lease_until < now()",
    [index.id],
  );
  return lapsed.length > 0 || (await spacesAheadOf(db, followerOf(index))).length > 0;
}

/** Takes over a claim that has lapsed, or else claims the next events of some space. */
export async function claimEmbedding(
  db: Database,
  index: VectorIndex,
  events: number,
): Promise<Claim | undefined> {
  const [lapsed] = await db.query<Claim>(
    `update ctxbus.embedding_claims set lease_until = ${leaseEnd}
     where ctid = (
       select ctid from ctxbus.embedding_claims where index = $1 and lease_until < now() limit 1 for update skip locked
     )
     returning index, space, start, stop`,
    [index.id],
  );
  if (lapsed) return lapsed;

  const follower = followerOf(index);
  const spaces = await spacesAheadOf(db, follower);
  // At random, so that a space with a long backlog does not hold up the others.
  const space = spaces[Math.floor(Math.random() * spaces.length)]?.space;
  if (space === undefined) return undefined;
  return db.transaction(async (tx) => {
    const start = await lockCursor(tx, space, follower);
    const stop = Math.min(start + events, await logSize(tx, space));
    if (stop <= start) return undefined;
    await moveCursor(tx, space, follower, stop);
    await tx.query(`insert into ctxbus.embedding_claims values ($1, $2, $3, $4, ${leaseEnd})`, [
      index.id,
      space,
      start,
      stop,
    ]);
    return { index: index.id, space, start, stop };
  });
}

export async function renewClaim(db: Queryable, { index, space, start }: Claim): Promise<void> {
  await db.query(
    `update ctxbus.embedding_claims set lease_until = ${leaseEnd} where index = $1 and space = $2 and start = $3`,
    [index, space, start],
  );
}

export async function finishClaim(db: Queryable, { index, space, start }: Claim): Promise<void> {
  await db.query("delete from ctxbus.embedding_claims where index = $1 and space = $2 and start = $3", [
    index,
    space,
    start,
  ]);
}

/** For a database that one process has alone: whoever held a claim is gone. */
export async function releaseClaims(db: Queryable): Promise<void> {
  await db.query("update ctxbus.embedding_claims set lease_until = '-infinity'");
}

export async function countUnembedded(db: Queryable, index: VectorIndex, space: string): Promise<number> {
  const [row] = await db.query<{ count: number }>(
    `with waiting as (
       select start, stop from ctxbus.embedding_claims where index = $1 and space = $2
       union all
       select coalesce((select position from ctxbus.cursors where space = $2 and follower = $3), 0), 9e18::bigint
     )
     select count(*)
     from waiting,
     lateral (select event from ctxbus.log where space = $2 and position >= start and position < stop offset 0) l,
     lateral (select from ctxbus.events where id = l.event and kind = 'recorded' limit 1) e`,
    [index.id, space, followerOf(index)],
  );
  return row?.count ?? 0;
}
