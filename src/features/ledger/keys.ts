import { join } from "node:path";
import { SetupError } from "../../core/errors.js";
import { type Bus, perBus } from "../../platform/bus.js";
import type { Queryable } from "../../platform/database/database.js";
import { ledgerConfigOf } from "./config.js";
import { catchUpWithRotations } from "./handover.js";
import { createKeyFile, type KeyFile, readKeyFile } from "./key-file.js";
import { lockBusKey, updateBusKey } from "./queries/signing-key.js";
import { type Secrets, secretsOf } from "./secrets.js";
import { type Signer, signerOfSeed } from "./signer.js";

const held = perBus((): { signer?: Signer; secrets?: Secrets } => ({}));

export function keyFileOf(bus: Pick<Bus, "config">): string {
  return ledgerConfigOf(bus).keyFile ?? join(bus.config.data, "keys.json");
}

/** Reads the key file, or makes it at the first start, and refuses one that is not this database's. */
export async function loadKeys(bus: Bus): Promise<void> {
  const path = keyFileOf(bus);
  await bus.db.transaction(async (tx) => {
    const known = await lockBusKey(tx, "update");
    const file = (await readKeyFile(path)) ?? (known.publicKey ? undefined : await createKeyFile(path));
    const secrets = file && secretsOf(file.encryption);
    if (!secrets || (known.fingerprint ?? secrets.fingerprint) !== secrets.fingerprint) {
      throw mismatch(path, file);
    }
    const signer = signerIn(file, known.publicKey) ?? (await catchUpWithRotations(tx, file, known.publicKey));
    if (!signer) throw mismatch(path, file);
    if (known.publicKey !== signer.publicKey)
      await updateBusKey(tx, { publicKey: signer.publicKey, fingerprint: secrets.fingerprint });
    Object.assign(held(bus), { signer, secrets });
  });
}

export function secretsFor(bus: Bus): Secrets {
  const { secrets } = held(bus);
  if (!secrets) throw new Error("The key file has not been loaded.");
  return secrets;
}

/** The key in force until the transaction ends. After a rotation elsewhere, it is read from the file again. */
export async function signerFor(
  bus: Bus,
  tx: Queryable,
  lock: "share" | "update" = "share",
): Promise<Signer> {
  const { publicKey } = await lockBusKey(tx, lock);
  const keys = held(bus);
  if (keys.signer?.publicKey === publicKey) return keys.signer;
  const file = await readKeyFile(keyFileOf(bus));
  const signer = signerIn(file, publicKey);
  if (!signer) throw mismatch(keyFileOf(bus), file);
  keys.signer = signer;
  return signer;
}

export function signerIn(file: KeyFile | undefined, publicKey: string | null): Signer | undefined {
  return file?.signing
    .map(signerOfSeed)
    .find((signer) => publicKey === null || signer.publicKey === publicKey);
}

function mismatch(path: string, file: KeyFile | undefined): SetupError {
  const problem = file ? `${path} holds other keys than this database's` : `There is no key file at ${path}`;
  return new SetupError(`${problem}. Pass --key-file with the file that this database was first used with.`);
}
