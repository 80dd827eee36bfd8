// What only fsck, export and the audit of events read.

import type { Queryable } from "../../../platform/database/database.js";
import { Parameters } from "../../../platform/database/parameters.js";
import {
  type ContextRow,
  contextColumns,
  contextOf,
  type StoredContext,
} from "../../memory/queries/contexts.js";
import { type EventRow, eventColumns, eventOf, type StoredEvent } from "../../memory/queries/events.js";

export async function contextsAfter(
  db: Queryable,
  space: string,
  id: string,
  limit: number,
): Promise<StoredContext[]> {
  const rows = await db.query<ContextRow>(
    `select ${contextColumns} from ctxbus.contexts c where space = $1 and id > $2 order by id limit $3`,
    [space, id, limit],
  );
  return rows.map(contextOf);
}

export interface Surroundings {
  key: number;
  links: { rel: string; hash: string; mode: string | null; priority: string | null; zone: string | null }[];
  /** The links to it, as `rel hash`. */
  incoming: string[];
  /** The SHA-256 of each attachment as it is stored. */
  files: string[];
  /** Whether the log has its events in the order of their ids. */
  inOrder: boolean;
  /** Whether the columns that filters read have its record's values. */
  isDescribed: boolean;
  /** In order. One that has no position yet has -1. */
  arrivals: { position: number; erased: boolean }[];
}

export async function surroundingsOf(db: Queryable, keys: number[]): Promise<Map<number, Surroundings>> {
  const rows = await db.query<Surroundings>(
    `select asked.key,
            (select coalesce(json_agg(json_build_object('rel', rel, 'hash', hash, 'mode', mode, 'priority', priority, 'zone', zone)), '[]')
             from ctxbus.links join ctxbus.contexts t on t.key = target where source = asked.key) as links,
            array(select rel || ' ' || hash from ctxbus.links join ctxbus.contexts s on s.key = source where target = asked.key) as incoming,
            array(select case when encode(sha256(bytes), 'hex') = sha256 then sha256 else 'changed' end
                  from ctxbus.attachments where context = asked.key) as files,
            (select array_agg(e.id order by e.id) = array_agg(e.id order by l.position, e.id)
             from ctxbus.events e left join ctxbus.log l on l.event = e.id where e.context = asked.key) as "inOrder",
            (select (to_jsonb(user_name), to_jsonb(topic), to_jsonb(tags), metadata)
                    is not distinct from (fields -> 'user', fields -> 'topic', fields -> 'tags', fields -> 'metadata')
             from ctxbus.contexts, cast(record as jsonb) as fields where key = asked.key) as "isDescribed",
            (select coalesce(json_agg(json_build_object('position', coalesce(l.position, -1), 'erased', e.erased) order by e.id), '[]')
             from ctxbus.events e left join ctxbus.log l on l.event = e.id
             where e.context = asked.key and e.kind in ('recorded', 'repeated')) as arrivals
     from unnest($1::bigint[]) as asked (key)`,
    [keys],
  );
  return new Map(rows.map((row) => [row.key, row]));
}

/** The id of an event that neither has a position nor waits for one. */
export async function strayEvent(db: Queryable, space: string): Promise<number | undefined> {
  const [row] = await db.query<{ id: number }>(
    `select id from ctxbus.events e
     where space = $1 and not exists (select from ctxbus.log where event = e.id)
       and id not in (select unnest(events) from ctxbus.unsequenced where space = $1)
     limit 1`,
    [space],
  );
  return row?.id;
}

export async function mentionsOf(db: Queryable, keys: number[]): Promise<Map<number, string[]>> {
  const rows = await db.query<{ source: number; hashes: string[] }>(
    `select source, array_agg(hash order by hash) as hashes
     from ctxbus.links join ctxbus.contexts on key = target
     where source = any($1) and rel = 'mention'
     group by source`,
    [keys],
  );
  return new Map(rows.map(({ source, hashes }) => [source, hashes]));
}

/** Enough of each context's record for its title. */
export function openingsOf(
  db: Queryable,
  space: string,
  ids: string[],
): Promise<Pick<StoredContext, "id" | "record">[]> {
  return db.query(
    "select id, coalesce(opening, record) as record from ctxbus.contexts where space = $1 and id = any($2)",
    [space, ids],
  );
}

export interface EventQuery {
  actor?: string;
  kind?: string;
  context?: { key: number; id: string };
  since?: number;
  until?: number;
  /** A position. */
  before?: number;
  limit: number;
}

/** The latest first. */
export async function listEvents(
  db: Queryable,
  space: string,
  { actor, kind, context, since, until, before, limit }: EventQuery,
): Promise<(StoredEvent & { position: number; id: string | null })[]> {
  const values = new Parameters();
  const conditions = [
    `l.space = ${values.add(space, "text")}`,
    actor !== undefined &&
      `${values.add(actor.toLowerCase(), "text")} in (lower(e.actor), lower(e.details ->> 'agent'))`,
    kind !== undefined && `e.kind = ${values.add(kind, "text")}`,
    since !== undefined && `e.recorded_at >= ${values.moment(since)}`,
    until !== undefined && `e.recorded_at <= ${values.moment(until)}`,
    before !== undefined && `l.position < ${values.add(before, "bigint")}`,
    context &&
      `(e.context = ${values.add(context.key, "bigint")} or e.kind = 'read' and e.facts -> 'contexts' ? ${values.add(context.id, "text")})`,
  ];
  const rows = await db.query<EventRow & { position: number; id: string | null }>(
    `select l.position, ${eventColumns}, (select id from ctxbus.contexts where key = e.context) as id
     from ctxbus.log l join ctxbus.events e on e.id = l.event
     where ${conditions.filter(Boolean).join(" and ")}
     order by l.position desc
     limit ${limit}`,
    values.values,
  );
  return rows.map((row) => ({ ...eventOf(row), position: row.position, id: row.id }));
}
