import type { Queryable } from "../../../platform/database/database.js";
import { Parameters } from "../../../platform/database/parameters.js";
import type { StoredContext } from "../../memory/queries/contexts.js";

export interface ErasureFilter {
  user?: string;
  tags?: string[];
  mode?: string;
  from?: string;
  zone?: string;
  thread?: string;
  since?: number;
  until?: number;
}

/** They cannot change until the transaction ends, so a legal hold that has been answered stops every erasure. */
export async function lockSettings(tx: Queryable, space: string): Promise<object | undefined> {
  const [row] = await tx.query<{ settings: object }>(
    "select settings from ctxbus.spaces where name = $1 for share",
    [space],
  );
  return row?.settings;
}

/** The contexts that pass a filter but for Mode, sender and zone, which SQL would compare by other rules than ours. */
export function candidatesOf(
  db: Queryable,
  space: string,
  { user, tags, thread, since, until }: ErasureFilter,
): Promise<(Pick<StoredContext, "mode" | "sender" | "zone"> & { keys: number[] })[]> {
  const values = new Parameters();
  const inSpace = `space = ${values.add(space, "text")}`;
  const ofArrival = [
    thread !== undefined && `thread = ${values.add(thread, "text")}`,
    since !== undefined && `said_at >= ${values.moment(since)}`,
    until !== undefined && `said_at <= ${values.moment(until)}`,
  ].filter(Boolean);
  const conditions = [
    user !== undefined && `user_name = ${values.add(user, "text")}`,
    tags !== undefined && `tags @> ${values.add(tags, "text[]")}`,
    ofArrival.length > 0 &&
      `key in (select context from ctxbus.arrivals where ${[inSpace, ...ofArrival].join(" and ")})`,
  ].filter(Boolean);
  return db.query(
    `select mode, sender, zone, json_agg(key) as keys
     from ctxbus.contexts
     where status <> 'erased' and ${[inSpace, ...conditions].join(" and ")}
     group by mode, sender, zone`,
    values.values,
  );
}

/** By the events' ids. */
export async function positionsOf(db: Queryable, events: number[]): Promise<Map<number, number>> {
  const rows = await db.query<{ event: number; position: number }>(
    "select event, position from ctxbus.log where event = any($1)",
    [events],
  );
  return new Map(rows.map(({ event, position }) => [event, position]));
}

/** Takes the text out of contexts that are marked erased, and out of every event about them. */
export async function eraseRows(tx: Queryable, space: string, contexts: StoredContext[]): Promise<void> {
  const keys = contexts.map(({ key }) => key);
  await tx.query(
    "update ctxbus.contexts set record = null, zone = null, sender = null, thread = null where key = any($1)",
    [keys],
  );
  await tx.query("delete from ctxbus.attachments where context = any($1)", [keys]);
  await tx.query(
    `update ctxbus.events set details = null, salt = null, retry_key = null
     where (details is not null or retry_key is not null) and id in (
       select id from ctxbus.events where context = any($2) and kind <> 'erased'
       union all
       select e.id from ctxbus.links l join ctxbus.events e on e.context = l.target
       where l.source = any($2) and e.kind not in ('recorded', 'replied', 'referenced') and e.facts ->> 'source' = any($3)
       union all
       select id from ctxbus.events where kind = 'read' and facts -> 'contexts' ?| $4 and space = $1
     )`,
    [space, keys, contexts.map(({ hash }) => hash), contexts.map(({ id }) => id)],
  );
}

/** A reply that names no zone has a copy of its parent's. Returns the keys of those that lost it. */
export async function clearInheritedZone(tx: Queryable, key: number): Promise<number[]> {
  const rows = await tx.query<{ key: number }>(
    `with recursive heirs (key) as (
       select $1::bigint
       union
       select c.key
       from heirs
       join ctxbus.links l on l.target = heirs.key and l.rel = 'reply'
       join ctxbus.contexts c on c.key = l.source and c.zone is not null and c.record ->> 'targetZone' is null
     )
     update ctxbus.contexts set zone = null where key in (select key from heirs) and key <> $1 returning key`,
    [key],
  );
  return rows.map((row) => row.key);
}
