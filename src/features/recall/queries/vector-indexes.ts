import type { Database, Queryable } from "../../../platform/database/database.js";

/** The vectors of one model. They have length 1, so the inner product is the cosine. */
export interface VectorIndex {
  id: number;
  table: string;
  type: string;
  /** The operator that gives the negative inner product. */
  distance: string;
  /** SQL by which the HNSW index orders the table's rows: roughly, from the nearest to this vector. */
  roughDistanceTo(vector: string): string;
}

const indexLock = 0x76656374;
/** Names the way in which texts are cut and indexed. Vectors of another way belong in another table. */
const scheme = "passages-3";
/** Of a normal distribution, in standard deviations. */
const quartile = 0.6745;

const hasTable = "to_regclass('ctxbus.vectors_' || id) is not null";

function tableOf(id: number): string {
  return `ctxbus.vectors_${id}`;
}

type Host = Pick<Database, "kind" | "vectorSchema">;

/**
 * Half precision moves a cosine by about 0.0001, and halves the disk. WebAssembly has no instructions for it, so the
 * embedded database keeps the same values at full width, and compares them several times faster.
 */
function typeFor({ kind, vectorSchema }: Host): string {
  return `${vectorSchema}.${kind === "embedded" ? "vector" : "halfvec"}`;
}

/**
 * The index holds a sketch of each vector: for each of its numbers, whether that lies above each of the three quartiles.
 * Two sketches differ in as many bits as their numbers are quarters apart, so they order much as the vectors do.
 */
function sketchOf(vector: string, host: Host, dimensions: number): string {
  const { vectorSchema: schema } = host;
  const step = `array_fill(${(quartile / Math.sqrt(dimensions)).toFixed(4)}::real, array[${dimensions}])::${typeFor(host)}`;
  const shifted = [
    `${vector} operator(${schema}.+) ${step}`,
    vector,
    `${vector} operator(${schema}.-) ${step}`,
  ];
  return `(${shifted.map((one) => `${schema}.binary_quantize(${one})`).join(" || ")})::bit(${3 * dimensions})`;
}

/** Finds the table of a model, or makes it. */
export function openVectorIndex(db: Database, model: string, dimensions: number): Promise<VectorIndex> {
  const identity = `${model} ${scheme} ${dimensions}`;
  return db.transaction(async (tx) => {
    await forgetLostIndexes(tx);
    const [{ id, is_new } = { id: 0, is_new: false }] = await tx.query<{ id: number; is_new: boolean }>(
      `insert into ctxbus.vector_indexes (identity) values ($1)
       on conflict (identity) do update set used_at = now()
       returning id, xmax = 0 as is_new`,
      [identity],
    );
    if (is_new) await createVectorTable(tx, db, id, identity);
    return {
      id,
      table: tableOf(id),
      type: typeFor(db),
      distance: `operator(${db.vectorSchema}.<#>)`,
      roughDistanceTo: (vector) =>
        `sketch operator(${db.vectorSchema}.<~>) (select ${sketchOf(vector, db, dimensions)})`,
    };
  });
}

/** The table for a row of `vector_indexes`. */
export async function createVectorTable(
  tx: Queryable,
  host: Host,
  id: number,
  identity: string,
): Promise<void> {
  const dimensions = Number(identity.split(" ").at(-1));
  await tx.query(`create table ${tableOf(id)} (
    context bigint,
    chunk integer,
    embedding ${typeFor(host)}(${dimensions}) not null,
    sketch bit(${3 * dimensions}) generated always as (${sketchOf("embedding", host, dimensions)}) stored,
    primary key (context, chunk)
  )`);
  await tx.query(`create index on ${tableOf(id)} using hnsw (sketch ${host.vectorSchema}.bit_hamming_ops)`);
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
