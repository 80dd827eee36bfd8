import type { Queryable } from "../../../platform/database/database.js";

/** Names share this many locks in a space, so that a large batch cannot fill Postgres's table of locks. */
const locksInSpace = 32;

/** Makes the writers of one name take turns, until the transaction ends. */
export async function takeTurn(tx: Queryable, space: string, name: string): Promise<void> {
  await tx.query("select pg_advisory_xact_lock(hashtext('ctxbus ' || $1), hashtext($2) & $3)", [
    space,
    name,
    locksInSpace - 1,
  ]);
}

/** The keys of the active contexts of a topic and user. If none is active, the key of the latest. */
export async function holdersOfTopic(
  db: Queryable,
  space: string,
  topic: string,
  user: string | undefined,
): Promise<number[]> {
  const same = "space = $1 and topic = $2 and coalesce(user_name, '') = $3";
  const rows = await db.query<{ key: number }>(
    `with active as (select key from ctxbus.contexts where ${same} and status = 'active')
     select key from active
     union all
     (select key from ctxbus.contexts where ${same} and not exists (select from active) order by key desc limit 1)`,
    [space, topic, user ?? ""],
  );
  return rows.map(({ key }) => key);
}
