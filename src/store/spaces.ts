import { prepared, type Queryable } from "./database.js";

export interface SpaceRow {
  name: string;
  logId: string;
  /** As stored: `SpaceSettings` fills in the defaults. */
  settings: object;
  createdAt: Date;
}

const columns = `name, log_id as "logId", settings, created_at as "createdAt"`;

const selectByName = prepared("spaces", `select ${columns} from ctxbus.spaces where name = any($1)`);

export function selectSpaces(db: Queryable, names: string[]): Promise<SpaceRow[]> {
  return db.query(selectByName, [names]);
}

export function listSpaces(db: Queryable): Promise<SpaceRow[]> {
  return db.query(`select ${columns} from ctxbus.spaces order by name`);
}

/** Returns whether the space is new. */
export async function insertSpace(db: Queryable, name: string): Promise<boolean> {
  const rows = await db.query(
    "insert into ctxbus.spaces (name) values ($1) on conflict do nothing returning name",
    [name],
  );
  return rows.length > 0;
}

export async function lockSpace(tx: Queryable, name: string): Promise<SpaceRow | undefined> {
  const rows = await tx.query<SpaceRow>(
    `select ${columns} from ctxbus.spaces where name = $1 for no key update`,
    [name],
  );
  return rows[0];
}

export async function updateSettings(tx: Queryable, name: string, settings: object): Promise<void> {
  await tx.query("update ctxbus.spaces set settings = $2 where name = $1", [name, JSON.stringify(settings)]);
}
