import { prepared, type Queryable } from "../../../platform/database/database.js";
import type { VectorIndex } from "./vector-indexes.js";
import { mostScanned } from "./vector-layout.js";

const placeLock = 0x706c6163;

/**
 * Whether vectors that are inserted now may be among the scanned. If so, it takes a lock for the rest of the
 * transaction: places must become visible in their order, or a process that has read a later one would miss them.
 */
export async function lockPlaces(tx: Queryable, { table, signs }: VectorIndex): Promise<boolean> {
  if (!signs) return false;
  const locked = await tx.query(
    `select pg_advisory_xact_lock($1) from ${table}_place_seq where last_value < ${mostScanned}`,
    [placeLock],
  );
  return locked.length > 0;
}

export interface SpaceSigns {
  space: string;
  places: number[];
  /** Those of each place, end to end, in base64. */
  signs: string;
  lastKey: number;
}

export interface SignsRead {
  spaces: SpaceSigns[] | null;
  /** The key of the first context that has a passage in the graph. */
  graphFrom: number | null;
  /** Changes when the server restarts, or another takes its place. */
  serverStart: string;
}

/** The next scanned passages of all spaces. */
export async function signsAfter(
  db: Queryable,
  { id, table, signs, inGraph }: VectorIndex,
  place: number,
  limit: number,
): Promise<SignsRead> {
  const statement = prepared(
    `signs_${id}_${limit}`,
    `select json_agg(by_space) as spaces, (select min(context) from ${table} where ${inGraph}) as "graphFrom",
            extract(epoch from pg_postmaster_start_time())::text as "serverStart"
     from (
       select space, array_agg(place) as places, encode(string_agg(signs, ''), 'base64') as signs,
              max(context) as "lastKey"
       from (
         select place, context, ${signs} as signs, (select space from ctxbus.contexts where key = context)
         from ${table}
         where place > $1 and place <= ${mostScanned}
         order by place
         limit ${limit}
       ) passages
       group by space
     ) by_space`,
  );
  const [read] = await db.query<SignsRead>(statement, [place]);
  return read as SignsRead;
}
