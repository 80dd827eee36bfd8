import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { messageOf, SetupError } from "../../core/errors.js";
import { packagePath } from "../package.js";
import { type Connection, type Queryable, sqlState } from "./database.js";

const migrationLock = 0x63747862;
const insufficientPrivilege = "42501";

/** Applies the migrations that the database lacks, all or none. Returns the quoted schema of pgvector. */
export function migrate(db: Connection, folder?: string): Promise<string> {
  return db.transaction((tx) => migrateWithin(tx, undefined, folder));
}

export async function migrationsIn(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter((name) => /^\d+_.+\.sql$/.test(name)).sort();
}

/** With `only`, it applies just the migrations so named, as for a backup from an earlier release. */
export async function migrateWithin(
  tx: Queryable,
  only?: readonly string[],
  folder: string = packagePath("sql"),
): Promise<string> {
  const files = await migrationsIn(folder);

  // A second process waits here, and then finds the work done.
  await tx.query("select pg_advisory_xact_lock($1)", [migrationLock]);
  await checkServer(tx);
  const vectorSchema = await ensureVector(tx);
  const applied = await appliedMigrations(tx);

  const unknown = applied.find((name) => !files.includes(name));
  if (unknown) {
    throw new SetupError(
      `This database was migrated by a newer ctxbus (it has ${unknown}). Upgrade ctxbus to open it.`,
    );
  }

  await tx.query(`set local search_path = ctxbus, ${vectorSchema}`);
  for (const name of files.filter((file) => !applied.includes(file) && (only?.includes(file) ?? true))) {
    await tx.query(await readFile(join(folder, name), "utf8"));
    await tx.query("insert into ctxbus.migrations (name) values ($1)", [name]);
  }
  return vectorSchema;
}

async function checkServer(tx: Queryable): Promise<void> {
  const [server] = await tx.query<{ version: number; encoding: string }>(
    "select current_setting('server_version_num')::int / 10000 as version, current_setting('server_encoding') as encoding",
  );
  if (server && server.version < 15) {
    throw new SetupError(`ctxbus needs Postgres 15 or later, and this is Postgres ${server.version}.`);
  }
  if (server && server.encoding !== "UTF8") {
    throw new SetupError(`ctxbus needs a database in UTF8, and this one is in ${server.encoding}.`);
  }
}

async function appliedMigrations(tx: Queryable): Promise<string[]> {
  // Asked first, because `if not exists` still demands the right to create.
  const schemas = await tx.query("select from pg_namespace where nspname = 'ctxbus'");
  if (schemas.length === 0) await tx.query("create schema ctxbus");
  await tx.query(`
    create table if not exists ctxbus.migrations (
      name text primary key,
      applied_at timestamptz not null default now()
    )`);
  const rows = await tx.query<{ name: string }>("select name from ctxbus.migrations");
  return rows.map((row) => row.name);
}

async function ensureVector(tx: Queryable): Promise<string> {
  const [vector] = await tx.query<{ version: string; schema: string | null }>(`
    select coalesce(installed_version, default_version) as version,
           (select extnamespace::regnamespace::text from pg_extension where extname = name) as schema
    from pg_available_extensions
    where name = 'vector'`);
  if (!vector) {
    throw new SetupError(
      "This Postgres has no pgvector. Install pgvector 0.8 or later on the server (the package " +
        "postgresql-<version>-pgvector, or the image pgvector/pgvector), or unset DATABASE_URL to use the embedded database.",
    );
  }
  if (/^0\.[0-7]\./.test(vector.version)) {
    throw new SetupError(
      `ctxbus needs pgvector 0.8 or later, and this is ${vector.version}. Upgrade it, then run: alter extension vector update;`,
    );
  }
  if (vector.schema) return vector.schema;

  // Supabase keeps extensions in a schema of that name.
  const own = await tx.query("select from pg_namespace where nspname = 'extensions'");
  const schema = own.length > 0 ? "extensions" : "public";
  await tx.query(`create extension vector schema ${schema}`).catch((error: unknown) => {
    if (sqlState(error) !== insufficientPrivilege) throw error;
    throw new SetupError(
      `This role may not switch pgvector on (${messageOf(error)}). As an administrator, run: create extension vector schema ${schema};`,
    );
  });
  return schema;
}
