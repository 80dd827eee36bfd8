import { canonicalJson } from "../../core/context/hash.js";
import { BusError } from "../../core/errors.js";
import type { Bus } from "../../platform/bus.js";
import type { Queryable } from "../../platform/database/database.js";
import { advanceLog, logSize } from "../../platform/database/log.js";
import { selectSpace } from "../../platform/database/spaces.js";
import { lockCursor, moveCursor } from "../../platform/jobs/cursors.js";
import { followingJob, type Job } from "../../platform/jobs/job.js";
import { unknownSpace } from "../memory/settings.js";
import { signerFor } from "./keys.js";
import { addToCensus } from "./queries/census.js";
import {
  entriesIn,
  type Ledger,
  saveLedger,
  saveTiles,
  selectLedger,
  selectTiles,
} from "./queries/ledger.js";
import type { Signer } from "./signer.js";
import { hashOfLeafText, type Range, Tree, tilesFor } from "./tree.js";
import { checkpointText, parseCheckpoint } from "./verify/checkpoint.js";
import type { Leaf } from "./verify/leaf.js";

export const sealFollower = "seal";
const eventsInBatch = 4096;

export type Sealed = Ledger & { size: number };

export function leafHashOf(leaf: Leaf): Buffer {
  return hashOfLeafText(canonicalJson(leaf));
}

export async function treeFor(db: Queryable, space: string, ranges: Range[]): Promise<Tree> {
  return new Tree(await selectTiles(db, space, tilesFor(ranges)));
}

function signHead(signer: Signer, origin: string, tree: Tree, size: number): string {
  return signer.signNote(origin, checkpointText({ origin, size, root: tree.hashOf([0, size]) }));
}

/** Adds the next events of a space to its tree, and signs the result. Writers wait for none of this. */
export async function sealBatch(tx: Queryable, space: string, signer: Signer): Promise<Sealed> {
  const start = await lockCursor(tx, space, sealFollower);
  const end = Math.min(start + eventsInBatch, await logSize(tx, space));
  const ledger = await selectLedger(tx, space);
  if (ledger && end <= start) return { ...ledger, size: start };

  const origin = (await selectSpace(tx, space))?.origin;
  if (origin === undefined) throw unknownSpace(space);
  const tree = await treeFor(tx, space, [[0, start]]);
  const entries = await entriesIn(tx, space, start, end, "leaves");
  // Otherwise whoever can write to the database could have a rewritten tree signed.
  const continues =
    start === 0
      ? !ledger || parseCheckpoint(ledger.checkpoint).size === 0
      : signHead(signer, origin, tree, start) === ledger?.checkpoint;
  if (!continues || entries.length !== end - start) {
    throw new BusError(
      "verification_failed",
      `The ledger of "${space}" was altered, and is not sealed further. Run ctxbus fsck.`,
    );
  }

  const leaves = entries.map(({ event }) => leafHashOf(event));
  await saveTiles(tx, space, tree.append(start, leaves));
  const sealed = {
    checkpoint: signHead(signer, origin, tree, end),
    verifierKey: signer.verifierKey(origin),
    earlierKeys: ledger?.earlierKeys ?? [],
    rotations: ledger?.rotations ?? [],
  };
  await saveLedger(tx, space, sealed);
  const count = (kind: string): number => entries.filter(({ event }) => event.kind === kind).length;
  await addToCensus(tx, space, { recorded: count("recorded"), erased: count("erased") });
  await moveCursor(tx, space, sealFollower, end);
  return { ...sealed, size: end };
}

function sealNext(bus: Bus, space: string): Promise<Sealed> {
  return bus.db.transaction(async (tx) => sealBatch(tx, space, await signerFor(bus, tx)));
}

/** A checkpoint that covers everything committed before the call. */
export async function sealedNow(bus: Bus, space: string): Promise<Sealed> {
  const size = await advanceLog(bus.db, space);
  const ledger = await selectLedger(bus.db, space);
  let sealed = ledger && { ...ledger, size: parseCheckpoint(ledger.checkpoint).size };
  while (!sealed || sealed.size < size) sealed = await sealNext(bus, space);
  return sealed;
}

export const sealLogs: Job = followingJob(
  sealFollower,
  async (bus, space) => (await sealNext(bus, space)).size,
);
