import { toSql } from "pgvector";
import type { Database, Queryable } from "../../../platform/database/database.js";
import { bigintArray, Parameters } from "../../../platform/database/parameters.js";
import { conditionOf, type Filter } from "./filter.js";
import { lockPlaces } from "./signs.js";
import { type VectorIndex, vectorTables } from "./vector-indexes.js";
import { mostScanned } from "./vector-layout.js";

export interface Chunk {
  context: number;
  chunk: number;
  vector: Float32Array;
}

export function literalOf(vector: Float32Array): string {
  return toSql(Array.from(vector, (value) => Math.round(value * 1e6) / 1e6)) as string;
}

export function insertVectors(db: Database, index: VectorIndex, chunks: Chunk[]): Promise<void> {
  const { table, type } = index;
  const contexts = chunks.map(({ context }) => context);
  return db.transaction(async (tx) => {
    const areScanned = await lockPlaces(tx, index);
    // A crash only has the claim repeated, so this need not wait for the disk, unless a process may copy the rows.
    if (!areScanned) await tx.query("set local synchronous_commit = off");
    await tx.query(
      `insert into ${table} (context, chunk, embedding)
       select context, chunk, embedding::${db.vectorSchema}.halfvec::${type}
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
  vector: Float32Array;
  literal: string;
}

export function vectorQueryOf(index: VectorIndex, vector: Float32Array): VectorQuery {
  return { index, vector, literal: literalOf(vector) };
}

/** A query for the passage of `search_documents d` that is nearest, with its cosine. It has no row until that is embedded. */
export function nearestPassageOf(query: VectorQuery | undefined, parameters: Parameters): string {
  if (!query) return "select null::float8 as cosine, null::int as chunk";
  const { table, distance, type } = query.index;
  return `select -(embedding ${distance} ${parameters.add(query.literal, type)}) as cosine, chunk
          from ${table} where context = d.context order by cosine desc limit 1`;
}

/** A text with more passages has more chances at a high cosine. This much of one is taken off as they grow e-fold. */
const luckOfLength = 0.04;
/** Further passages add little luck, and would keep a book from ever being found. */
const mostLuckyPassages = 32;

/** Compares the query with every document that passes. */
export async function nearestExactly(
  db: Queryable,
  filter: Filter,
  { index, literal }: VectorQuery,
  limit: number,
): Promise<number[]> {
  const parameters = new Parameters();
  const rows = await db.query<{ context: number; distance: number | null }>(
    `select context, ${luckOfLength} * ln(least(passages, ${mostLuckyPassages})::float8) + (
              select min(embedding ${index.distance} ${parameters.add(literal, index.type)})
              from ${index.table} where context = d.context
            ) as distance
     from ctxbus.search_documents d
     where ${conditionOf(filter, parameters)}
     order by distance nulls last, context desc
     limit ${limit}`,
    parameters.values,
  );
  return rows.filter(({ distance }) => distance !== null).map(({ context }) => context);
}

/** The cosine between each two of these passages that have vectors, with their places in the list. */
export function cosinesAmong(
  db: Queryable,
  { table, distance }: VectorIndex,
  passages: { key: number; passage: number }[],
): Promise<{ one: number; others: [other: number, cosine: number][] }[]> {
  return db.query(
    `with v as materialized (
       select place::int - 1 as place, embedding
       from unnest($1::bigint[], $2::int[]) with ordinality as wanted (key, passage, place),
       lateral (select embedding from ${table} where context = wanted.key and chunk = wanted.passage limit 1) found
     )
     select a.place as one, json_agg(array[b.place, -(a.embedding ${distance} b.embedding)]::real[]) as others
     from v a join v b on a.place < b.place
     group by a.place`,
    [passages.map(({ key }) => key), passages.map(({ passage }) => passage)],
  );
}

/** A condition on a passage `v`. */
function passes(filter: Filter, parameters: Parameters): string {
  return `(select ${conditionOf(filter, parameters)} from ctxbus.search_documents d where d.context = v.context)`;
}

/** Goes through the scanned passages at these places until `limit` pass, and then orders those exactly. */
export async function nearestAmong(
  db: Queryable,
  filter: Filter,
  { index: { table, type, distance }, literal }: VectorQuery,
  places: number[],
  limit: number,
): Promise<number[]> {
  const parameters = new Parameters();
  const [row] = await db.query<{ contexts: number[] | null }>(
    `select json_agg(context order by distance, context desc) as contexts
     from (
       select context, embedding ${distance} ${parameters.add(literal, type)} as distance
       from unnest(${parameters.add(bigintArray(places), "bigint[]")}) as wanted,
       lateral (select context, embedding from ${table} where place = wanted and place <= ${mostScanned} limit 1) v
       where ${passes(filter, parameters)}
       limit ${limit}
     ) nearest`,
    parameters.values,
  );
  return row?.contexts ?? [];
}

/**
 * Walks the HNSW graph until `limit` passages pass, or the walk has grown too long, and then orders those exactly.
 * A context may come several times.
 */
export async function nearestChunks(
  db: Queryable,
  filter: Filter,
  query: VectorQuery,
  limit: number,
): Promise<number[]> {
  const { table, type, distance, inGraph, indexOrder } = query.index;
  const parameters = new Parameters();
  const vector = parameters.add(query.literal, type);
  const rows = await db.query<{ context: number }>(
    // The settings last for this statement only, so they work behind a transaction pooler too.
    `select nearest.context
     from (
       select set_config('hnsw.ef_search', '${Math.min(1000, limit)}', true) ||
              set_config('hnsw.iterative_scan', 'relaxed_order', true) as applied
       offset 0
     ) settings,
     lateral (
       select context, embedding
       from ${table} v
       where settings.applied is not null and ${inGraph} and ${passes(filter, parameters)}
       order by ${indexOrder(vector)}
       limit ${limit}
     ) nearest
     order by embedding ${distance} ${vector}`,
    parameters.values,
  );
  return rows.map(({ context }) => context);
}
