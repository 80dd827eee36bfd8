import type { Fault } from "../../../core/atp/faults.js";
import type { Queryable } from "../../../platform/database/database.js";
import type { Attempt, DispatchState, Update } from "../dispatch/view.js";

/** The conversation with the agent that has a task. */
export interface Exchange {
  /** The same for every try, so that the agent can tell a retry. */
  messageId: string;
  /** The key of the context to send: the task, or its sender's answer to a question. */
  sending: number;
  startedAt?: number;
  /** The agent has taken the message. */
  sent?: boolean;
  remoteTaskId?: string;
  remoteContextId?: string;
}

export interface Progress {
  agent: string;
  thread?: string;
  deadline?: string;
  hops: number;
  /** Of the request that dispatched it, while tracing is on. */
  traceparent?: string;
  tracestate?: string;
  recallTokens: number;
  createdAt: string;
  exchange: Exchange;
  attempts: Attempt[];
  updates: Update[];
  /** The key of the agent's answer. */
  reply?: number;
  faults?: Fault[];
  hold?: string;
}

export interface Dispatch {
  number: number;
  taskId: string;
  space: string;
  context: number;
  caller: string;
  state: DispatchState;
  agentKey: string;
  progress: Progress;
  canceling: boolean;
  lease: string | null;
}

export const leaseMs = 6000;
const leaseEnd = `now() + interval '${leaseMs} milliseconds'`;
const isOpen = "state in ('queued', 'working', 'input-required')";
const claimLock = 0x72656c61;

const columns = `number, task_id as "taskId", space, context, caller, state, agent_key as "agentKey", progress, canceling, lease`;

export async function insertDispatch(
  tx: Queryable,
  dispatch: Pick<Dispatch, "taskId" | "space" | "context" | "caller" | "agentKey" | "progress">,
  request: string | undefined,
  dueAt: number,
): Promise<void> {
  const { taskId, space, context, caller, agentKey, progress } = dispatch;
  await tx.query(
    `insert into ctxbus.dispatches (task_id, space, context, caller, request, due_at, state, agent_key, progress)
     values ($1, $2, $3, $4, $5, $6, 'queued', $7, $8)`,
    [taskId, space, context, caller, request, new Date(dueAt), agentKey, JSON.stringify(progress)],
  );
}

/** Makes a second try of the request wait for the first. */
export async function lockRequest(tx: Queryable, request: string): Promise<void> {
  await tx.query("select pg_advisory_xact_lock(hashtextextended($1, 0))", [request]);
}

async function one(db: Queryable, condition: string, values: unknown[]): Promise<Dispatch | undefined> {
  return (await db.query<Dispatch>(`select ${columns} from ctxbus.dispatches where ${condition}`, values))[0];
}

export function dispatchOfRequest(
  db: Queryable,
  space: string,
  request: string,
): Promise<Dispatch | undefined> {
  return one(db, "space = $1 and request = $2", [space, request]);
}

export function selectDispatch(db: Queryable, space: string, taskId: string): Promise<Dispatch | undefined> {
  return one(db, "space = $1 and task_id = $2", [space, taskId]);
}

export async function lockDispatch(tx: Queryable, { number }: Dispatch): Promise<Dispatch> {
  return (await one(tx, "number = $1 for no key update", [number])) as Dispatch;
}

export function openDispatchesOf(db: Queryable, contexts: number[]): Promise<Dispatch[]> {
  return db.query(`select ${columns} from ctxbus.dispatches where context = any($1) and ${isOpen}`, [
    contexts,
  ]);
}

export async function latestDispatchOf(db: Queryable, context: number): Promise<string | undefined> {
  return (await one(db, "context = $1 order by number desc limit 1", [context]))?.taskId;
}

/** Of the tasks that this agent has had for the same thread and user: those that have a conversation, or are about to. */
export function earlierInThread(
  db: Queryable,
  { number, space, agentKey, context, progress }: Dispatch,
): Promise<{ conversation: string | null }[]> {
  return db.query(
    `select progress #>> '{exchange,remoteContextId}' as conversation
     from ctxbus.dispatches d join ctxbus.contexts c on c.key = d.context
     where d.space = $1 and agent_key = $2 and progress ->> 'thread' = $3 and number <> $4
       and c.user_name is not distinct from (select user_name from ctxbus.contexts where key = $5)
       and (progress #>> '{exchange,remoteContextId}' is not null
            or d.state = 'working' and number < $4 and progress #>> '{exchange,sent}' is null)
     order by number desc limit 100`,
    [space, agentKey, progress.thread, number, context],
  );
}

export function listDispatches(
  db: Queryable,
  space: string,
  query: { open: boolean; before?: number; limit: number },
): Promise<Dispatch[]> {
  return db.query(
    `select ${columns} from ctxbus.dispatches
     where space = $1 and number < coalesce($2, 9e18::bigint) ${query.open ? `and ${isOpen}` : ""}
     order by number desc limit $3`,
    [space, query.before, query.limit],
  );
}

export function countOpen(
  db: Queryable,
  space: string,
): Promise<{ agentKey: string; state: string; count: number }[]> {
  return db.query(
    `select agent_key as "agentKey", state, count(*) from ctxbus.dispatches where space = $1 and ${isOpen} group by 1, 2`,
    [space],
  );
}

/** Only a task that is being worked on keeps its lease. */
export async function updateDispatch(
  tx: Queryable,
  { number, state, agentKey, progress, canceling }: Dispatch,
): Promise<void> {
  await tx.query(
    `update ctxbus.dispatches
     set state = $2, agent_key = $3, progress = $4, canceling = $5, lease = case when $2 = 'working' then lease end
     where number = $1`,
    [number, state, agentKey, JSON.stringify(progress), canceling],
  );
}

/** A deadline is stored in ISO form, whose order as text is its order in time. $1 is the bus's clock. */
const isToBeEnded = `(canceling or progress ->> 'deadline' <= $1::text collate "C")`;

/** The tasks whose worker is gone, those that are canceled or expired, and the most urgent for each agent that has room. */
const runnable = `
  select number, due_at from ctxbus.dispatches where state = 'working' and lease_until < now()
  union all
  select number, due_at from ctxbus.dispatches where state in ('queued', 'input-required') and ${isToBeEnded}
  union all
  select next.*
  from (select distinct space, agent_key from ctxbus.dispatches where state = 'queued') waiting,
  lateral (
    select number, due_at from ctxbus.dispatches
    where state = 'queued' and space = waiting.space and agent_key = waiting.agent_key
    order by due_at, number
    limit greatest(0,
      coalesce((select concurrency from ctxbus.agents where space = waiting.space and key = waiting.agent_key), 1) -
      (select count(*) from ctxbus.dispatches where state = 'working' and space = waiting.space and agent_key = waiting.agent_key))
  ) next`;

export async function hasRunnable(db: Queryable, now: number): Promise<boolean> {
  return (await db.query(`${runnable} limit 1`, [new Date(now).toISOString()])).length > 0;
}

export async function claimDispatches(
  tx: Queryable,
  lease: string,
  most: number,
  now: number,
): Promise<Dispatch[]> {
  // Workers take turns here, or two could each see room for one more.
  await tx.query("select pg_advisory_xact_lock($1)", [claimLock]);
  return tx.query(
    `update ctxbus.dispatches set state = 'working', lease = $3, lease_until = ${leaseEnd}
     where number in (select number from (${runnable}) runnable order by due_at, number limit $2)
       and (state = 'queued' or state = 'working' and lease_until < now() or state = 'input-required' and ${isToBeEnded})
     returning ${columns}`,
    [new Date(now).toISOString(), most, lease],
  );
}

/** Undefined if the lease was lost. With `give`, another worker may take the task at once. */
export async function renewLease(
  db: Queryable,
  { number, lease }: Dispatch,
  give?: "back",
): Promise<{ canceling: boolean } | undefined> {
  const [row] = await db.query<{ canceling: boolean }>(
    `update ctxbus.dispatches set lease_until = ${give ? "'-infinity'" : leaseEnd} where number = $1 and lease = $2 returning canceling`,
    [number, lease],
  );
  return row;
}

/**
 * Takes the notes out of the dispatches of erased tasks and answers, and stops those tasks. Returns their ids.
 * The sender's answer to a question is two replies away from its task.
 */
export async function scrubDispatches(tx: Queryable, keys: number[]): Promise<string[]> {
  const rows = await tx.query<{ taskId: string }>(
    `with parents as (select target from ctxbus.links where source = any($1) and rel = 'reply'),
     concerned as (
       select unnest($1::bigint[])
       union select target from parents
       union select target from ctxbus.links where source in (select target from parents) and rel = 'reply'
     )
     update ctxbus.dispatches
     set canceling = canceling or (context = any($1) and ${isOpen}),
         progress = progress - 'thread' - 'faults' ||
           jsonb_build_object('updates', (select jsonb_agg(step - 'note') from jsonb_array_elements(progress -> 'updates') as step))
     where context in (select * from concerned)
     returning task_id as "taskId"`,
    [keys],
  );
  return rows.map(({ taskId }) => taskId);
}
