import { BusError } from "../../core/errors.js";
import type { Bus } from "../../platform/bus.js";
import type { Queryable } from "../../platform/database/database.js";
import { contextsByKey } from "../memory/queries/contexts.js";
import { entriesIn, entriesOfContexts } from "./queries/ledger.js";
import { type Sealed, sealedNow, treeFor } from "./seal.js";
import { consistencyRanges, inclusionRanges, type Range, type Tree } from "./tree.js";
import type { Bundle, Consistency, ProvenEntry } from "./verify/receipt.js";

export type Proven = Omit<Bundle, "format">;

function proofOf(tree: Tree, ranges: Range[]): string[] {
  return ranges.map((range) => tree.hashOf(range).toString("base64"));
}

/** The contexts with their events and proofs, under one checkpoint. `since` is the size of an earlier one. */
export async function prove(bus: Bus, space: string, keys: number[], since?: number): Promise<Proven> {
  // In this order, an erasure that the records show is among the events, and every event is sealed.
  const contexts = await contextsByKey(bus.db, keys);
  let entries = await entriesOfContexts(bus.db, keys);
  let sealed = await sealedNow(bus, space);
  if (entries.some(({ index }) => index < 0)) {
    entries = await entriesOfContexts(bus.db, keys);
    sealed = await sealedNow(bus, space);
  }
  const whole: Range = [0, sealed.size];
  const placed = entries
    .filter(({ index }) => index >= 0)
    .map((entry) => ({ ...entry, ranges: inclusionRanges(entry.index, whole) }));
  const tree = await treeFor(
    bus.db,
    space,
    placed.flatMap(({ ranges }) => ranges),
  );

  const proven = new Map(keys.map((key): [number | null, ProvenEntry[]] => [key, []]));
  for (const { key, ranges, ...entry } of placed)
    proven.get(key)?.push({ ...entry, proof: proofOf(tree, ranges) });
  return {
    contexts: contexts.map(({ key, id, hash, record }) => {
      const [first, ...later] = proven.get(key) ?? [];
      if (!first)
        throw new BusError("verification_failed", `The ledger has no event of ${id}. Run ctxbus fsck.`);
      return { id, hash, record: record ?? undefined, ...first, later: later.length > 0 ? later : undefined };
    }),
    checkpoint: sealed.checkpoint,
    rotations: sealed.rotations.length > 0 ? sealed.rotations : undefined,
    consistency: since === undefined ? undefined : await proveConsistency(bus, space, sealed, since),
  };
}

/** The events at these positions, with their proofs in the log at a size that has been sealed. */
export async function provePositions(
  db: Queryable,
  space: string,
  size: number,
  positions: number[],
): Promise<ProvenEntry[]> {
  const rangesOf = (index: number): Range[] => inclusionRanges(index, [0, size]);
  const tree = await treeFor(db, space, positions.flatMap(rangesOf));
  const proven: ProvenEntry[] = [];
  for (const position of positions) {
    for (const { key: _key, ...entry } of await entriesIn(
      db,
      space,
      position,
      position + 1,
      "with details",
    )) {
      proven.push({ ...entry, proof: proofOf(tree, rangesOf(position)) });
    }
  }
  return proven;
}

export async function proveConsistency(
  bus: Bus,
  space: string,
  sealed: Sealed,
  from: number,
  to: number = sealed.size,
): Promise<Consistency> {
  if (Math.max(from, to) > sealed.size) {
    const message = `The log has ${sealed.size} events, and so no checkpoint of size ${Math.max(from, to)}. If it ever had, history was cut.`;
    throw new BusError("conflict", message, { size: sealed.size });
  }
  if (from > to) throw new BusError("invalid_input", "`from` must not be larger than `to`.");
  const ranges = consistencyRanges(from, [0, to]);
  return { from, to, proof: proofOf(await treeFor(bus.db, space, ranges), ranges) };
}
