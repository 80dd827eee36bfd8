// Checkpoints, as https://c2sp.org/tlog-checkpoint specifies them.
import { base64 } from "@scure/base";
import { fromBase64, sameBytes } from "./bytes.js";
import { demand } from "./error.js";
import { emptyRoot, isConsistent, type TreeHead } from "./merkle.js";
import { openNote, parseNote, type VerifierKey } from "./note.js";

export interface Checkpoint extends TreeHead {
  /** Names the log. */
  origin: string;
}

export function checkpointText({ origin, size, root }: Checkpoint): string {
  return `${origin}\n${size}\n${base64.encode(root)}\n`;
}

/** Reads a checkpoint, and checks no signature. */
export function parseCheckpoint(note: string): Checkpoint {
  const [origin, size = "", encodedRoot] = parseNote(note).text.split("\n");
  demand(
    origin && encodedRoot && /^(?:0|[1-9]\d*)$/.test(size) && Number.isSafeInteger(Number(size)),
    "A checkpoint has three lines: the log's origin, its size and its root hash.",
  );
  const root = fromBase64(encodedRoot, "The checkpoint's root hash");
  demand(root.length === 32, "The checkpoint's root hash does not have 32 bytes.");
  return { origin, size: Number(size), root };
}

export function openCheckpoint(note: string, keys: readonly VerifierKey[]): Checkpoint {
  const checkpoint = parseCheckpoint(note);
  const own = keys.filter((key) => key.name === checkpoint.origin);
  demand(
    own.length > 0,
    `The checkpoint is of the log ${checkpoint.origin}, and the given key is for ${keys[0]?.name}. Each space has its own verifier key.`,
  );
  openNote(note, own, "The checkpoint");
  return checkpoint;
}

export function decodeProof(proof: readonly string[]): Uint8Array[] {
  return proof.map((hash) => fromBase64(hash, "A hash of the proof"));
}

/** Throws unless the larger of two checkpoints holds the whole history of the smaller. */
export function verifyConsistency(one: Checkpoint, other: Checkpoint, proof: readonly string[]): void {
  demand(
    one.origin === other.origin,
    `These are checkpoints of two logs: ${one.origin} and ${other.origin}.`,
  );
  const [earlier, later] = one.size <= other.size ? [one, other] : [other, one];
  demand(
    earlier.size === 0
      ? sameBytes(earlier.root, emptyRoot)
      : isConsistent(earlier, later, decodeProof(proof)),
    `History was rewritten: the log at size ${later.size} does not continue the log at size ${earlier.size}.`,
  );
}
