import type { Queryable } from "../../../platform/database/database.js";

/** How many contexts a space has ever had, and how many of those were erased. */
export interface Census {
  recorded: number;
  erased: number;
}

/** For events that are being sealed. */
export async function addToCensus(tx: Queryable, space: string, { recorded, erased }: Census): Promise<void> {
  if (recorded + erased === 0) return;
  await tx.query(
    "update ctxbus.ledgers set recorded = recorded + $2, erased = erased + $3 where space = $1",
    [space, recorded, erased],
  );
}

/** It reads only the events that have not been sealed yet. The second line of a checkpoint is its size. */
export async function censusOf(db: Queryable, space: string): Promise<Census> {
  const [census] = await db.query<Census>(
    `select coalesce(sealed.recorded, 0) + later.recorded as recorded, coalesce(sealed.erased, 0) + later.erased as erased
     from (select) as one
     left join ctxbus.ledgers sealed on sealed.space = $1
     cross join lateral (
       select count(*) filter (where kind = 'recorded') as recorded, count(*) filter (where kind = 'erased') as erased
       from ctxbus.log l, lateral (select kind from ctxbus.events where id = l.event limit 1) e
       where l.space = $1 and l.position >= coalesce(split_part(sealed.checkpoint, E'\\n', 2)::bigint, 0)
     ) later`,
    [space],
  );
  return census as Census;
}
