import { toSql } from "pgvector";
import type { Database, Queryable } from "../../../platform/database/database.js";
import { Parameters } from "../../../platform/database/parameters.js";
import { conditionOf, type Filter } from "./filter.js";
import { type VectorIndex, vectorTables } from "./vector-indexes.js";

export { dropOtherIndexes, openVectorIndex, type VectorIndex } from "./vector-indexes.js";

export interface Chunk {
  context: number;
  chunk: number;
  vector: Float32Array;
}

export function literalOf(vector: Float32Array): string {
  return toSql(Array.from(vector, (value) => Math.round(value * 1e6) / 1e6)) as string;
}

export function insertVectors(db: Database, { table, type }: VectorIndex, chunks: Chunk[]): Promise<void> {
  const contexts = chunks.map(({ context }) => context);
  return db.transaction(async (tx) => {
    await tx.query(
      `insert into ${table}
       select context, chunk, embedding::${type}
       from unnest($1::bigint[], $2::int[], $3::text[]) as v (context, chunk, embedding)
       on conflict do nothing`,
      [contexts, chunks.map(({ chunk }) => chunk), chunks.map(({ vector }) => literalOf(vector))],
    );
    // Either this sees an erasure, or the erasure waits for this and sees the vectors. It comes last to wait little.
    const locked = await tx.query<{ key: number; status: string }>(
      "select key, status from ctxbus.contexts where key = any($1) order by key for share",
      [contexts],
    );
    const erased = locked.filter(({ status }) => status === "erased").map(({ key }) => key);
    if (erased.length > 0) await tx.query(`delete from ${table} where context = any($1)`, [erased]);
  });
}

/** From the table of every model. */
export async function deleteVectors(tx: Queryable, keys: number[]): Promise<void> {
  for (const table of await vectorTables(tx))
    await tx.query(`delete from ${table} where context = any($1)`, [keys]);
}

export interface VectorQuery {
  index: VectorIndex;
  literal: string;
}

/** The cosine between the query and the nearest chunk of `search_documents d`; null until it is embedded. */
export function cosineOf({ index, literal }: VectorQuery, parameters: Parameters): string {
  const vector = parameters.add(literal, index.type);
  return `(select -min(embedding ${index.distance} ${vector}) from ${index.table} where context = d.context)`;
}

/** Compares the query with every document that passes. */
export async function nearestExactly(
  db: Queryable,
  filter: Filter,
  query: VectorQuery,
  limit: number,
): Promise<number[]> {
  const parameters = new Parameters();
  const rows = await db.query<{ context: number; cosine: number | null }>(
    `select context, ${cosineOf(query, parameters)} as cosine
     from ctxbus.search_documents d
     where ${conditionOf(filter, parameters)}
     order by cosine desc nulls last
     limit ${limit}`,
    parameters.values,
  );
  return rows.filter(({ cosine }) => cosine !== null).map(({ context }) => context);
}

/** Walks the HNSW graph until `limit` chunks pass, or the walk has grown too long. A context may come several times. */
export async function nearestChunks(
  db: Queryable,
  filter: Filter,
  query: VectorQuery,
  { limit, breadth }: { limit: number; breadth: number },
): Promise<number[]> {
  const { table, type, distance } = query.index;
  const parameters = new Parameters();
  const rows = await db.query<{ context: number }>(
    // The settings last for this statement only, so they work behind a transaction pooler too.
    `select nearest.context
     from (
       select set_config('hnsw.ef_search', '${Math.min(1000, Math.max(breadth, limit))}', true) ||
              set_config('hnsw.iterative_scan', 'relaxed_order', true) as applied
       offset 0
     ) settings,
     lateral (
       select context, embedding ${distance} ${parameters.add(query.literal, type)} as distance
       from ${table} v
       where settings.applied is not null
         and (select ${conditionOf(filter, parameters)} from ctxbus.search_documents d where d.context = v.context)
       order by distance
       limit ${limit}
     ) nearest
     order by distance + 0`,
    parameters.values,
  );
  return rows.map(({ context }) => context);
}
