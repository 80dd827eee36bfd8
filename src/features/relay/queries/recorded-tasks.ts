import { sha256Hex } from "../../../core/context/hash.js";
import type { Queryable } from "../../../platform/database/database.js";

/** A task at a recorded agent, by the agent's own id for it. */
export interface TaskAddress {
  space: string;
  agentKey: string;
  taskId: string;
}

/** The keys of the caller's latest message to a task, and of the question that the agent asked back. */
export interface RecordedTask {
  asked: number;
  answered: number | null;
}

const atAddress = "space = $1 and agent_key = $2 and task = $3";

function valuesOf({ space, agentKey, taskId }: TaskAddress): string[] {
  return [space, agentKey, sha256Hex(taskId).slice(0, 32)];
}

export async function selectRecordedTask(
  db: Queryable,
  address: TaskAddress,
): Promise<RecordedTask | undefined> {
  const statement = `select asked, answered from ctxbus.recorded_tasks where ${atAddress}`;
  return (await db.query<RecordedTask>(statement, valuesOf(address)))[0];
}

export async function saveRecordedTask(
  db: Queryable,
  address: TaskAddress,
  { asked, answered }: RecordedTask,
  now: Date,
): Promise<void> {
  await db.query(
    `insert into ctxbus.recorded_tasks values ($1, $2, $3, $4, $5, $6)
     on conflict (space, agent_key, task) do update set asked = $4, answered = $5, updated_at = $6`,
    [...valuesOf(address), asked, answered, now],
  );
}

/** False if another reader of the same answer was first. */
export async function endRecordedTask(tx: Queryable, address: TaskAddress): Promise<boolean> {
  const statement = `delete from ctxbus.recorded_tasks where ${atAddress} returning asked`;
  return (await tx.query(statement, valuesOf(address))).length > 0;
}

export async function deleteExpiredRecordedTasks(db: Queryable, before: Date): Promise<void> {
  await db.query("delete from ctxbus.recorded_tasks where updated_at < $1", [before]);
}
