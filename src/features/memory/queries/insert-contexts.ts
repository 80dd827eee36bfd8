import { initialState } from "../../../core/context/state.js";
import { prepared, type Queryable } from "../../../platform/database/database.js";
import { committed, type NewEvent } from "./events.js";

export interface NewContext {
  space: string;
  id: string;
  hash: string;
  /** The record in RFC 8785 form. */
  canonical: string;
  mode?: string;
  priority?: string;
  zone?: string;
  sender?: string;
  /** Its `recorded` event. */
  event: NewEvent;
}

const insert = prepared(
  "insert_contexts",
  `with arriving as materialized (
     select * from json_to_recordset($1) as a (
       place int, space text, id text, hash text, record text, mode text, priority text, zone text, sender text,
       handshake text, "anchoredAt" float8, "halfLifeDays" float8, "recordedAt" float8, actor text,
       facts jsonb, details jsonb, salt text, commitment text, "retryKey" text
     )
   ),
   created as (
     insert into ctxbus.contexts (
       space, id, hash, record, recorded_at, actor, mode, priority, zone, sender, thread, said_at, last_said_at,
       status, handshake, strength, anchored_at, half_life_days, disputes, changed_at
     )
     select space, id, hash, record::json, to_timestamp("recordedAt" / 1000), actor, mode, priority, zone, sender,
            details ->> 'thread', to_timestamp("anchoredAt" / 1000), to_timestamp("anchoredAt" / 1000),
            'active', handshake, 1, to_timestamp("anchoredAt" / 1000), "halfLifeDays", 0,
            to_timestamp("recordedAt" / 1000)
     from arriving
     -- Two batches that share contexts take them in the same order, and so cannot deadlock.
     order by space collate "C", id collate "C"
     on conflict (space, id) do nothing
     returning key, space, id
   ),
   placed as materialized (
     select created.key, arriving.* from created join arriving using (space, id)
   ),
   recorded as (
     insert into ctxbus.events (space, context, kind, recorded_at, actor, facts, details, salt, commitment, retry_key)
     select space, key, 'recorded', to_timestamp("recordedAt" / 1000), actor, facts, details,
            decode(salt, 'hex'), decode(commitment, 'hex'), "retryKey"
     from placed
     order by place
   )
   select json_object_agg(place, key) as keys from placed`,
);

/**
 * Writes contexts with their first events, in one statement. Returns the key of each, or undefined where
 * its id was taken: by an earlier context, or by one before it in the list.
 */
export async function insertContexts(db: Queryable, contexts: NewContext[]): Promise<(number | undefined)[]> {
  const rows = new Map<string, object>();
  for (const [place, context] of contexts.entries()) {
    const address = `${context.space}/${context.id}`;
    if (!rows.has(address)) rows.set(address, rowOf(context, place));
  }
  const [created] = await db.query<{ keys: Record<number, number> | null }>(insert, [
    JSON.stringify([...rows.values()]),
  ]);
  return contexts.map((_, place) => created?.keys?.[place]);
}

function rowOf(context: NewContext, place: number): object {
  const { space, id, hash, canonical, mode, priority, zone, sender, event } = context;
  const { handshake, anchoredAt, halfLifeDays } = initialState(event);
  const { recordedAt, actor, facts, retryKey } = event;
  const { details, salt, commitment } = committed(event.details);
  return {
    place,
    space,
    id,
    hash,
    record: canonical,
    mode,
    priority,
    zone,
    sender,
    handshake,
    anchoredAt,
    halfLifeDays,
    recordedAt,
    actor,
    facts,
    details,
    salt,
    commitment,
    retryKey,
  };
}
