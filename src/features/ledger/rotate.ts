import { BusError, messageOf } from "../../core/errors.js";
import type { Call } from "../../platform/call.js";
import { listSpaces } from "../../platform/database/spaces.js";
import { lockCursor } from "../../platform/jobs/cursors.js";
import { appendSpaceEvent } from "../memory/queries/events.js";
import { handedOver } from "./handover.js";
import { type KeyFile, newSecret, readKeyFile, replaceKeyFile } from "./key-file.js";
import { keyFileOf, secretsFor, signerFor } from "./keys.js";
import { saveLedger } from "./queries/ledger.js";
import { updateBusKey } from "./queries/signing-key.js";
import { sealBatch, sealFollower } from "./seal.js";
import { signerOfSeed } from "./signer.js";
import { parseKey } from "./verify/note.js";
import { rotationText } from "./verify/rotation.js";

/** Hands every log over to a new key, by a note that the old one signs. Returns how many logs. */
export async function rotateKey({ bus, caller }: Call): Promise<number> {
  const path = keyFileOf(bus);
  const seed = newSecret();
  const next = signerOfSeed(seed);
  const file = (await readKeyFile(path)) as KeyFile;

  const count = await bus.db.transaction(async (tx) => {
    const old = await signerFor(bus, tx, "update");
    const spaces = await listSpaces(tx);
    const handovers: string[] = [];
    for (const { name, origin } of spaces) {
      await lockCursor(tx, name, sealFollower);
      const ledger = await sealBatch(tx, name, old);
      const rotation = old.signNote(origin, rotationText(parseKey(next.verifierKey(origin))));
      handovers.push(rotation);
      await saveLedger(tx, name, handedOver(ledger, origin, next, [rotation]));
      const event = {
        kind: "rotated",
        recordedAt: bus.clock.now(),
        actor: caller.actor,
        facts: { rotation },
      };
      await appendSpaceEvent(tx, name, event);
    }
    // Until the commit is sure, the file holds both keys, so that a crash loses neither.
    const current = (await readKeyFile(path)) ?? file;
    await replaceKeyFile(path, {
      ...current,
      signing: [...current.signing, seed],
      retired: [...(current.retired ?? []), { publicKey: old.publicKey, handovers }],
    }).catch((error: unknown) => {
      throw new BusError("conflict", `The key was not rotated. ${messageOf(error)}`);
    });
    await updateBusKey(tx, { publicKey: next.publicKey, fingerprint: secretsFor(bus).fingerprint });
    return spaces.length;
  });

  await bus.db.transaction(async (tx) => {
    const { publicKey } = await signerFor(bus, tx, "update");
    const current = (await readKeyFile(path)) ?? file;
    const signing = current.signing.filter((kept) => signerOfSeed(kept).publicKey === publicKey);
    await replaceKeyFile(path, { ...current, signing });
  });
  return count;
}
