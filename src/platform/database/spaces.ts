import type { Queryable } from "./database.js";

export interface SpaceRow {
  name: string;
  /** The name of its log, which checkpoints carry. */
  origin: string;
  /** As stored: `SpaceSettings` fills in the defaults. */
  settings: object;
  createdAt: Date;
}

const columns = `name, origin, settings, created_at as "createdAt"`;

export async function selectSpace(db: Queryable, name: string): Promise<SpaceRow | undefined> {
  const [space] = await db.query<SpaceRow>(`select ${columns} from ctxbus.spaces where name = $1`, [name]);
  return space;
}

export function listSpaces(db: Queryable): Promise<(SpaceRow & { size: number })[]> {
  return db.query(
    `select ${columns}, coalesce(size, 0) as size
     from ctxbus.spaces left join ctxbus.log_heads on space = name
     order by name`,
  );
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
