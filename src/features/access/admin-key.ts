import { mkdir, rm, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Bus } from "../../platform/bus.js";
import { accessConfigOf } from "./config.js";
import { insertKey, listKeys, lockKeys, revokeKey, type StoredKey } from "./queries/keys.js";
import { adminKeyName, digestOf, newKeyId, newSecret } from "./secret.js";

const fromEnvironment = "CTXBUS_ADMIN_KEY";

/** Sees to it that someone can administer a bus that demands keys. Returns where that key is, for the banner. */
export function ensureAdminKey(bus: Bus): Promise<string> {
  const { db, config, clock } = bus;
  const given = accessConfigOf(bus).adminKey;
  const path = resolve(join(config.data, adminKeyName));
  const adminKey = (secret: string, createdBy: string): StoredKey => ({
    id: newKeyId(),
    digest: digestOf(secret),
    label: "first admin key",
    agent: null,
    scopes: ["admin"],
    spaces: ["*"],
    anyAgent: true,
    rateLimit: 0,
    createdAt: new Date(clock.now()),
    createdBy,
    expiresAt: null,
    revokedAt: null,
  });

  return db.transaction(async (tx) => {
    await lockKeys(tx);
    const keys = await listKeys(tx);
    if (given !== undefined) {
      const key = adminKey(given, fromEnvironment);
      const known = keys.find(({ digest }) => digest === key.digest);
      if (known?.revokedAt) return `${fromEnvironment} holds a revoked key; set another`;
      // A new value replaces the old one.
      const replaced = known ? [] : keys.filter(({ createdBy }) => createdBy === fromEnvironment);
      for (const { id } of replaced) await revokeKey(tx, id, key.createdAt);
      await insertKey(tx, key);
      return `the admin key is in ${fromEnvironment}`;
    }

    const first = keys.findLast(
      ({ createdBy }) => createdBy === adminKeyName || createdBy === fromEnvironment,
    );
    if (first?.revokedAt) return `the first admin key is revoked; ${fromEnvironment} makes a new one`;
    if (first)
      return first.createdBy === fromEnvironment
        ? `the admin key was given in ${fromEnvironment}`
        : `the first admin key is in ${path}`;
    const secret = newSecret();
    await mkdir(config.data, { recursive: true, mode: 0o700 });
    await rm(path, { force: true });
    await writeFile(path, `${secret}\n`, { mode: 0o600, flag: "wx", flush: true });
    await insertKey(tx, adminKey(secret, adminKeyName));
    return `the first admin key is in ${path}`;
  });
}
