import type { Queryable } from "../../../platform/database/database.js";

/** The bus that a database holds already. */
export interface Occupant {
  /** Somebody has written to it or set it up. One that was only started has at most its first admin key. */
  isUsed: boolean;
  /** Of its key file. */
  fingerprint: string | null;
}

export async function selectOccupant(db: Queryable): Promise<Occupant | undefined> {
  const tables = await db.query("select from pg_tables where schemaname = 'ctxbus'");
  if (tables.length === 0) return undefined;
  const [occupant] = await db.query<Occupant>(
    `select exists (select from ctxbus.events) or exists (select from ctxbus.agents) or exists (select from ctxbus.peers)
            or (select count(*) from ctxbus.keys) > 1 as "isUsed",
            (select fingerprint from ctxbus.bus)`,
  );
  return occupant;
}

export async function hasRunningBus(db: Queryable): Promise<boolean> {
  const others = await db.query(
    `select from pg_stat_activity
     where datname = current_database() and application_name = 'ctxbus' and pid <> pg_backend_pid()`,
  );
  return others.length > 0;
}

export async function dropOccupant(tx: Queryable): Promise<void> {
  await tx.query("drop schema ctxbus cascade");
}
