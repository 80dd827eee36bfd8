import type { Database, Queryable } from "../../../platform/database/database.js";
import { type Host, type Layout, layoutOf, nameOf, type Shape, shapeIn } from "./vector-layout.js";

/** The vectors of one model. */
export interface VectorIndex extends Layout {
  id: number;
  table: string;
}

const indexLock = 0x76656374;
/** Names the way in which texts are cut. Vectors of other passages belong in another table. */
const passageScheme = "passages-2";

const hasTable = "to_regclass('ctxbus.vectors_' || id) is not null";

function tableOf(id: number): string {
  return `ctxbus.vectors_${id}`;
}

/** Finds the table of a model, or makes it. */
export function openVectorIndex(db: Database, model: string, shape: Shape): Promise<VectorIndex> {
  const identity = `${model} ${passageScheme} ${nameOf(shape)}`;
  return db.transaction(async (tx) => {
    await forgetLostIndexes(tx);
    const [{ id, is_new } = { id: 0, is_new: false }] = await tx.query<{ id: number; is_new: boolean }>(
      `insert into ctxbus.vector_indexes (identity) values ($1)
       on conflict (identity) do update set used_at = now()
       returning id, xmax = 0 as is_new`,
      [identity],
    );
    if (is_new) await createVectorTable(tx, db, id, identity);
    return { id, table: tableOf(id), ...layoutOf(db, shape) };
  });
}

/** The table for a row of `vector_indexes`. */
export async function createVectorTable(
  tx: Queryable,
  host: Host,
  id: number,
  identity: string,
): Promise<void> {
  const { columns, indexes } = layoutOf(host, shapeIn(identity));
  await tx.query(
    `create table ${tableOf(id)} (context bigint, chunk integer, ${columns}, primary key (context, chunk))`,
  );
  for (const index of indexes) await tx.query(`create index on ${tableOf(id)} ${index}`);
}

export async function vectorTables(db: Queryable): Promise<string[]> {
  const rows = await db.query<{ id: number }>(`select id from ctxbus.vector_indexes where ${hasTable}`);
  return rows.map(({ id }) => tableOf(id));
}

export async function lostVectorTables(db: Queryable): Promise<string[]> {
  const rows = await db.query<{ id: number }>(`select id from ctxbus.vector_indexes where not (${hasTable})`);
  return rows.map(({ id }) => tableOf(id));
}

/** The model of an index that has no table starts afresh. */
export function forgetLostIndexes(tx: Queryable): Promise<void> {
  return removeIndexes(tx, `not (${hasTable})`);
}

/** Keeps an index in use alive, and drops those that no process has used for a day. */
export function dropOtherIndexes(db: Database, { id }: VectorIndex): Promise<void> {
  return db.transaction(async (tx) => {
    await removeIndexes(tx, `id <> ${id} and used_at < now() - interval '1 day'`);
    await tx.query("update ctxbus.vector_indexes set used_at = now() where id = $1", [id]);
  });
}

/** Takes the lock under which indexes come and go, for the rest of the transaction. */
async function removeIndexes(tx: Queryable, condition: string): Promise<void> {
  await tx.query("select pg_advisory_xact_lock($1)", [indexLock]);
  const removed = await tx.query<{ id: number }>(
    `delete from ctxbus.vector_indexes where ${condition} returning id`,
  );
  for (const { id } of removed) {
    await tx.query(`drop table if exists ${tableOf(id)}`);
    await tx.query("delete from ctxbus.cursors where follower = 'vectors ' || $1::int", [id]);
  }
}
