import type { Database } from "../database.js";

/** Small tables whose rows are rewritten all the time. */
const churning = ["unsequenced", "log_heads", "cursors", "search_totals", "embedding_claims", "ledgers"];
const walBetweenCheckpoints = 64 * 1024 * 1024;

/** PGlite has no background processes, so nothing vacuums, analyzes or checkpoints unless this does. */
export async function maintain(db: Database): Promise<void> {
  const [wal] = await db.query<{ bytes: number }>(
    "select (pg_current_wal_insert_lsn() - redo_lsn)::float8 as bytes from pg_control_checkpoint()",
  );
  if (!wal || wal.bytes < 256 * 1024) return;

  const grown = await db.query<{ name: string }>(
    `select oid::regclass::text as name
     from pg_class
     where relnamespace = 'ctxbus'::regnamespace and relkind = 'r'
       and pg_relation_size(oid) / 8192 > case when relname = any($1) then 4 else relpages * 1.25 + 8 end`,
    [churning],
  );
  for (const { name } of grown) await db.query(`vacuum (analyze) ${name}`);
  if (wal.bytes > walBetweenCheckpoints) await db.query("checkpoint");
}
