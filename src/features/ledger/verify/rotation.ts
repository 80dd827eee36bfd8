import { demand } from "./error.js";
import { formatKey, parseKey, parseNote, signerOf, type VerifierKey } from "./note.js";

const heading = "ctxbus key rotation";

/** What a retiring key signs. No origin holds a space, so this cannot be taken for a checkpoint. */
export function rotationText(successor: VerifierKey): string {
  return `${heading}\n${formatKey(successor)}\n`;
}

/** The keys that an auditor supplied, and each key that one of them handed the log over to. */
export function trustedKeys(
  supplied: string | readonly string[],
  rotations: readonly string[] = [],
): VerifierKey[] {
  const keys = (typeof supplied === "string" ? [supplied] : supplied).map(parseKey);
  demand(keys.length > 0, "Nothing can be verified without a verifier key.");
  for (const rotation of rotations) {
    const note = parseNote(rotation);
    const signer = signerOf(note, keys);
    if (!signer) continue;
    const successor = parseKey(note.text.split("\n")[1] ?? "");
    demand(
      note.text === rotationText(successor) && successor.name === signer.name,
      "A key rotation is malformed, or hands over another log.",
    );
    keys.push(successor);
  }
  return keys;
}
