import { createHash } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { consistencyRanges, inclusionRanges, Tree, tilesFor } from "../../../src/features/ledger/tree.js";
import { includes, isConsistent, RunningTree } from "../../../src/features/ledger/verify/merkle.js";

const sha256 = (...parts: Buffer[]) => createHash("sha256").update(Buffer.concat(parts)).digest();

/** RFC 6962, word for word. */
function literalRoot(leaves: Buffer[]): Buffer {
  if (leaves.length <= 1) return leaves[0] ?? sha256();
  const split = 2 ** Math.ceil(Math.log2(leaves.length) - 1);
  return sha256(Buffer.of(1), literalRoot(leaves.slice(0, split)), literalRoot(leaves.slice(split)));
}

test("a tree built in any batches from stored tiles has the literal root, and proofs that verify and cannot be bent", () => {
  const batches = fc.array(fc.oneof(fc.integer({ min: 1, max: 40 }), fc.constantFrom(32, 1024)), {
    minLength: 1,
    maxLength: 5,
  });
  fc.assert(
    fc.property(batches, fc.nat(), (sizes, pick) => {
      const stored = new Map<string, any>();
      const treeFor = (ranges: [number, number][]) =>
        new Tree(tilesFor(ranges).map(({ level, index }) => stored.get(`${level}/${index}`)));
      const leaves: Buffer[] = [];
      const running = new RunningTree();
      for (const count of sizes) {
        const added = Array.from({ length: count }, (_, offset) =>
          sha256(Buffer.from(`\0${leaves.length + offset}`)),
        );
        for (const tile of treeFor([[0, leaves.length]]).append(leaves.length, added))
          stored.set(`${tile.level}/${tile.index}`, tile);
        for (const leaf of added) running.append(leaf);
        leaves.push(...added);
      }
      const head = { size: leaves.length, root: literalRoot(leaves) };
      const proofOf = (ranges: [number, number][]) => ranges.map((range) => treeFor(ranges).hashOf(range));
      expect([proofOf([[0, head.size]])[0], Buffer.from(running.root)]).toEqual([head.root, head.root]);

      const index = pick % head.size;
      const inclusion = proofOf(inclusionRanges(index, [0, head.size]));
      expect(includes(head, index, leaves[index]!, inclusion)).toBe(true);
      expect(includes(head, index, sha256(), inclusion)).toBe(false);
      const earlier = { size: index + 1, root: literalRoot(leaves.slice(0, index + 1)) };
      const consistency = proofOf(consistencyRanges(earlier.size, [0, head.size]));
      expect(isConsistent(earlier, head, consistency)).toBe(true);
      expect(isConsistent({ ...earlier, root: sha256() }, head, consistency)).toBe(false);
    }),
    { seed: 6, numRuns: 150 },
  );
});
