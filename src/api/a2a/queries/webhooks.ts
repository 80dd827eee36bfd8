import type { Queryable } from "../../../platform/database/database.js";

export interface Webhook {
  task: number;
  id: string;
  sealed: string;
  generation: string;
  cursor: number;
  failures: number;
}

const columns = "task, id, sealed, generation, cursor, failures";

export async function saveWebhook(
  db: Queryable,
  { task, id, sealed, generation, cursor }: Omit<Webhook, "failures">,
): Promise<void> {
  await db.query(
    `insert into ctxbus.a2a_webhooks (task, id, sealed, generation, cursor, due_at) values ($1, $2, $3, $4, $5, now())
     on conflict (task, id) do update set sealed = $3, generation = $4, failures = 0, due_at = now()`,
    [task, id, sealed, generation, cursor],
  );
}

export function listWebhooks(db: Queryable, task: number): Promise<Webhook[]> {
  return db.query(`select ${columns} from ctxbus.a2a_webhooks where task = $1 order by id`, [task]);
}

export async function deleteWebhook(db: Queryable, task: number, id: string): Promise<void> {
  await db.query("delete from ctxbus.a2a_webhooks where task = $1 and id = $2", [task, id]);
}

export async function hasDueWebhook(db: Queryable): Promise<boolean> {
  return (await db.query("select from ctxbus.a2a_webhooks where due_at <= now() limit 1")).length > 0;
}

export function claimWebhooks(db: Queryable, most: number, leaseMs: number): Promise<Webhook[]> {
  return db.query(
    `update ctxbus.a2a_webhooks set due_at = now() + $2 * interval '1 millisecond'
     where (task, id) in (
       select task, id from ctxbus.a2a_webhooks where due_at <= now() order by due_at limit $1 for update skip locked
     )
     returning ${columns}`,
    [most, leaseMs],
  );
}

/** With no pause, it is not called again. */
export async function noteDelivery(
  db: Queryable,
  { task, id, cursor, failures }: Webhook,
  pauseMs: number | null,
): Promise<void> {
  await db.query(
    `update ctxbus.a2a_webhooks set cursor = $3, failures = $4, due_at = now() + $5 * interval '1 millisecond'
     where task = $1 and id = $2`,
    [task, id, cursor, failures, pauseMs],
  );
}
