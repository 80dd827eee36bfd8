import { z } from "zod";
import { Fault } from "../../core/atp/faults.js";
import { BusError, messageOf } from "../../core/errors.js";
import { jsonLinesOf, onLine } from "../../core/text/json-lines.js";
import { assertStorable } from "../../core/text/storable.js";
import type { Call } from "../../platform/call.js";
import type { Queryable } from "../../platform/database/database.js";
import { advanceLog } from "../../platform/database/log.js";
import { insertSpace } from "../../platform/database/spaces.js";
import { lockCursor } from "../../platform/jobs/cursors.js";
import { signerFor } from "../ledger/keys.js";
import { saveLedger } from "../ledger/queries/ledger.js";
import { sealBatch, sealedNow, sealFollower, treeFor } from "../ledger/seal.js";
import { sameBytes } from "../ledger/verify/bytes.js";
import { type Checkpoint, parseCheckpoint } from "../ledger/verify/checkpoint.js";
import { type ExportEntry, type ExportTrailer, ExportVerifier } from "../ledger/verify/export.js";
import { HoldState } from "../memory/holds.js";
import { forgetSettings } from "../memory/settings.js";
import { wordFollower } from "../recall/queries/words.js";
import { lockLog, restoreHold, setOrigin } from "./queries/restore.js";
import { replay } from "./replay.js";

const Submission = z
  .looseObject({ message: z.unknown().optional() })
  .transform((held) => ({ ...held, message: held.message }));
const ExportedHold = z.object({
  id: z.string().regex(/^hold_[0-9a-f]{16}$/),
  state: HoldState,
  operation: z.string(),
  submission: Submission,
  drafts: z.array(Submission),
  faults: z.array(Fault),
  digest: z.string(),
  caller: z.string(),
  actor: z.string(),
  agent: z.string().nullable(),
  heldAt: z.coerce.date(),
  closedAt: z.coerce.date().nullable(),
  closedBy: z.string().nullable(),
  contextId: z.string().nullable(),
});

const entriesInBatch = 1000;
const textInBatch = 8 * 1024 * 1024;

/** Verifies a whole export, and then writes what the space lacks of it, all or nothing. Returns how many events. */
export async function restore(
  call: Call,
  path: string,
  key: string,
): Promise<{ added: number; size: number; root: string }> {
  const { bus, space } = call;
  const size = await advanceLog(bus.db, space);
  const here = size > 0 ? parseCheckpoint((await sealedNow(bus, space)).checkpoint) : undefined;
  const { checkpoint, trailer, continues } = await verified(path, key, here);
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
    await write(tx, call, path, start);
    await expectSize(tx, space, checkpoint.size);

    let sealed = await sealBatch(tx, space, signer);
    while (sealed.size < checkpoint.size) sealed = await sealBatch(tx, space, signer);
    if (!sameBytes(parseCheckpoint(sealed.checkpoint).root, checkpoint.root))
      throw new Error("A restore gave another root hash.");
    const keys = [...sealed.earlierKeys, ...trailer.earlierKeys, trailer.verifierKey];
    await saveLedger(tx, space, {
      ...sealed,
      earlierKeys: [...new Set(keys)].filter((earlier) => earlier !== sealed.verifierKey),
      rotations: [...new Set([...sealed.rotations, ...trailer.rotations])],
    });
  });
  forgetSettings(bus);
  bus.signals.emit("committed");
  return { ...outcome, added: checkpoint.size - start };
}

async function verified(
  path: string,
  key: string,
  here: Checkpoint | undefined,
): Promise<{ checkpoint: Checkpoint; trailer: ExportTrailer; continues: boolean }> {
  const verifier = new ExportVerifier();
  let continues = false;
  for await (const { number, value } of jsonLinesOf(path)) {
    try {
      assertStorable(value);
      verifier.add(value);
      if (isHold(value) && !ExportedHold.safeParse(value.hold).success)
        throw new Error("This is not a hold.");
    } catch (error) {
      throw onLine(number, error);
    }
    if (verifier.tree.size === here?.size) continues = sameBytes(verifier.tree.root, here.root);
  }
  try {
    const proved = verifier.finish(key);
    return { ...proved, continues: continues && here?.origin === proved.checkpoint.origin };
  } catch (error) {
    throw new BusError("verification_failed", messageOf(error));
  }
}

function isHold(line: unknown): line is { hold: unknown } {
  return "hold" in (line as object);
}

async function write(tx: Queryable, call: Call, path: string, start: number): Promise<void> {
  const { space } = call;
  let batch: ExportEntry[] = [];
  let text = 0;
  async function flush(): Promise<void> {
    if (batch.length > 0) await replay(tx, call, batch);
    [batch, text] = [[], 0];
  }
  for await (const { value } of jsonLinesOf(path)) {
    const entry = value as ExportEntry;
    if (entry.index >= start) {
      batch.push(entry);
      text += String(entry.record?.body ?? "").length + Object.values(entry.files ?? {}).join("").length;
      if (batch.length >= entriesInBatch || text >= textInBatch) await flush();
    } else if (isHold(value)) {
      await flush();
      await restoreHold(tx, space, ExportedHold.parse(value.hold));
    }
  }
  await flush();
}

async function expectSize(tx: Queryable, space: string, size: number): Promise<void> {
  if ((await advanceLog(tx, space)) === size) return;
  throw new BusError("conflict", `Something was written to "${space}" during the restore, which is undone.`);
}
