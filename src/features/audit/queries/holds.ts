// What erasure reads and changes of holds. Lists of ids come oldest first.
import type { Queryable } from "../../../platform/database/database.js";
import type { StoredHold } from "../../memory/queries/holds.js";

export type HeldText = Pick<StoredHold, "id" | "submission" | "drafts" | "actor" | "agent">;

const heldText = "id, submission, drafts, actor, agent";

async function idsWhere(db: Queryable, condition: string, values: unknown[]): Promise<string[]> {
  const rows = await db.query<{ id: string }>(
    // Sorted outside, or the planner may walk all holds in their order and not use the condition's index.
    `select id from (select id, number from ctxbus.holds where state <> 'erased' and ${condition} offset 0) found
     order by number`,
    values,
  );
  return rows.map(({ id }) => id);
}

export function holdsThatBecame(db: Queryable, keys: number[]): Promise<string[]> {
  return idsWhere(db, "context = any($1)", [keys]);
}

export function holdsWithAnyMark(db: Queryable, space: string, marks: number[]): Promise<string[]> {
  return idsWhere(db, "space = $1 and marks && $2::bigint[]", [space, marks]);
}

export function holdsWithAllMarks(
  db: Queryable,
  space: string,
  marks: number[],
  { since, until }: { since?: number; until?: number },
): Promise<string[]> {
  return idsWhere(
    db,
    `space = $1 and marks @> $2::bigint[]
     and said_at between coalesce($3::timestamptz, '-infinity') and coalesce($4::timestamptz, 'infinity')`,
    [space, marks, ...[since, until].map((moment) => (moment === undefined ? null : new Date(moment)))],
  );
}

export function holdsExpiredBy(db: Queryable, space: string, moment: Date): Promise<string[]> {
  return idsWhere(db, "space = $1 and expires_at <= $2", [space, moment]);
}

export async function heldTextOf(db: Queryable, space: string, id: string): Promise<HeldText> {
  const rows = await db.query<HeldText>(`select ${heldText} from ctxbus.holds where space = $1 and id = $2`, [
    space,
    id,
  ]);
  return rows[0] as HeldText;
}

/** Few at a time, since each may have megabytes. */
export function lockUnmarkedHolds(tx: Queryable, space: string): Promise<HeldText[]> {
  return tx.query(
    `select ${heldText} from ctxbus.holds where space = $1 and marks is null limit 10 for no key update`,
    [space],
  );
}

export async function saveMarks(
  tx: Queryable,
  space: string,
  id: string,
  { marks, at, expiresAt }: { marks: number[]; at?: string; expiresAt?: string },
): Promise<void> {
  await tx.query(
    `update ctxbus.holds
     set marks = $3, said_at = least($4::timestamptz, held_at), expires_at = $5
     where space = $1 and id = $2`,
    [space, id, marks, at, expiresAt],
  );
}

/** Empties holds, and the reasons that were given for closing them. Returns those that were not erased before. */
export async function emptyHolds(tx: Queryable, space: string, ids: string[]): Promise<string[]> {
  if (ids.length === 0) return [];
  const rows = await tx.query<{ id: string }>(
    `update ctxbus.holds set state = 'erased', submission = '{}', drafts = '[]', faults = '[]', digest = id, agent = null
     where space = $1 and id = any($2) and state <> 'erased'
     returning id`,
    [space, ids],
  );
  await tx.query(
    `update ctxbus.events set details = null, salt = null
     where kind = 'arbitrated' and space = $1 and facts ->> 'hold' = any($2) and details is not null`,
    [space, ids],
  );
  const emptied = new Set(rows.map(({ id }) => id));
  return [...new Set(ids)].filter((id) => emptied.has(id));
}

/** The fault of a wrong acknowledgement quotes what was sent. Returns the holds of those to these contexts. */
export async function unquoteWrongAcks(tx: Queryable, space: string, keys: number[]): Promise<string[]> {
  const holds = await tx.query<Pick<StoredHold, "id" | "faults">>(
    `select id, faults from ctxbus.holds
     where space = $1 and id in (select facts ->> 'hold' from ctxbus.events where context = any($2) and kind = 'mismatched')
     for no key update`,
    [space, keys],
  );
  const message = "It did not match a message that has since been erased.";
  for (const { id, faults } of holds) {
    const kept = faults.map((fault) =>
      fault.code === "ack_mismatch" ? { code: fault.code, tag: fault.tag, message } : fault,
    );
    await tx.query("update ctxbus.holds set faults = $3 where space = $1 and id = $2", [
      space,
      id,
      JSON.stringify(kept),
    ]);
  }
  return holds.map(({ id }) => id);
}
