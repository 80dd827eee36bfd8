import type { Fault } from "../../../core/atp/faults.js";
import type { Queryable } from "../../../platform/database/database.js";

/** A message as it was sent, with what travelled beside it. */
export interface Submission {
  /** ATP text, or an envelope in any JSON dialect. */
  message: unknown;
  tags?: Record<string, unknown>;
  /** The conversation that it arrived in. A Thread tag overrides it. */
  thread?: string;
  /** For a dispatch: how much recalled memory to send along. */
  recallTokens?: number;
}

export type HoldState = "open" | "corrected" | "extended" | "rejected" | "erased";

export interface NewHold {
  space: string;
  id: string;
  operation: string;
  submission: Submission;
  faults: Fault[];
  digest: string;
  caller: string;
  actor: string;
  agent: string | null;
  heldAt: Date;
}

export interface StoredHold extends NewHold {
  number: number;
  state: HoldState;
  drafts: Submission[];
  closedAt: Date | null;
  closedBy: string | null;
  contextId: string | null;
}

const columns = `
  space, id, number, state, operation, submission, drafts, faults, digest, caller, actor, agent,
  held_at as "heldAt", closed_at as "closedAt", closed_by as "closedBy",
  (select id from ctxbus.contexts where key = h.context) as "contextId"`;

/** Returns the id of the hold: the new one's, or that of an open hold of the same message. */
export async function insertHold(tx: Queryable, hold: NewHold): Promise<string> {
  const [row] = await tx.query<{ id: string }>(
    `insert into ctxbus.holds (space, id, operation, submission, faults, digest, caller, actor, agent, held_at)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
     on conflict (space, digest) where state = 'open' do update set digest = excluded.digest
     returning id`,
    [
      hold.space,
      hold.id,
      hold.operation,
      JSON.stringify(hold.submission),
      JSON.stringify(hold.faults),
      hold.digest,
      hold.caller,
      hold.actor,
      hold.agent,
      hold.heldAt,
    ],
  );
  return row?.id ?? hold.id;
}

export async function selectHold(db: Queryable, space: string, id: string): Promise<StoredHold | undefined> {
  const [hold] = await db.query<StoredHold>(
    `select ${columns} from ctxbus.holds h where space = $1 and id = $2`,
    [space, id],
  );
  return hold;
}

/** Newest first. */
export function listHolds(
  db: Queryable,
  space: string,
  { state, before, limit }: { state?: HoldState; before?: number; limit: number },
): Promise<StoredHold[]> {
  return db.query(
    `select ${columns} from ctxbus.holds h
     where space = $1 and ($2::text is null or state = $2) and ($3::bigint is null or number < $3)
     order by number desc
     limit $4`,
    [space, state, before, limit],
  );
}

/** Newest first. */
export async function openHoldIds(db: Queryable, space: string, limit: number): Promise<string[]> {
  const rows = await db.query<{ id: string }>(
    "select id from ctxbus.holds where space = $1 and state = 'open' order by number desc limit $2",
    [space, limit],
  );
  return rows.map(({ id }) => id);
}

export async function countOpenHolds(db: Queryable, space: string): Promise<number> {
  const [row] = await db.query<{ count: number }>(
    "select count(*) from ctxbus.holds where space = $1 and state = 'open'",
    [space],
  );
  return row?.count ?? 0;
}

/** Locks a hold, and returns whether it is still open. */
export async function lockOpenHold(tx: Queryable, { space, id }: StoredHold): Promise<boolean> {
  const rows = await tx.query(
    "select from ctxbus.holds where space = $1 and id = $2 and state = 'open' for no key update",
    [space, id],
  );
  return rows.length > 0;
}

/** Replaces the message and its faults, and keeps the message before it as a draft. */
export async function reviseHold(
  tx: Queryable,
  { space, id }: StoredHold,
  submission: Submission,
  faults: Fault[],
): Promise<void> {
  await tx.query(
    `update ctxbus.holds
     set drafts = case when submission::jsonb = $3::json::jsonb then drafts
                       else (drafts::jsonb || jsonb_build_array(submission))::json end,
         submission = $3::json, faults = $4
     where space = $1 and id = $2`,
    [space, id, JSON.stringify(submission), JSON.stringify(faults)],
  );
}

export async function closeHold(
  tx: Queryable,
  { space, id }: StoredHold,
  closing: { state: HoldState; by: string; at: Date; context?: number },
): Promise<void> {
  await tx.query(
    "update ctxbus.holds set state = $3, closed_by = $4, closed_at = $5, context = $6 where space = $1 and id = $2",
    [space, id, closing.state, closing.by, closing.at, closing.context],
  );
}
