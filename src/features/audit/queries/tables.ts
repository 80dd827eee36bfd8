// Reads and fills whatever tables the schema has, so that a new one cannot be left out of a backup.
import pg from "pg";
import type { Queryable } from "../../../platform/database/database.js";

export interface Table {
  name: string;
  /** Without those that Postgres computes. */
  columns: { name: string; type: string }[];
  /** The tables that its foreign keys point to. */
  needs: string[];
}

const rowsInFetch = 500;
/** A longer row is read by itself, so that a fetch stays small. */
const longRow = 64 * 1024;

const inSchema = (name: string): string => `ctxbus.${pg.escapeIdentifier(name)}`;

/** Each after the tables that it needs. The list of migrations is not among them. */
export async function listTables(db: Queryable): Promise<Table[]> {
  const tables = await db.query<Table>(
    `select relname as name,
            (select json_agg(json_build_object('name', attname, 'type', format_type(atttypid, atttypmod)) order by attnum)
             from pg_attribute
             where attrelid = t.oid and attnum > 0 and not attisdropped and attgenerated = '') as columns,
            array(select other.relname::text from pg_constraint join pg_class other on other.oid = confrelid
                  where conrelid = t.oid and confrelid <> t.oid) as needs
     from pg_class t
     where relnamespace = 'ctxbus'::regnamespace and relkind = 'r' and relname <> 'migrations'
     order by relname collate "C"`,
  );
  const ordered = new Set<Table>();
  function add(table: Table): void {
    for (const needed of tables.filter(({ name }) => table.needs.includes(name))) add(needed);
    ordered.add(table);
  }
  for (const table of tables) add(table);
  return [...ordered];
}

export async function listMigrations(db: Queryable): Promise<string[]> {
  const rows = await db.query<{ name: string }>("select name from ctxbus.migrations order by name");
  return rows.map(({ name }) => name);
}

/** The model whose vectors a table of this name holds. */
export async function modelOfTable(
  db: Queryable,
  name: string,
): Promise<{ id: number; identity: string } | undefined> {
  const rows = await db.query<{ id: number; identity: string }>(
    "select id, identity from ctxbus.vector_indexes where 'vectors_' || id = $1",
    [name],
  );
  return rows[0];
}

/** Starts a snapshot in which values have the same text on every server, whatever its settings. */
export async function beginSnapshot(tx: Queryable): Promise<void> {
  await tx.query("set transaction isolation level repeatable read, read only");
  await tx.query(
    `select set_config(name, value, true)
     from (values ('datestyle', 'ISO'), ('intervalstyle', 'postgres'), ('timezone', 'UTC'), ('bytea_output', 'hex'),
                  ('extra_float_digits', '3'), ('statement_timeout', '0')) as settings (name, value)`,
  );
}

/** Each row as the text of a JSON array. */
export async function* rowsOf(tx: Queryable, { name, columns }: Table): AsyncGenerator<string> {
  const values = columns.map((column) => `${pg.escapeIdentifier(column.name)}::text`);
  const json = `to_json(array[${values.join(", ")}])::text`;
  await tx.query(
    `declare rows no scroll cursor for
     select place::text, case when octet_length(json) <= ${longRow} then json end as json
     from (select ctid as place, ${json} as json from ${inSchema(name)} offset 0) whole`,
  );
  for (let more = true; more; ) {
    const rows = await tx.query<{ place: string; json: string | null }>(`fetch ${rowsInFetch} from rows`);
    for (const row of rows) {
      const [long] = row.json
        ? [row]
        : await tx.query<typeof row>(`select ${json} as json from ${inSchema(name)} where ctid = $1::tid`, [
            row.place,
          ]);
      yield long?.json as string;
    }
    more = rows.length === rowsInFetch;
  }
  await tx.query("close rows");
}

/** The last value of each sequence that has given one. */
export async function readCounters(db: Queryable): Promise<Record<string, number>> {
  const rows = await db.query<{ name: string; value: number }>(
    `select sequencename as name, last_value as value from pg_sequences
     where schemaname = 'ctxbus' and last_value is not null order by 1`,
  );
  return Object.fromEntries(rows.map(({ name, value }) => [name, value]));
}

export async function setCounters(tx: Queryable, counters: Record<string, number>): Promise<void> {
  for (const [name, value] of Object.entries(counters)) {
    await tx.query("select setval($1::regclass, $2)", [inSchema(name), value]);
  }
}

/** What a trigger would derive from a row is in the backup too. Foreign keys go on being checked. */
export async function switchTriggers(
  tx: Queryable,
  tables: Table[],
  to: "enable" | "disable",
): Promise<void> {
  for (const { name } of tables) await tx.query(`alter table ${inSchema(name)} ${to} trigger user`);
}

/** Removes the rows that migrations put in. */
export async function emptyTables(tx: Queryable, tables: Table[]): Promise<void> {
  await tx.query(`truncate ${tables.map(({ name }) => inSchema(name)).join(", ")}`);
}

export async function insertRows(
  tx: Queryable,
  { name, columns }: Pick<Table, "name" | "columns">,
  rows: (string | null)[][],
): Promise<void> {
  await tx.query(
    `insert into ${inSchema(name)} (${columns.map((column) => pg.escapeIdentifier(column.name)).join(", ")})
     overriding system value
     select ${columns.map(({ type }, place) => `(row ->> ${place})::${type}`).join(", ")}
     from jsonb_array_elements($1::jsonb) as rows (row)`,
    [JSON.stringify(rows)],
  );
}

export async function analyzeTables(tx: Queryable, tables: Table[]): Promise<void> {
  await tx.query(`analyze ${tables.map(({ name }) => inSchema(name)).join(", ")}`);
}
