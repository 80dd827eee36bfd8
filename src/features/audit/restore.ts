import { BusError, messageOf } from "../../core/errors.js";
import type { Call } from "../../platform/call.js";
import { type Queryable, sqlState } from "../../platform/database/database.js";
import { advanceLog } from "../../platform/database/log.js";
import { insertSpace } from "../../platform/database/spaces.js";
import { lockCursor } from "../../platform/jobs/cursors.js";
import { signerFor } from "../ledger/keys.js";
import { saveLedger } from "../ledger/queries/ledger.js";
import { sealBatch, sealedNow, sealFollower, treeFor } from "../ledger/seal.js";
import { sameBytes } from "../ledger/verify/bytes.js";
import { parseCheckpoint } from "../ledger/verify/checkpoint.js";
import { VerificationError } from "../ledger/verify/error.js";
import type { ExportEntry } from "../ledger/verify/export.js";
import { forgetSettings } from "../memory/settings.js";
import { wordFollower } from "../recall/queries/words.js";
import { holdOn, verifyExportFile, writtenLinesOf } from "./export-file.js";
import { lockLog, reserveHoldNumbers, restoreHold, setOrigin } from "./queries/restore.js";
import { replay } from "./replay.js";

const entriesInBatch = 1000;
const textInBatch = 8 * 1024 * 1024;

/** Verifies a whole export, and then writes what the space lacks of it, all or nothing. Returns how many events. */
export async function restore(
  call: Call,
  path: string,
  keys: string[],
): Promise<{ added: number; size: number; root: string }> {
  const { bus, space } = call;
  const size = await advanceLog(bus.db, space);
  const here = size > 0 ? parseCheckpoint((await sealedNow(bus, space)).checkpoint) : undefined;
  const { checkpoint, trailer, holds, earlierRoot } = await verifyExportFile(path, keys, here?.size).catch(
    (error: unknown) => {
      throw error instanceof VerificationError
        ? new BusError("verification_failed", messageOf(error))
        : error;
    },
  );
  const continues = here?.origin === checkpoint.origin && earlierRoot && sameBytes(earlierRoot, here.root);
  const outcome = { size: checkpoint.size, root: Buffer.from(checkpoint.root).toString("base64") };

  if (here && !continues) {
    const isOlder = here.origin === checkpoint.origin && checkpoint.size < here.size;
    const tree = isOlder ? await treeFor(bus.db, space, [[0, checkpoint.size]]) : undefined;
    if (tree && sameBytes(tree.hashOf([0, checkpoint.size]), checkpoint.root))
      return { ...outcome, added: 0 };
    throw new BusError(
      "conflict",
      `The space "${space}" has a history that this export does not continue. Restore into an empty space.`,
    );
  }
  const start = here?.size ?? 0;
  if (here && start === checkpoint.size) return { ...outcome, added: 0 };

  await bus.db.transaction(async (tx) => {
    const signer = await signerFor(bus, tx);
    await insertSpace(tx, space);
    await lockCursor(tx, space, sealFollower);
    await lockCursor(tx, space, wordFollower);
    await lockLog(tx, space);
    await expectSize(tx, space, start);
    if (!here) await setOrigin(tx, space, checkpoint.origin);
    await write(tx, call, path, start, await reserveHoldNumbers(tx, holds)).catch(unfit);
    await expectSize(tx, space, checkpoint.size);

    let sealed = await sealBatch(tx, space, signer);
    while (sealed.size < checkpoint.size) sealed = await sealBatch(tx, space, signer);
    if (!sameBytes(parseCheckpoint(sealed.checkpoint).root, checkpoint.root))
      throw new Error("A restore gave another root hash.");
    const earlierKeys = [...sealed.earlierKeys, ...trailer.earlierKeys, trailer.verifierKey];
    await saveLedger(tx, space, {
      ...sealed,
      earlierKeys: [...new Set(earlierKeys)].filter((earlier) => earlier !== sealed.verifierKey),
      rotations: [...new Set([...sealed.rotations, ...trailer.rotations])],
    });
  });
  forgetSettings(bus);
  bus.signals.emit("committed");
  return { ...outcome, added: checkpoint.size - start };
}

/** An export can verify and still be unfit: the checkpoint does not cover all of it, and anyone can sign one. */
function unfit(error: unknown): never {
  const isRefusedValue = /^2[23]|^54/.test(sqlState(error) ?? "");
  if (!isRefusedValue && !(error instanceof VerificationError)) throw error;
  const cause = isRefusedValue ? "It has a value that the database refuses." : messageOf(error);
  throw new BusError("verification_failed", `Nothing of the export was written. ${cause}`);
}

async function write(
  tx: Queryable,
  call: Call,
  path: string,
  start: number,
  holdNumbers: number[],
): Promise<void> {
  const { space } = call;
  let batch: ExportEntry[] = [];
  let text = 0;
  async function flush(): Promise<void> {
    if (batch.length > 0) await replay(tx, call, batch);
    [batch, text] = [[], 0];
  }
  for await (const { value } of writtenLinesOf(path)) {
    const entry = value as ExportEntry;
    const hold = holdOn(value);
    if (hold) {
      await flush();
      // The newest comes first.
      await restoreHold(tx, space, holdNumbers.pop() as number, hold);
    } else if (entry.index >= start) {
      batch.push(entry);
      text += JSON.stringify(entry).length;
      if (batch.length >= entriesInBatch || text >= textInBatch) await flush();
    }
  }
  await flush();
}

async function expectSize(tx: Queryable, space: string, size: number): Promise<void> {
  if ((await advanceLog(tx, space)) === size) return;
  throw new BusError("conflict", `Something was written to "${space}" during the restore, which is undone.`);
}
