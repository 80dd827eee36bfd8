import type { ContextState } from "../../../core/context/state.js";
import type { Queryable } from "../../../platform/database/database.js";
import type { Entry } from "../../ledger/verify/leaf.js";
import type { ExportedHold } from "../export-file.js";

export interface RestoredContext {
  id: string;
  hash: string;
  /** In RFC 8785 form. */
  record: string | undefined;
  actor: string;
  mode: string | undefined;
  priority: string | undefined;
  zone: string | undefined;
  sender: string | undefined;
  thread: string | undefined;
  state: ContextState;
}

/** Nobody else gives positions in this space until the transaction ends. */
export async function lockLog(tx: Queryable, space: string): Promise<void> {
  await tx.query(
    "insert into ctxbus.log_heads as h values ($1, 0) on conflict (space) do update set size = h.size",
    [space],
  );
}

export async function setOrigin(tx: Queryable, space: string, origin: string): Promise<void> {
  await tx.query("update ctxbus.spaces set origin = $2 where name = $1", [space, origin]);
  await tx.query("delete from ctxbus.ledgers where space = $1", [space]);
}

/** In their first state, and with keys in this order. */
export async function insertRestoredContexts(
  tx: Queryable,
  space: string,
  contexts: RestoredContext[],
): Promise<void> {
  await tx.query(
    `insert into ctxbus.contexts (
       space, id, hash, record, recorded_at, actor, mode, priority, zone, sender, thread, said_at,
       status, handshake, strength, anchored_at, half_life_days, disputes, changed_at
     )
     select $1, id, hash, record::json, to_timestamp("changedAt" / 1000), actor, mode, priority, zone, sender, thread,
            to_timestamp("anchoredAt" / 1000), 'active', handshake, 1, to_timestamp("anchoredAt" / 1000), "halfLifeDays", 0,
            to_timestamp("changedAt" / 1000)
     from json_to_recordset($2) as c (
       place int, id text, hash text, record text, actor text, mode text, priority text, zone text, sender text,
       thread text, handshake text, "anchoredAt" float8, "halfLifeDays" float8, "changedAt" float8
     )
     order by place`,
    [
      space,
      JSON.stringify(contexts.map(({ state, ...context }, place) => ({ ...context, ...state, place }))),
    ],
  );
}

export async function insertRestoredEvents(
  tx: Queryable,
  space: string,
  entries: (Entry & { key?: number })[],
): Promise<void> {
  const rows = entries.map(({ index, key, event, details, salt }) => ({
    ...event,
    index,
    key,
    details,
    salt,
  }));
  await tx.query(
    `insert into ctxbus.events (space, context, kind, recorded_at, actor, facts, details, salt, commitment)
     select $1, key, kind, "recordedAt", actor, facts, details, decode(salt, 'hex'), decode(commitment, 'hex')
     from json_to_recordset($2) as e (
       index bigint, key bigint, kind text, "recordedAt" timestamptz, actor text, facts jsonb, details jsonb,
       salt text, commitment text
     )
     order by index`,
    [space, JSON.stringify(rows)],
  );
}

/** The numbers by which holds are listed, lowest first. */
export async function reserveHoldNumbers(tx: Queryable, count: number): Promise<number[]> {
  const rows = await tx.query<{ number: number }>(
    "select nextval(pg_get_serial_sequence('ctxbus.holds', 'number')) as number from generate_series(1, $1) order by 1",
    [count],
  );
  return rows.map(({ number }) => number);
}

/** A hold that is erased here stays so. Any other takes the export's state, which is the later one. */
export async function restoreHold(
  tx: Queryable,
  space: string,
  number: number,
  hold: ExportedHold,
): Promise<void> {
  const { id, state, operation, submission, drafts, faults, digest, caller, actor, agent } = hold;
  // An earlier hold of the same message, still open here, was closed before this one was opened. Its line follows.
  await tx.query(
    "update ctxbus.holds set state = 'rejected' where space = $1 and digest = $2 and state = 'open' and id <> $3 and $4 = 'open'",
    [space, digest, id, state],
  );
  const texts = [submission, drafts, faults].map((value) => JSON.stringify(value));
  await tx.query(
    `insert into ctxbus.holds as h (
       space, id, state, operation, submission, drafts, faults, digest, caller, actor, agent, held_at, closed_at, closed_by,
       context, number
     )
     overriding system value
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14,
             (select key from ctxbus.contexts where space = $1 and id = $15), $16)
     on conflict (space, id) do update
     set (state, submission, drafts, faults, digest, agent, closed_at, closed_by, context) =
       (excluded.state, excluded.submission, excluded.drafts, excluded.faults, excluded.digest, excluded.agent,
        excluded.closed_at, excluded.closed_by, excluded.context)
     where h.state <> 'erased' or excluded.state = 'erased'`,
    [
      space,
      id,
      state,
      operation,
      ...texts,
      digest,
      caller,
      actor,
      agent,
      hold.heldAt,
      hold.closedAt,
      hold.closedBy,
      hold.contextId,
      number,
    ],
  );
}
