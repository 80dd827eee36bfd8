import { messageOf, SetupError } from "../../core/errors.js";
import type { Queryable } from "../../platform/database/database.js";
import { listSpaces } from "../../platform/database/spaces.js";
import type { KeyFile } from "./key-file.js";
import { type Ledger, saveLedger, selectLedger } from "./queries/ledger.js";
import { type Signer, signerOfSeed } from "./signer.js";
import { openNote, parseNote, verifierKeyOf } from "./verify/note.js";

/** A ledger with its checkpoint signed anew by the key that takes over. */
export function handedOver(ledger: Ledger, origin: string, next: Signer, rotations: string[]): Ledger {
  return {
    checkpoint: next.signNote(origin, parseNote(ledger.checkpoint).text),
    verifierKey: next.verifierKey(origin),
    earlierKeys: [...ledger.earlierKeys, ledger.verifierKey],
    rotations: [...ledger.rotations, ...rotations],
  };
}

/**
 * Brings a database from before a rotation under the file's present key, and returns that key.
 * It adds no event, so that a later export still continues each log. Undefined if the file never had the key.
 */
export async function catchUpWithRotations(
  tx: Queryable,
  { signing, retired = [] }: KeyFile,
  publicKey: string | null,
): Promise<Signer | undefined> {
  const place = retired.findIndex((key) => key.publicKey === publicKey);
  if (publicKey === null || place < 0) return undefined;
  const present = signerOfSeed(signing.at(-1) as string);
  const handovers = retired.slice(place).flatMap((key) => key.handovers);

  for (const { name, origin } of await listSpaces(tx)) {
    const ledger = await selectLedger(tx, name);
    if (!ledger) continue;
    try {
      // Otherwise whoever can write to the database could have any checkpoint signed.
      openNote(ledger.checkpoint, [verifierKeyOf(origin, Buffer.from(publicKey, "hex"))], "Its checkpoint");
    } catch (error) {
      throw new SetupError(`The ledger of "${name}" was altered. ${messageOf(error)}`);
    }
    const own = handovers.filter((note) => parseNote(note).signatures[0]?.name === origin);
    await saveLedger(tx, name, handedOver(ledger, origin, present, own));
  }
  return present;
}
