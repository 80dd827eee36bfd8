// The Merkle tree of RFC 6962, with the verification algorithms of RFC 9162, section 2.1.
// Sizes can pass 2^32, so the code divides where the RFC shifts.
import { sha256 } from "@noble/hashes/sha2.js";
import { concatBytes } from "@noble/hashes/utils.js";
import { sameBytes } from "./bytes.js";

export interface TreeHead {
  size: number;
  root: Uint8Array;
}

const hashLength = 32;

export const emptyRoot: Uint8Array = sha256(new Uint8Array());

export function leafHash(leaf: Uint8Array): Uint8Array {
  return sha256(concatBytes(Uint8Array.of(0), leaf));
}

function nodeHash(left: Uint8Array, right: Uint8Array): Uint8Array {
  return sha256(concatBytes(Uint8Array.of(1), left, right));
}

/** Whether the leaf with this hash stands at `index` in the tree. */
export function includes(tree: TreeHead, index: number, leaf: Uint8Array, proof: Uint8Array[]): boolean {
  if (!isCount(index) || !isCount(tree.size) || index >= tree.size || !areHashes([leaf, ...proof]))
    return false;
  const sides = siblingSides(index, tree.size - 1);
  if (sides.length !== proof.length) return false;
  const root = proof.reduce(
    (hash, sibling, step) => (sides[step] === "left" ? nodeHash(sibling, hash) : nodeHash(hash, sibling)),
    leaf,
  );
  return sameBytes(root, tree.root);
}

/** Whether `later` holds all the leaves of `earlier`, unchanged. Nothing is proved about an empty tree. */
export function isConsistent(earlier: TreeHead, later: TreeHead, proof: Uint8Array[]): boolean {
  if (!isCount(earlier.size) || !isCount(later.size) || earlier.size === 0) return false;
  if (earlier.size > later.size || !areHashes(proof)) return false;
  if (earlier.size === later.size) return proof.length === 0 && sameBytes(earlier.root, later.root);

  // Climb to the largest whole subtree that ends where the earlier tree does.
  let node = earlier.size - 1;
  let last = later.size - 1;
  while (node % 2 === 1) [node, last] = [half(node), half(last)];

  const [start, ...path] = node === 0 ? [earlier.root, ...proof] : proof;
  const sides = siblingSides(node, last);
  if (!start || sides.length !== path.length) return false;

  let [earlierRoot, laterRoot] = [start, start];
  for (const [step, sibling] of path.entries()) {
    if (sides[step] === "left") earlierRoot = nodeHash(sibling, earlierRoot);
    laterRoot = sides[step] === "left" ? nodeHash(sibling, laterRoot) : nodeHash(laterRoot, sibling);
  }
  return sameBytes(earlierRoot, earlier.root) && sameBytes(laterRoot, later.root);
}

/** The root of a stream of leaves, in memory that grows with the logarithm of their number. */
export class RunningTree implements TreeHead {
  size = 0;
  /** The roots of the whole subtrees, from the largest to the smallest. */
  readonly #edge: Uint8Array[] = [];

  append(leaf: Uint8Array): void {
    let hash = leaf;
    for (let count = this.size++; count % 2 === 1; count = half(count)) {
      hash = nodeHash(this.#edge.pop() as Uint8Array, hash);
    }
    this.#edge.push(hash);
  }

  get root(): Uint8Array {
    return this.size === 0 ? emptyRoot : this.#edge.reduceRight((right, left) => nodeHash(left, right));
  }
}

/** On which side each sibling lies, on the way up from a node, in a level whose last node is `last`. */
function siblingSides(node: number, last: number): ("left" | "right")[] {
  if (last === 0) return [];
  const above = siblingSides(half(node), half(last));
  if (node % 2 === 1) return ["left", ...above];
  return node < last ? ["right", ...above] : above;
}

function half(count: number): number {
  return Math.floor(count / 2);
}

function isCount(value: number): boolean {
  return Number.isSafeInteger(value) && value >= 0;
}

function areHashes(hashes: Uint8Array[]): boolean {
  return hashes.every((hash) => hash.length === hashLength);
}
