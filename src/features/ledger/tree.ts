// The stored form of a Merkle tree. A tile holds up to 32 neighbouring hashes of every fifth level,
// so a proof reads a few rows however large the tree is.
import { hash } from "node:crypto";
import type { Tile } from "./queries/ledger.js";

/** The leaves from the first up to, and without, the second. */
export type Range = [start: number, end: number];
type Address = Omit<Tile, "hashes">;

const height = 5;
export const tileWidth = 2 ** height;
const hashLength = 32;

const pair = Buffer.alloc(1 + 2 * hashLength, 1);

function parentOf(left: Buffer, right: Buffer): Buffer {
  left.copy(pair, 1);
  right.copy(pair, 1 + hashLength);
  return hash("sha256", pair, "buffer");
}

export function hashOfLeafText(canonical: string): Buffer {
  return hash("sha256", `\0${canonical}`, "buffer");
}

/** The tiles that the hashes of these ranges are made from. */
export function tilesFor(ranges: Range[]): Address[] {
  const addresses = ranges.flatMap(wholeSubtrees).map(placeOf);
  return [...new Map(addresses.map(({ level, index }) => [`${level}/${index}`, { level, index }])).values()];
}

/** Some tiles of a tree. To append, it needs those of the whole range so far. */
export class Tree {
  readonly #tiles = new Map<string, Buffer>();

  constructor(tiles: Tile[] = []) {
    for (const { level, index, hashes } of tiles) this.#tiles.set(`${level}/${index}`, hashes);
  }

  /** RFC 6962's hash of a range. */
  hashOf(range: Range): Buffer {
    const parts = wholeSubtrees(range).map((subtree) => {
      const { level, index, first, count } = placeOf(subtree);
      const hashes = this.#tiles
        .get(`${level}/${index}`)
        ?.subarray(first * hashLength, (first + count) * hashLength);
      if (hashes?.length !== count * hashLength)
        throw new Error(`The tile ${level}/${index} is missing or short.`);
      return rootOf(hashes);
    });
    return parts.length === 0
      ? hash("sha256", "", "buffer")
      : parts.reduceRight((right, left) => parentOf(left, right));
  }

  /** Adds leaves to a tree of `size`, and returns the tiles that changed. Whole tiles are then forgotten. */
  append(size: number, leaves: Buffer[]): Tile[] {
    const changed: Tile[] = [];
    for (let [level, count, added] = [0, size, leaves]; added.length > 0; level++) {
      const above: Buffer[] = [];
      for (let taken = 0; taken < added.length; ) {
        const index = Math.floor((count + taken) / tileWidth);
        const kept = (count + taken) % tileWidth;
        const more = added.slice(taken, taken + tileWidth - kept);
        const before =
          this.#tiles.get(`${level}/${index}`)?.subarray(0, kept * hashLength) ?? Buffer.alloc(0);
        const hashes = Buffer.concat([before, ...more]);
        changed.push({ level, index, hashes });
        if (kept + more.length < tileWidth) this.#tiles.set(`${level}/${index}`, hashes);
        else {
          this.#tiles.delete(`${level}/${index}`);
          above.push(rootOf(hashes));
        }
        taken += more.length;
      }
      [count, added] = [Math.floor(count / tileWidth), above];
    }
    return changed;
  }
}

/** The ranges whose hashes prove a leaf, from the leaf up (RFC 6962, 2.1.1). */
export function inclusionRanges(index: number, [start, end]: Range): Range[] {
  if (end - start <= 1) return [];
  const middle = start + largestPowerUpTo(end - start - 1);
  return index < middle
    ? [...inclusionRanges(index, [start, middle]), [middle, end]]
    : [...inclusionRanges(index, [middle, end]), [start, middle]];
}

/** The ranges whose hashes prove that a tree continues its first `earlier` leaves (RFC 6962, 2.1.2). */
export function consistencyRanges(earlier: number, [start, end]: Range): Range[] {
  if (earlier === 0) return [];
  if (earlier === end) return start === 0 ? [] : [[start, end]];
  const middle = start + largestPowerUpTo(end - start - 1);
  return earlier <= middle
    ? [...consistencyRanges(earlier, [start, middle]), [middle, end]]
    : [...consistencyRanges(earlier, [middle, end]), [start, middle]];
}

function largestPowerUpTo(count: number): number {
  let power = 1;
  while (power * 2 <= count) power *= 2;
  return power;
}

function wholeSubtrees([start, end]: Range): Range[] {
  if (start >= end) return [];
  const middle = start + largestPowerUpTo(end - start);
  return [[start, middle], ...wholeSubtrees([middle, end])];
}

function placeOf([start, end]: Range): Address & { first: number; count: number } {
  const level = Math.floor(Math.round(Math.log2(end - start)) / height);
  const span = tileWidth ** level;
  const node = start / span;
  return { level, index: Math.floor(node / tileWidth), first: node % tileWidth, count: (end - start) / span };
}

function rootOf(hashes: Buffer): Buffer {
  if (hashes.length === hashLength) return hashes;
  return parentOf(rootOf(hashes.subarray(0, hashes.length / 2)), rootOf(hashes.subarray(hashes.length / 2)));
}
