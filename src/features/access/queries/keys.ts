import type { Scope } from "../../../platform/caller.js";
import type { Queryable } from "../../../platform/database/database.js";

export interface StoredKey {
  id: string;
  digest: string;
  label: string | null;
  agent: string | null;
  scopes: Scope[];
  spaces: string[];
  anyAgent: boolean;
  rateLimit: number | null;
  createdAt: Date;
  createdBy: string;
  expiresAt: Date | null;
  revokedAt: Date | null;
}

const columns = `
  id, digest, label, agent, scopes, spaces, any_agent as "anyAgent", rate_limit as "rateLimit",
  created_at as "createdAt", created_by as "createdBy", expires_at as "expiresAt", revoked_at as "revokedAt"`;

/** False if a key in force has that digest. */
export async function insertKey(db: Queryable, key: StoredKey): Promise<boolean> {
  const { id, digest, label, agent, scopes, spaces, anyAgent, rateLimit, createdAt, createdBy, expiresAt } =
    key;
  const rows = await db.query(
    "insert into ctxbus.keys values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11) on conflict do nothing returning id",
    [id, digest, label, agent, scopes, spaces, anyAgent, rateLimit, createdAt, createdBy, expiresAt],
  );
  return rows.length > 0;
}

export async function keyInForce(db: Queryable, digest: string): Promise<StoredKey | undefined> {
  const [key] = await db.query<StoredKey>(
    `select ${columns} from ctxbus.keys where digest = $1 and revoked_at is null`,
    [digest],
  );
  return key;
}

export function listKeys(db: Queryable): Promise<StoredKey[]> {
  return db.query(`select ${columns} from ctxbus.keys order by created_at, id`);
}

export async function hasEverHadKey(db: Queryable): Promise<boolean> {
  return (await db.query("select from ctxbus.keys limit 1")).length > 0;
}

export async function hasLapsed(db: Queryable, id: string, now: Date): Promise<boolean> {
  const rows = await db.query(
    "select from ctxbus.keys where id = $1 and (revoked_at is not null or expires_at <= $2)",
    [id, now],
  );
  return rows.length > 0;
}

export async function revokeKey(db: Queryable, id: string, at: Date): Promise<void> {
  await db.query("update ctxbus.keys set revoked_at = $2 where id = $1 and revoked_at is null", [id, at]);
}

/** Two processes that start together must not each make a first key. */
export async function lockKeys(tx: Queryable): Promise<void> {
  await tx.query("lock table ctxbus.keys in share row exclusive mode");
}
