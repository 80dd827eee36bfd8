import { existsSync } from "node:fs";
import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { BusError, messageOf, SetupError } from "../../../core/errors.js";
import { type Connection, type Queryable, sqlState } from "../../../platform/database/database.js";
import { migrateWithin } from "../../../platform/database/migrate.js";
import { connectDatabase, type StoreOptions } from "../../../platform/database/open.js";
import { listSpaces } from "../../../platform/database/spaces.js";
import { adminKeyName } from "../../access/secret.js";
import { type KeyFile, readKeyFile, replaceKeyFile } from "../../ledger/key-file.js";
import { secretsOf } from "../../ledger/secrets.js";
import { demand } from "../../ledger/verify/error.js";
import { createVectorTable } from "../../recall/queries/vector-indexes.js";
import { dropOccupant, hasRunningBus, type Occupant, selectOccupant } from "../queries/occupant.js";
import {
  analyzeTables,
  emptyTables,
  insertRows,
  listMigrations,
  listTables,
  modelOfTable,
  setCounters,
  switchTriggers,
  type Table,
} from "../queries/tables.js";
import { backupLinesOf, type Header, type TableStart, verifyBackup } from "./format.js";

export interface Target extends StoreOptions {
  keyFile: string;
}

export interface Restored {
  takenAt: string;
  spaces: string[];
}

/** Verifies a backup, and then writes all of it, or nothing, to a database that no bus has used. */
export async function restoreBackup(
  path: string,
  target: Target,
  onProgress?: (rows: number, total: number) => void,
): Promise<Restored> {
  const header = await verifyBackup(path);
  const hadKeys = await readKeyFile(target.keyFile);
  const embeddedFolder = join(target.data, "postgres");
  const isNewFolder = !target.databaseUrl && !existsSync(embeddedFolder);
  const db = await connectDatabase(target);
  try {
    const restored = await db.transaction(async (tx) => {
      const occupant = await makeRoom(db, tx);
      const keys = keysToKeep(header.keys, hadKeys, occupant, target.keyFile);
      await loadTables(tx, db.kind, path, header, (rows) => onProgress?.(rows, header.rows));
      // The key file is on the disk before the database that needs it.
      if (keys !== hadKeys) await replaceKeyFile(target.keyFile, keys);
      await writeAdminKey(target.data, header.adminKey);
      return { takenAt: header.takenAt, spaces: (await listSpaces(tx)).map(({ name }) => name) };
    });
    await db.close();
    return restored;
  } catch (error) {
    await db.close();
    if (isNewFolder) await rm(embeddedFolder, { recursive: true, force: true });
    if (hadKeys && !isDeepStrictEqual(await readKeyFile(target.keyFile), hadKeys)) {
      await replaceKeyFile(target.keyFile, hadKeys);
    }
    const cause = error instanceof BusError && error.code === "unavailable" ? error.cause : undefined;
    if (!cause && !sqlState(error)) throw error;
    throw new SetupError(`Nothing was restored. The database failed: ${messageOf(cause ?? error)}.`);
  }
}

async function makeRoom({ kind, pooled }: Connection, tx: Queryable): Promise<Occupant | undefined> {
  const occupant = await selectOccupant(tx);
  if (occupant?.isUsed) {
    throw new SetupError(
      "This database holds a bus already, and a restore replaces nothing. Pass a new --data folder, or the --database-url of an empty database.",
    );
  }
  // A pooler keeps the connections of a bus that has stopped.
  if (occupant && kind === "server" && !pooled && (await hasRunningBus(tx))) {
    throw new SetupError("A bus is running on this database. Stop it, restore, and start it again.");
  }
  if (occupant) await dropOccupant(tx);
  return occupant;
}

/** A key file that is there may be the only one of another bus. */
function keysToKeep(
  wanted: KeyFile,
  present: KeyFile | undefined,
  occupant: Occupant | undefined,
  path: string,
): KeyFile {
  if (!present) return wanted;
  if (present.encryption === wanted.encryption) {
    // It is the same bus's, and may have been rotated since the backup.
    return (present.retired?.length ?? 0) > (wanted.retired?.length ?? 0) ? present : wanted;
  }
  if (secretsOf(present.encryption).fingerprint === occupant?.fingerprint) return wanted;
  throw new SetupError(
    `${path} holds the keys of another bus, and is not replaced. Pass another --data or --key-file.`,
  );
}

async function writeAdminKey(data: string, adminKey: string | undefined): Promise<void> {
  if (adminKey === undefined) return;
  const path = join(data, adminKeyName);
  try {
    await mkdir(data, { recursive: true, mode: 0o700 });
    await rm(path, { force: true });
    await writeFile(path, adminKey, { mode: 0o600, flag: "wx", flush: true });
  } catch (error) {
    throw new SetupError(`Nothing was restored. Cannot write ${path}: ${messageOf(error)}`);
  }
}

/** Makes the tables as they were at the backup, fills them, and then migrates them to today's. */
async function loadTables(
  tx: Queryable,
  kind: Connection["kind"],
  path: string,
  { migrations, version }: Header,
  onProgress: (rows: number) => void,
): Promise<void> {
  await tx.query("set local statement_timeout = 0");
  const vectorSchema = await migrateWithin(tx, migrations);
  if (!isDeepStrictEqual((await listMigrations(tx)).sort(), migrations.toSorted())) {
    throw new SetupError(`A newer ctxbus (${version}) took this backup. Upgrade ctxbus to restore it.`);
  }
  const migrated = await listTables(tx);
  await switchTriggers(tx, migrated, "disable");
  await emptyTables(tx, migrated);

  let tables = migrated;
  let table: Table | undefined;
  let rows = 0;
  for await (const line of backupLinesOf(path)) {
    if ("table" in line) {
      if (!tables.some(({ name }) => name === line.table)) {
        // No migration makes a model's table. It follows from a row that was loaded before it.
        const model = await modelOfTable(tx, line.table);
        if (model) await createVectorTable(tx, { kind, vectorSchema }, model.id, model.identity);
        tables = await listTables(tx);
      }
      table = tableAs(line, tables);
    } else if ("rows" in line) {
      demand(table, "The backup has rows before it names a table.");
      await insertRows(tx, table, line.rows);
      rows += line.rows.length;
      onProgress(rows);
    } else if ("counters" in line) await setCounters(tx, line.counters);
  }
  await switchTriggers(tx, migrated, "enable");
  await migrateWithin(tx);
  await analyzeTables(tx, await listTables(tx));
}

/** The table with its columns in the backup's order. Their types come from the database, and never from the file. */
function tableAs(start: TableStart, tables: Table[]): Table {
  const table = tables.find(({ name }) => name === start.table);
  const columns = start.columns.flatMap(
    (name) => table?.columns.find((column) => column.name === name) ?? [],
  );
  demand(
    table && columns.length === start.columns.length,
    `The backup's table ${start.table} is not one that ctxbus made, or has other columns.`,
  );
  return { ...table, columns };
}
