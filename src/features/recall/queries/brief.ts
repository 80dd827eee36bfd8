import type { Queryable } from "../../../platform/database/database.js";
import { visibleTo } from "../../memory/queries/contexts.js";

export interface Zoned {
  key: number;
  zone: string | null;
}

/** How far back these look, so that their cost does not grow with the space. */
const reach = 1000;

/** The current contexts that are pinned, the last pinned first. */
export function pinnedContexts(db: Queryable, space: string, user: string | undefined): Promise<Zoned[]> {
  return db.query(
    `select c.key, c.zone from ctxbus.contexts c
     where c.space = $1 and c.pinned_at is not null and c.status = 'active' and ${visibleTo("$2")}
     order by c.pinned_at desc, c.key desc
     limit ${reach}`,
    [space, user ?? null],
  );
}

/** What was handed to someone and has no answer, the newest first. A reply with the wrong acks is none. */
export function openHandoffs(db: Queryable, space: string, user: string | undefined): Promise<Zoned[]> {
  return db.query(
    `select key, zone
     from (
       select c.key, c.zone, c.said_at, c.handshake from ctxbus.contexts c
       where c.space = $1 and c.handshake in ('open', 'mismatched') and c.status = 'active' and ${visibleTo("$2")}
       order by c.said_at desc
       limit ${reach}
     ) awaiting
     where handshake = 'mismatched' or not exists (select from ctxbus.links where target = key and rel = 'reply')
     order by said_at desc, key desc`,
    [space, user ?? null],
  );
}

/** The thread in which one of these contexts was said last. */
export async function lastThreadOf(
  db: Queryable,
  keys: number[],
  except?: string,
): Promise<string | undefined> {
  const [last] = await db.query<{ thread: string }>(
    `select thread from ctxbus.arrivals
     where context = any($1::bigint[]) and thread is not null and thread is distinct from $2::text
     order by said_at desc, event desc
     limit 1`,
    [keys, except ?? null],
  );
  return last?.thread;
}

/** The key of the current context that was said next in a thread. */
export async function turnAfter(
  db: Queryable,
  { space, thread, saidAt, user }: { space: string; thread: string; saidAt: string; user?: string },
): Promise<number | undefined> {
  const [next] = await db.query<{ key: number }>(
    `select c.key
     from (
       select context from ctxbus.arrivals
       where space = $1 and thread = $2 and said_at > $3::timestamptz
       order by said_at, event
       limit 1
     ) following
     join ctxbus.contexts c on c.key = following.context
     where c.status = 'active' and ${visibleTo("$4")}`,
    [space, thread, saidAt, user ?? null],
  );
  return next?.key;
}
