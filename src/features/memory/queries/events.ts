import { randomUUID } from "node:crypto";
import type { BusEvent, Details } from "../../../core/context/event.js";
import { canonicalJson, sha256Hex } from "../../../core/context/hash.js";
import { applyEvent, type ContextState } from "../../../core/context/state.js";
import type { Queryable } from "../../../platform/database/database.js";
import { milliseconds, type StoredContext, updateStates } from "./contexts.js";

export interface NewEvent extends BusEvent {
  /** Marks the request that caused the event, so that its retry is recognised. */
  retryKey?: string;
}

export interface StoredEvent extends BusEvent {
  context: number | null;
  /** It was written with details, whether or not it still has them. */
  hasCommitment: boolean;
}

export type EventRow = Omit<StoredEvent, "details"> & { details: Details | null };

/** The columns of `events e` that `eventOf` reads. */
export const eventColumns = `
  e.context, e.kind, ${milliseconds("e.recorded_at")} as "recordedAt", e.actor, e.facts, e.details,
  e.commitment is not null as "hasCommitment"`;

export function eventOf({
  context,
  kind,
  recordedAt,
  actor,
  facts,
  details,
  hasCommitment,
}: EventRow): StoredEvent {
  return { context, kind, recordedAt, actor, facts, details: details ?? undefined, hasCommitment };
}

/** The hex SHA-256 of the salt in hex followed by the details in RFC 8785 form. */
function commitmentOf(salt: string, details: Details): string {
  return sha256Hex(salt + canonicalJson(details));
}

/** Details are committed to as they are written, since they may be erased before they are sealed. */
export function committed(details: Details = {}): { details?: Details; salt?: string; commitment?: string } {
  if (Object.values(details).every((value) => value === undefined)) return {};
  // 122 random bits, from a pool that Node refills in bulk.
  const salt = randomUUID().replaceAll("-", "");
  return { details, salt, commitment: commitmentOf(salt, details) };
}

async function insertEvents(
  tx: Queryable,
  space: string,
  events: (NewEvent & { context?: number })[],
): Promise<void> {
  if (events.length === 0) return;
  const rows = events.map(({ details, ...event }, place) => ({ ...event, ...committed(details), place }));
  await tx.query(
    `insert into ctxbus.events (space, context, kind, recorded_at, actor, facts, details, salt, commitment, retry_key)
     select $1, context, kind, to_timestamp("recordedAt" / 1000), actor, facts, details,
            decode(salt, 'hex'), decode(commitment, 'hex'), "retryKey"
     from json_to_recordset($2) as e (
       place int, context bigint, kind text, "recordedAt" float8, actor text, facts jsonb, details jsonb,
       salt text, commitment text, "retryKey" text
     )
     order by place`,
    [space, JSON.stringify(rows)],
  );
}

export function appendSpaceEvent(tx: Queryable, space: string, ...events: NewEvent[]): Promise<void> {
  return insertEvents(tx, space, events);
}

export interface Entry {
  context: StoredContext;
  event: NewEvent;
}

/**
 * Appends events to contexts of one space, and returns the states that follow, by key.
 * The contexts must come from `lockContexts` in the same transaction.
 */
export async function appendEvents(tx: Queryable, entries: Entry[]): Promise<Map<number, ContextState>> {
  const states = new Map<number, ContextState>();
  const space = entries[0]?.context.space;
  if (space === undefined) return states;

  const events = entries.map(({ context, event }) => {
    const before = states.get(context.key) ?? context.state;
    // Clocks differ between processes, and `asOf` needs each context's events in order of time.
    const timed = {
      ...event,
      // Nothing is kept about an erased context, not even what is said of it later.
      details: before.status === "erased" ? undefined : event.details,
      recordedAt: Math.max(event.recordedAt, before.changedAt),
      context: context.key,
    };
    states.set(context.key, applyEvent(before, timed));
    return timed;
  });
  await insertEvents(tx, space, events);
  await updateStates(tx, states);
  return states;
}

/** Each context's events in order, by key. */
export async function eventsOf(db: Queryable, keys: number[]): Promise<Map<number, StoredEvent[]>> {
  const histories = new Map(keys.map((key): [number, StoredEvent[]] => [key, []]));
  if (keys.length === 0) return histories;
  const rows = await db.query<EventRow & { context: number }>(
    `select ${eventColumns} from ctxbus.events e where context = any($1) order by context, id`,
    [keys],
  );
  for (const row of rows) histories.get(row.context)?.push(eventOf(row));
  return histories;
}

export async function firstEventsOf(db: Queryable, key: number, limit: number): Promise<StoredEvent[]> {
  const rows = await db.query<EventRow>(
    `select ${eventColumns} from ctxbus.events e where context = $1 order by id limit $2`,
    [key, limit],
  );
  return rows.map(eventOf);
}

export async function verdictsOn(db: Queryable, key: number): Promise<StoredEvent[]> {
  const rows = await db.query<EventRow>(
    `select ${eventColumns} from ctxbus.events e
     where context = $1 and kind in ('confirmed', 'disputed') and facts -> 'counts' = 'true'
     order by id`,
    [key],
  );
  return rows.map(eventOf);
}

/** The event that an earlier try of the same request left on a context. */
export async function eventOfRetry(
  db: Queryable,
  key: number,
  retryKey: string | undefined,
): Promise<StoredEvent | undefined> {
  if (retryKey === undefined) return undefined;
  const [row] = await db.query<EventRow>(
    `select ${eventColumns} from ctxbus.events e where context = $1 and retry_key = $2 limit 1`,
    [key, retryKey],
  );
  return row && eventOf(row);
}
