import type { Queryable } from "../../../platform/database/database.js";

export interface BusKey {
  publicKey: string | null;
  fingerprint: string | null;
}

/** `share` keeps the key from being rotated until the transaction ends; `update` is for changing it. */
export async function lockBusKey(tx: Queryable, lock: "share" | "update"): Promise<BusKey> {
  const [row] = await tx.query<BusKey>(
    `select public_key as "publicKey", fingerprint from ctxbus.bus for ${lock}`,
  );
  return row ?? { publicKey: null, fingerprint: null };
}

export async function updateBusKey(tx: Queryable, { publicKey, fingerprint }: BusKey): Promise<void> {
  await tx.query("update ctxbus.bus set public_key = $1, fingerprint = $2", [publicKey, fingerprint]);
}
