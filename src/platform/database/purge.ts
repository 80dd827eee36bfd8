import type { Database } from "./database.js";

/**
 * Postgres keeps what was deleted: in its tables' files until the room is reused, in its statistics, and in its
 * write-ahead log. This removes it. `log` is false for a server, whose log is its operator's.
 */
export async function purgeDatabase(db: Database): Promise<{ log: boolean }> {
  const isOurs = db.kind === "embedded";
  const tables = await db.query<{ name: string }>(
    `select oid::regclass::text as name
     from pg_class
     where relnamespace = 'ctxbus'::regnamespace and relkind = 'r'`,
  );
  // Analyzing a table that is now empty would leave its old statistics in place.
  if (isOurs) await db.query("delete from pg_statistic");
  for (const { name } of tables) await db.query(`vacuum (full, analyze) ${name}`);
  if (!isOurs) return { log: false };

  await db.query("vacuum full pg_statistic");
  await replaceLog(db);
  return { log: true };
}

/** Old files of the log are kept under later names, to be written over. So it is moved past them all. */
function replaceLog(db: Database): Promise<void> {
  return db.transaction(async (tx) => {
    await tx.query("set local wal_recycle = off");
    const [newest] = await tx.query<{ name: string }>(
      "select max(name) as name from pg_ls_waldir() where name ~ '^[0-9A-F]{24}$'",
    );
    const remaining = "select from pg_ls_waldir() where name <= $1 and name ~ '^[0-9A-F]{24}$'";
    while ((await tx.query(remaining, [newest?.name])).length > 0) {
      await tx.query("select pg_switch_wal()");
      await tx.query("checkpoint");
    }
  });
}
