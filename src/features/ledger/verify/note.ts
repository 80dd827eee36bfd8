// Signed notes with Ed25519 keys, as https://c2sp.org/signed-note specifies them.
import { ed25519 } from "@noble/curves/ed25519.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, concatBytes, utf8ToBytes } from "@noble/hashes/utils.js";
import { base64 } from "@scure/base";
import { fromBase64, sameBytes } from "./bytes.js";
import { demand } from "./error.js";

export interface VerifierKey {
  name: string;
  id: Uint8Array;
  publicKey: Uint8Array;
}

export interface Note {
  /** What is signed. It ends in a newline. */
  text: string;
  signatures: { name: string; id: Uint8Array; signature: Uint8Array }[];
}

const ed25519Type = 1;
const idLength = 4;
const mostSignatures = 100;

export function verifierKeyOf(name: string, publicKey: Uint8Array): VerifierKey {
  const id = sha256(concatBytes(utf8ToBytes(`${name}\n`), Uint8Array.of(ed25519Type), publicKey));
  return { name, id: id.subarray(0, idLength), publicKey };
}

export function formatKey({ name, id, publicKey }: VerifierKey): string {
  return `${name}+${bytesToHex(id)}+${base64.encode(concatBytes(Uint8Array.of(ed25519Type), publicKey))}`;
}

export function parseKey(text: string): VerifierKey {
  const [, name, id, encoded] = /^([^\s+]+)\+([0-9a-f]{8})\+(\S+)$/.exec(text.trim()) ?? [];
  demand(name && encoded, "A verifier key has the form NAME+ID+KEY, as `ctxbus ledger` prints it.");
  const bytes = fromBase64(encoded, "The last part of the verifier key");
  demand(bytes.length === 33 && bytes[0] === ed25519Type, "The verifier key is not an Ed25519 key.");
  const key = verifierKeyOf(name, bytes.subarray(1));
  demand(bytesToHex(key.id) === id, "The verifier key is damaged: its id does not match its name and key.");
  return key;
}

/** Takes a note apart, and checks no signature. */
export function parseNote(note: string): Note {
  demand(note.isWellFormed() && !/[^\n -\uffff]/.test(note), "The signed note holds a control character.");
  const split = note.lastIndexOf("\n\n");
  demand(split >= 0 && note.endsWith("\n"), "A signed note is text, an empty line, and lines of signatures.");
  const lines = note.slice(split + 2, -1).split("\n");
  demand(lines.length <= mostSignatures, `The note has more than ${mostSignatures} signatures.`);

  const signatures = lines.map((line) => {
    const [, name, encoded] = /^— ([^\s+]+) (\S+)$/.exec(line) ?? [];
    demand(name && encoded, "A signature line of the note is malformed.");
    const bytes = fromBase64(encoded, "A signature");
    demand(bytes.length > idLength, "A signature of the note is too short.");
    return { name, id: bytes.subarray(0, idLength), signature: bytes.subarray(idLength) };
  });
  return { text: note.slice(0, split + 1), signatures };
}

export function formatNote({ text, signatures }: Note): string {
  const lines = signatures.map(
    ({ name, id, signature }) => `— ${name} ${base64.encode(concatBytes(id, signature))}\n`,
  );
  return `${text}\n${lines.join("")}`;
}

/** The first of these keys that signed the note. Other signatures are ignored; a false one by a known key throws. */
export function signerOf({ text, signatures }: Note, keys: readonly VerifierKey[]): VerifierKey | undefined {
  let signer: VerifierKey | undefined;
  for (const { name, id, signature } of signatures) {
    const key = keys.find((known) => known.name === name && sameBytes(known.id, id));
    if (!key) continue;
    const holds =
      signature.length === 64 &&
      ed25519.verify(signature, utf8ToBytes(text), key.publicKey, { zip215: false });
    demand(holds, "The signature does not match the signed text: one of them was changed.");
    signer ??= key;
  }
  return signer;
}

/** The text of a note that one of these keys signed. */
export function openNote(note: string, keys: readonly VerifierKey[], what = "The note"): string {
  const parsed = parseNote(note);
  demand(signerOf(parsed, keys), `${what} is not signed by the given key, or by one that it handed over to.`);
  return parsed.text;
}
