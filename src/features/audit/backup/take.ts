import { randomUUID } from "node:crypto";
import { type FileHandle, open, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { BusError, messageOf } from "../../../core/errors.js";
import type { Bus } from "../../../platform/bus.js";
import { type Queryable, sqlState } from "../../../platform/database/database.js";
import { packageVersion } from "../../../platform/package.js";
import { adminKeyName } from "../../access/secret.js";
import { readKeyFile } from "../../ledger/key-file.js";
import { keyFileOf } from "../../ledger/keys.js";
import { beginSnapshot, listMigrations, listTables, readCounters, rowsOf } from "../queries/tables.js";
import { backupFormat, type Header, type Part, withDigest } from "./format.js";

const textInLine = 512 * 1024;

/** The lines of a backup of the whole bus, as it was at one moment. */
export async function* backupLines(bus: Bus): AsyncGenerator<object> {
  const takenAt = new Date(bus.clock.now()).toISOString();
  // The snapshot goes to a file first, so that a slow reader cannot hold the embedded database's one connection.
  const spool = await openSpool(bus);
  try {
    const migrations = await bus.db.transaction((tx) => copyTables(tx, spool)).catch(failedSpool);
    // Read after the snapshot: a later key file opens an earlier database, and not the other way round.
    const keys = await readKeyFile(keyFileOf(bus));
    if (!keys)
      throw new BusError("conflict", "The bus's key file is gone, and a backup is of no use without it.");
    const adminKey = await readFile(join(bus.config.data, adminKeyName), "utf8").catch(() => undefined);
    const header: Header = {
      format: backupFormat,
      version: packageVersion,
      takenAt,
      migrations,
      keys,
      adminKey,
    };
    yield* withDigest(header, partsIn(spool));
  } finally {
    await spool.close();
  }
}

/** A file without a name, of which a crash leaves nothing. The temporary folder may be in memory, so it comes second. */
async function openSpool({ config }: Bus): Promise<FileHandle> {
  async function openIn(folder: string): Promise<FileHandle> {
    const path = join(folder, `ctxbus-backup-${randomUUID()}.tmp`);
    const file = await open(path, "ax+", 0o600);
    await rm(path);
    return file;
  }
  return openIn(config.data)
    .catch(() => openIn(tmpdir()))
    .catch(failedSpool);
}

function failedSpool(error: unknown): never {
  if (sqlState(error) || !(error as NodeJS.ErrnoException).syscall) throw error;
  throw new BusError(
    "unavailable",
    `The bus has no place on its disk to prepare a backup: ${messageOf(error)}.`,
  );
}

/** Returns the migrations that made the tables. */
async function copyTables(tx: Queryable, spool: FileHandle): Promise<string[]> {
  const write = (json: string): Promise<void> => spool.appendFile(`${json}\n`);
  await spool.truncate();
  await beginSnapshot(tx);
  for (const table of await listTables(tx)) {
    await write(JSON.stringify({ table: table.name, columns: table.columns.map(({ name }) => name) }));
    let rows = "";
    for await (const row of rowsOf(tx, table)) {
      rows += rows ? `,${row}` : row;
      if (rows.length < textInLine) continue;
      await write(`{"rows":[${rows}]}`);
      rows = "";
    }
    if (rows) await write(`{"rows":[${rows}]}`);
  }
  await write(JSON.stringify({ counters: await readCounters(tx) }));
  return listMigrations(tx);
}

async function* partsIn(spool: FileHandle): AsyncGenerator<Part> {
  let line = "";
  for await (const chunk of spool.createReadStream({ start: 0, encoding: "utf8", autoClose: false })) {
    const [rest = "", ...starts] = (chunk as string).split("\n");
    line += rest;
    for (const start of starts) {
      yield JSON.parse(line);
      line = start;
    }
  }
}
