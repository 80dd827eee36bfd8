import { idDigits, idOf } from "../../../core/context/id.js";
import type { ContextRecord } from "../../../core/context/record.js";
import type { ContextState } from "../../../core/context/state.js";
import { everyUser } from "../../../core/context/user.js";
import { asJsonRows, prepared, type Queryable } from "../../../platform/database/database.js";

/** A row of `contexts`. Times are milliseconds since the epoch. */
export interface StoredContext {
  key: number;
  space: string;
  id: string;
  hash: string;
  record: ContextRecord | null;
  recordedAt: number;
  actor: string;
  mode: string | null;
  priority: string | null;
  zone: string | null;
  sender: string | null;
  thread: string | null;
  saidAt: number;
  linked: boolean;
  state: ContextState;
}

export type ContextRow = Omit<StoredContext, "state"> & ContextState;

/** SQL for a timestamp as milliseconds since the epoch, which costs less to send and parse than its text. */
export function milliseconds(column: string): string {
  return `round(date_part('epoch', ${column}) * 1000)`;
}

/** The columns of `contexts c` that `contextOf` reads. */
export const contextColumns = `
  c.key, c.space, c.id, c.hash, c.record, ${milliseconds("c.recorded_at")} as "recordedAt", c.actor,
  c.mode, c.priority, c.zone, c.sender, c.thread, ${milliseconds("c.said_at")} as "saidAt", c.linked,
  c.status, c.handshake, c.assignee, c.strength, ${milliseconds("c.anchored_at")} as "anchoredAt",
  c.half_life_days as "halfLifeDays", ${milliseconds("c.pinned_at")} as "pinnedAt", c.disputes,
  ${milliseconds("c.last_said_at")} as "lastSaidAt", ${milliseconds("c.changed_at")} as "changedAt"`;

/** `isVisibleTo` as SQL, for `contexts c` and the parameter that holds a read's `user`, such as `$3`. */
export function visibleTo(parameter: string): string {
  return `(c.user_name is null or ${parameter}::text in (c.user_name, '${everyUser}'))`;
}

/** As `contextColumns`, but with only the opening of a large record: enough for its title and sender. */
export const openingColumns = contextColumns.replace("c.record,", "coalesce(c.opening, c.record) as record,");

export function contextOf(row: ContextRow): StoredContext {
  const { key, space, id, hash, record, recordedAt, actor, mode, priority, zone, sender, thread } = row;
  const { status, handshake, assignee, strength, anchoredAt, halfLifeDays, pinnedAt, disputes } = row;
  const { lastSaidAt, changedAt } = row;
  return {
    key,
    space,
    id,
    hash,
    record,
    recordedAt,
    actor,
    mode,
    priority,
    zone,
    sender,
    thread,
    saidAt: row.saidAt,
    linked: row.linked,
    state: {
      status,
      handshake,
      assignee,
      strength,
      anchoredAt,
      halfLifeDays,
      pinnedAt,
      disputes,
      lastSaidAt,
      changedAt,
    },
  };
}

export interface ContextAddress {
  space: string;
  id: string;
}

const byAddress = prepared(
  "contexts_by_id",
  asJsonRows(`select wanted.place::int, ${contextColumns}
   from unnest($1::text[], $2::text[]) with ordinality as wanted (space, id, place)
   cross join lateral (
     -- The limit keeps this an index probe for each id, whatever the statistics say.
     select * from ctxbus.contexts where space = wanted.space collate "C" and id = wanted.id collate "C" limit 1
   ) c`),
);

/** One entry for each address, in order. */
export async function contextsByAddress(
  db: Queryable,
  addresses: ContextAddress[],
): Promise<(StoredContext | undefined)[]> {
  const rows = await db.query<{ row: ContextRow & { place: number } }>(byAddress, [
    addresses.map(({ space }) => space),
    addresses.map(({ id }) => id),
  ]);
  const found = new Array<StoredContext | undefined>(addresses.length).fill(undefined);
  for (const { row } of rows) found[row.place - 1] = contextOf(row);
  return found;
}

const byKey = prepared(
  "contexts_by_key",
  `select ${contextColumns}
   from (
     select c.*, sum(c.size) over (order by place) - c.size as before
     from unnest($1::bigint[]) with ordinality as wanted (key, place),
     lateral (select * from ctxbus.contexts where key = wanted.key limit 1) c
   ) c
   where before < $2`,
);

/** Each once, in the order asked for. The list ends early once its records have `mostBytes`. */
export async function contextsByKey(
  db: Queryable,
  keys: number[],
  mostBytes: number = Number.MAX_SAFE_INTEGER,
): Promise<StoredContext[]> {
  if (keys.length === 0) return [];
  const rows = await db.query<ContextRow>(byKey, [[...new Set(keys)], mostBytes]);
  return rows.map(contextOf);
}

/** Locks in the order of their keys, so that two writers cannot deadlock. */
export async function lockContexts(tx: Queryable, keys: number[]): Promise<StoredContext[]> {
  if (keys.length === 0) return [];
  const rows = await tx.query<ContextRow>(
    `select ${contextColumns} from ctxbus.contexts c where key = any($1) order by key for no key update`,
    [keys],
  );
  return rows.map(contextOf);
}

/** The context that an earlier try of the same request recorded or repeated. */
export async function contextOfRetry(
  db: Queryable,
  space: string,
  retryKey: string | undefined,
): Promise<StoredContext | undefined> {
  if (retryKey === undefined) return undefined;
  const [row] = await db.query<ContextRow>(
    `select ${contextColumns} from ctxbus.contexts c
     where key = (select context from ctxbus.events where retry_key = $2 and space = $1 limit 1)`,
    [space, retryKey],
  );
  return row && contextOf(row);
}

/** The contexts whose hash starts with these hex digits. */
export async function contextsByPrefix(
  db: Queryable,
  space: string,
  digits: string,
  limit: number,
): Promise<StoredContext[]> {
  const rows = await db.query<ContextRow>(
    `select ${contextColumns}
     from ctxbus.contexts c
     where space = $1 and id >= $2 and id < $2 || 'g' and starts_with(hash, $3)
     order by id
     limit $4`,
    [space, idOf(digits, idDigits), digits, limit],
  );
  return rows.map(contextOf);
}

/** Each context that declared an alias, with the threads in which it did. */
export async function contextsByAlias(
  db: Queryable,
  space: string,
  alias: string,
  asOf: Date | undefined,
): Promise<{ context: StoredContext; threads: (string | null)[] }[]> {
  const rows = await db.query<ContextRow & { threads: (string | null)[] }>(
    `select ${contextColumns}, declared.threads
     from (
       select context, array_agg(distinct details ->> 'thread') as threads
       from ctxbus.events
       where space = $1 and details ? 'alias' and details ->> 'alias' = $2
         and recorded_at <= coalesce($3::timestamptz, 'infinity')
       group by context
     ) declared
     join ctxbus.contexts c on c.key = declared.context
     order by c.key desc`,
    [space, alias, asOf],
  );
  return rows.map((row) => ({ context: contextOf(row), threads: row.threads }));
}

export async function hasFewerContexts(db: Queryable, space: string, than: number): Promise<boolean> {
  const [row] = await db.query<{ fewer: boolean }>(
    // The highest key bounds every space, and so spares the count for all but the shortest prefixes.
    `select case
       when (select coalesce(max(key), 0) from ctxbus.contexts) < $2::bigint then true
       else (select count(*) from (select from ctxbus.contexts where space = $1 limit $2::bigint) counted) < $2::bigint
     end as fewer`,
    [space, Math.min(than, Number.MAX_SAFE_INTEGER)],
  );
  return row?.fewer ?? false;
}

export async function updateStates(tx: Queryable, states: ReadonlyMap<number, ContextState>): Promise<void> {
  if (states.size === 0) return;
  const rows = [...states].map(([key, state]) => ({ key, ...state }));
  await tx.query(
    `update ctxbus.contexts c
     set status = s.status, handshake = s.handshake, assignee = s.assignee, strength = s.strength,
         anchored_at = to_timestamp(s."anchoredAt" / 1000), half_life_days = s."halfLifeDays",
         pinned_at = to_timestamp(s."pinnedAt" / 1000), disputes = s.disputes,
         last_said_at = to_timestamp(s."lastSaidAt" / 1000), changed_at = to_timestamp(s."changedAt" / 1000)
     from json_to_recordset($1) as s (
       key bigint, status text, handshake text, assignee text, strength float8, "anchoredAt" float8,
       "halfLifeDays" float8, "pinnedAt" float8, disputes int, "lastSaidAt" float8, "changedAt" float8
     )
     where c.key = s.key and c.key = any($2)`,
    [JSON.stringify(rows), [...states.keys()]],
  );
}

export async function idsOf(db: Queryable, keys: number[]): Promise<Map<number, string>> {
  const rows = await db.query<{ key: number; id: string }>(
    "select key, id from ctxbus.contexts where key = any($1)",
    [keys],
  );
  return new Map(rows.map(({ key, id }) => [key, id]));
}
