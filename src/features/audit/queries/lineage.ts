import type { Queryable } from "../../../platform/database/database.js";
import { notableEvents } from "../../ledger/queries/ledger.js";
import {
  type ContextRow,
  contextColumns,
  contextOf,
  type StoredContext,
} from "../../memory/queries/contexts.js";
import { type EventRow, eventColumns, eventOf, type StoredEvent } from "../../memory/queries/events.js";
import type { StoredLink } from "../../memory/queries/links.js";

export interface Bounds {
  /** Contexts with a later key are left out, so that pages stay the same while others write. */
  lastKey: number;
  asOf: Date | undefined;
}

export async function lastContextKey(db: Queryable): Promise<number> {
  const [row] = await db.query<{ key: number }>("select coalesce(max(key), 0) as key from ctxbus.contexts");
  return row?.key ?? 0;
}

/** The first keys of a breadth-first walk, the root among them. Postgres walks no further than the limit needs. */
export async function walkFrom(
  db: Queryable,
  root: number,
  direction: "ancestors" | "descendants",
  { lastKey, asOf }: Bounds,
  limit: number,
): Promise<number[]> {
  const [near, far] = direction === "ancestors" ? ["source", "target"] : ["target", "source"];
  const rows = await db.query<{ key: number }>(
    `with recursive walk (key) as (
       select $1::bigint
       union
       select next.key
       from walk, lateral (
         select ${far} as key from ctxbus.links
         where ${near} = walk.key and rel > 'mention' and ${far} <= $2
           and ($3::timestamptz is null or (select recorded_at <= $3 from ctxbus.contexts where key = ${far}))
         order by rel, ${far}
         limit $4
       ) next
     )
     select key from walk limit $4`,
    [root, lastKey, asOf, limit],
  );
  return rows.map(({ key }) => key);
}

/** The links from these contexts, without mentions. */
export function linksFrom(db: Queryable, keys: number[]): Promise<StoredLink[]> {
  return db.query(
    `select source, target, rel
     from unnest($1::bigint[]) as key, lateral (select * from ctxbus.links where source = key and rel <> 'mention' offset 0) l
     order by source, rel, target`,
    [keys],
  );
}

/** Those of the contexts that are superseded, retracted or disputed, or may have been at `asOf`. */
export async function doubtfulAmong(
  db: Queryable,
  keys: number[],
  asOf: Date | undefined,
): Promise<StoredContext[]> {
  const rows = await db.query<ContextRow>(
    `select ${contextColumns} from ctxbus.contexts c
     where key = any($1) and (status in ('superseded', 'retracted') or disputes > 0 or changed_at > $2)`,
    [keys, asOf],
  );
  return rows.map(contextOf);
}

export async function timelineOf(
  db: Queryable,
  keys: number[],
  asOf: Date | undefined,
): Promise<StoredEvent[]> {
  const rows = await db.query<EventRow>(
    `select ${eventColumns}
     from unnest($1::bigint[]) as asked (key), lateral (${notableEvents(100, "coalesce($2::timestamptz, 'infinity')")}) e
     order by e.recorded_at, e.id`,
    [keys, asOf],
  );
  return rows.map(eventOf);
}

/** Each context's events up to a moment of its own. It reads no later ones. */
export async function historiesUntil(
  db: Queryable,
  moments: Map<number, number>,
): Promise<Map<number, StoredEvent[]>> {
  const rows = await db.query<EventRow & { context: number }>(
    `select ${eventColumns}
     from unnest($1::bigint[], $2::timestamptz[]) as asked (key, moment), lateral (
       select * from ctxbus.events
       where context = asked.key and id < coalesce(
         (select id from ctxbus.events where context = asked.key and recorded_at > moment order by id limit 1), 9e18::bigint)
       offset 0
     ) e
     order by e.id`,
    [[...moments.keys()], [...moments.values()].map((moment) => new Date(moment))],
  );
  const histories = new Map([...moments.keys()].map((key): [number, StoredEvent[]] => [key, []]));
  for (const row of rows) histories.get(row.context)?.push(eventOf(row));
  return histories;
}
