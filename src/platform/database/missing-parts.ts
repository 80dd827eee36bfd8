import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { packagePath } from "../package.js";
import type { Queryable } from "./database.js";
import { migrationsIn } from "./migrate.js";

/** What the migrations made and the database lacks, as after a dump that was restored in part. */
export interface MissingParts {
  /** Views too. */
  tables: string[];
  /** As `name on table`. A dump has them near its end, after the rows and the indexes. */
  triggers: string[];
}

let expected: Promise<MissingParts> | undefined;

async function partsOfMigrations(): Promise<MissingParts> {
  const folder = packagePath("sql");
  const files = await migrationsIn(folder);
  const sql = (await Promise.all(files.map((name) => readFile(join(folder, name), "utf8")))).join("\n");
  const triggers = [...sql.matchAll(/^create trigger (\w+) [^;]*? on (\w+)/gm)];
  return {
    tables: [...sql.matchAll(/^create (?:table|view) (\w+)/gm)].map(([, name]) => name as string),
    triggers: triggers.map(([, name, table]) => `${name} on ${table}`),
  };
}

export async function missingParts(db: Queryable): Promise<MissingParts> {
  expected ??= partsOfMigrations();
  const { tables, triggers } = await expected;
  const rows = await db.query<{ name: string }>(
    `select relname::text as name from pg_class where relnamespace = to_regnamespace('ctxbus')
     union all
     select tgname || ' on ' || relname from pg_trigger join pg_class c on c.oid = tgrelid
     where relnamespace = to_regnamespace('ctxbus') and not tgisinternal`,
  );
  const present = new Set(rows.map(({ name }) => name));
  const isMissing = (name: string): boolean => !present.has(name);
  return { tables: tables.filter(isMissing), triggers: triggers.filter(isMissing) };
}

/** Undefined if nothing is missing. */
export function problemOf({ tables = [], triggers = [] }: Partial<MissingParts>): string | undefined {
  const names = tables.length > 0 ? tables : triggers.map((name) => `the trigger ${name}`);
  return names.length > 0 ? `The database lacks ${names.join(", ")}. Restore it in full.` : undefined;
}
