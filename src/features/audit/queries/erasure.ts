import type { Queryable } from "../../../platform/database/database.js";
import type { StoredContext } from "../../memory/queries/contexts.js";

/** Takes the text out of contexts that are marked erased, and out of every event about them. */
export async function eraseRows(tx: Queryable, space: string, contexts: StoredContext[]): Promise<void> {
  const keys = contexts.map(({ key }) => key);
  await tx.query(
    "update ctxbus.contexts set record = null, zone = null, sender = null, thread = null where key = any($1)",
    [keys],
  );
  await tx.query("delete from ctxbus.attachments where context = any($1)", [keys]);
  await tx.query(
    `update ctxbus.events set details = null, salt = null, retry_key = null
     where (details is not null or retry_key is not null) and id in (
       select id from ctxbus.events where context = any($2) and kind <> 'erased'
       union all
       select e.id from ctxbus.links l join ctxbus.events e on e.context = l.target
       where l.source = any($2) and e.kind not in ('recorded', 'replied', 'referenced') and e.facts ->> 'source' = any($3)
       union all
       select id from ctxbus.events where kind = 'read' and facts -> 'contexts' ?| $4 and space = $1
     )`,
    [space, keys, contexts.map(({ hash }) => hash), contexts.map(({ id }) => id)],
  );
}

/** A reply that names no zone has a copy of its parent's. Returns the keys of those that lost it. */
export async function clearInheritedZone(tx: Queryable, key: number): Promise<number[]> {
  const rows = await tx.query<{ key: number }>(
    `with recursive heirs (key) as (
       select $1::bigint
       union
       select c.key
       from heirs
       join ctxbus.links l on l.target = heirs.key and l.rel = 'reply'
       join ctxbus.contexts c on c.key = l.source and c.zone is not null and c.record ->> 'targetZone' is null
     )
     update ctxbus.contexts set zone = null where key in (select key from heirs) and key <> $1 returning key`,
    [key],
  );
  return rows.map((row) => row.key);
}

/** Empties holds, and the reasons that were given for closing them. */
export async function eraseHolds(tx: Queryable, space: string, ids: string[]): Promise<void> {
  if (ids.length === 0) return;
  await tx.query(
    `update ctxbus.holds set state = 'erased', submission = '{}', drafts = '[]', faults = '[]', digest = id, agent = null
     where space = $1 and id = any($2)`,
    [space, ids],
  );
  await tx.query(
    `update ctxbus.events set details = null, salt = null
     where context is null and kind = 'arbitrated' and space = $1 and facts ->> 'hold' = any($2) and details is not null`,
    [space, ids],
  );
}

export async function replaceFaults(
  tx: Queryable,
  space: string,
  id: string,
  faults: object[],
): Promise<void> {
  await tx.query("update ctxbus.holds set faults = $3 where space = $1 and id = $2", [
    space,
    id,
    JSON.stringify(faults),
  ]);
}

/** The holds of the wrong acknowledgements to these contexts. */
export async function holdsAnswering(db: Queryable, keys: number[]): Promise<Set<string>> {
  const rows = await db.query<{ hold: string }>(
    "select facts ->> 'hold' as hold from ctxbus.events where context = any($1) and kind = 'mismatched'",
    [keys],
  );
  return new Set(rows.map(({ hold }) => hold));
}
