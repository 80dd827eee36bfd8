import type { Task, TaskState, Update } from "../../../core/a2a/model.js";
import { deleteExpiredRecordedTasks } from "../../../features/relay/queries/recorded-tasks.js";
import { prepared, type Queryable } from "../../../platform/database/database.js";

export interface Owner {
  space: string;
  owner: string;
}

export interface StoredTask extends Owner {
  key: number;
  kind: string;
  subject: string;
  memo: Record<string, unknown>;
  task: Task;
  version: number;
  revision: number;
  quotes: string[];
}

/** A task is kept for this long after its last change. */
const lifeMs = 7 * 86_400_000;

const columns = "key, space, owner, kind, subject, memo, task, version, revision, quotes";

async function one(db: Queryable, condition: string, values: unknown[]): Promise<StoredTask | undefined> {
  return (
    await db.query<StoredTask>(`select ${columns} from ctxbus.a2a_tasks where ${condition}`, values)
  )[0];
}

/** Returns the new task, or the one that its owner has for the same subject. */
export async function insertTask(
  db: Queryable,
  fresh: Omit<StoredTask, "key" | "version" | "revision">,
): Promise<StoredTask | undefined> {
  const { space, owner, kind, subject, memo, task, quotes } = fresh;
  await db.query(
    `insert into ctxbus.a2a_tasks (space, owner, id, context_id, kind, subject, memo, state, task, version, quotes, updated_at)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9, 0, $10, $11)
     on conflict do nothing`,
    [
      space,
      owner,
      task.id,
      task.contextId,
      kind,
      subject,
      JSON.stringify(memo),
      task.status.state,
      JSON.stringify(task),
      quotes,
      task.status.timestamp,
    ],
  );
  return one(db, "space = $1 and owner = $2 and kind = $3 and subject = $4", [space, owner, kind, subject]);
}

export function selectTask(
  db: Queryable,
  { space, owner }: Owner,
  id: string,
): Promise<StoredTask | undefined> {
  return one(db, "space = $1 and owner = $2 and id = $3", [space, owner, id]);
}

export function taskByKey(db: Queryable, key: number): Promise<StoredTask | undefined> {
  return one(db, "key = $1", [key]);
}

const asking = prepared(
  "asking_tasks",
  `select (select max(key) from ctxbus.a2a_tasks
           where space = w.space collate "C" and owner = w.owner collate "C" and context_id = w.context_id collate "C"
             and state = 'TASK_STATE_INPUT_REQUIRED') as key
   from unnest($1::text[], $2::text[], $3::text[]) with ordinality as w (space, owner, context_id, place)
   order by place`,
);

/** For each conversation, the key of the latest task in it that waits for input. */
export async function askingTasks(
  db: Queryable,
  wanted: (Owner & { contextId: string })[],
): Promise<(number | null)[]> {
  const values = (["space", "owner", "contextId"] as const).map((name) =>
    wanted.map((conversation) => conversation[name]),
  );
  return (await db.query<{ key: number | null }>(asking, values)).map(({ key }) => key);
}

/** Saves a task with the updates that led to it, unless another writer was first. */
export async function saveTask(
  db: Queryable,
  next: StoredTask,
  updates: Update[],
  now: Date,
): Promise<boolean> {
  const { key, revision, version, memo, task, quotes } = next;
  const rows = await db.query(
    `with saved as (
       update ctxbus.a2a_tasks
       set revision = $2, version = $3, memo = $4, state = $5, task = $6, quotes = $7, updated_at = $8
       where key = $1 and revision = $2 - 1
       returning key
     ),
     added as (
       insert into ctxbus.a2a_updates
       select key, $3 - jsonb_array_length($9) + place, update, $8
       from saved, jsonb_array_elements($9) with ordinality as u (update, place)
     )
     select from saved`,
    [
      key,
      revision,
      version,
      JSON.stringify(memo),
      task.status.state,
      JSON.stringify(task),
      quotes,
      now,
      JSON.stringify(updates),
    ],
  );
  return rows.length > 0;
}

export function updatesAfter(
  db: Queryable,
  key: number,
  number: number,
): Promise<{ number: number; update: Update }[]> {
  return db.query(
    "select number, update from ctxbus.a2a_updates where task = $1 and number > $2 order by number limit 100",
    [key, number],
  );
}

export interface TaskQuery {
  contextId?: string;
  states?: TaskState[];
  changedAfter?: string;
  before?: { at: Date; key: number };
  limit: number;
}

/** The last changed first, and how many match on all pages. */
export async function listTasks(
  db: Queryable,
  { space, owner }: Owner,
  { contextId, states, changedAfter, before, limit }: TaskQuery,
): Promise<{ tasks: (StoredTask & { updatedAt: Date })[]; total: number }> {
  const matching = `
    from ctxbus.a2a_tasks
    where space = $1 and owner = $2 and ($3::text is null or context_id = $3) and ($4::text[] is null or state = any($4))
      and ($5::timestamptz is null or (task -> 'status' ->> 'timestamp')::timestamptz >= $5)`;
  const values = [space, owner, contextId, states, changedAfter];
  const tasks = await db.query<StoredTask & { updatedAt: Date }>(
    `select ${columns}, updated_at as "updatedAt" ${matching} and ($6::timestamptz is null or (updated_at, key) < ($6, $7))
     order by updated_at desc, key desc limit $8`,
    [...values, before?.at, before?.key, limit],
  );
  const [row] = await db.query<{ count: number }>(`select count(*) ${matching}`, values);
  return { tasks, total: row?.count ?? 0 };
}

export async function deleteExpiredTasks(db: Queryable, now: Date): Promise<void> {
  const before = new Date(now.getTime() - lifeMs);
  await db.query("delete from ctxbus.a2a_tasks where updated_at < $1", [before]);
  await db.query("delete from ctxbus.a2a_updates where made_at < $1", [before]);
  await deleteExpiredRecordedTasks(db, before);
}

/**
 * Takes every message and artifact out of the tasks that quote one of these ids. Their states stay.
 * `thread:NAME` stands for a conversation that was erased, whose tasks go altogether.
 */
export async function scrubTasks(tx: Queryable, space: string, ids: string[]): Promise<void> {
  const threads = ids.flatMap((id) => /^thread:(.*)$/s.exec(id)?.[1] ?? []);
  if (threads.length > 0)
    await tx.query("delete from ctxbus.a2a_tasks where space = $1 and context_id = any($2)", [
      space,
      threads,
    ]);
  await tx.query(
    `with scrubbed as (
       update ctxbus.a2a_tasks set task = task - 'history' - 'artifacts' #- '{status,message}', revision = revision + 1
       where quotes && $2 and space = $1
       returning key
     )
     update ctxbus.a2a_updates
     set update = case when update ? 'statusUpdate' then update #- '{statusUpdate,status,message}'
                       else jsonb_set(update, '{artifactUpdate,artifact,parts}', '[{"text": "Erased."}]') end
     where task in (select key from scrubbed)`,
    [space, ids],
  );
}
