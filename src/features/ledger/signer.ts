import { createPrivateKey, createPublicKey, type KeyObject, sign } from "node:crypto";
import { formatKey, formatNote, verifierKeyOf } from "./verify/note.js";

export interface Signer {
  /** In hex. */
  publicKey: string;
  /** What an auditor checks the log of that name with. */
  verifierKey(origin: string): string;
  /** Signs text as a note, under the name of a log. The same text always gives the same note. */
  signNote(origin: string, text: string): string;
}

const pkcs8Prefix = Buffer.from("302e020100300506032b657004220420", "hex");

export function ed25519KeyOf(seed: Uint8Array): KeyObject {
  return createPrivateKey({ key: Buffer.concat([pkcs8Prefix, seed]), format: "der", type: "pkcs8" });
}

export function signerOfSeed(seed: string): Signer {
  const privateKey = ed25519KeyOf(Buffer.from(seed, "hex"));
  const publicKey = createPublicKey(privateKey).export({ format: "der", type: "spki" }).subarray(-32);
  return {
    publicKey: publicKey.toString("hex"),
    verifierKey: (origin) => formatKey(verifierKeyOf(origin, publicKey)),
    signNote(origin, text) {
      const { name, id } = verifierKeyOf(origin, publicKey);
      return formatNote({
        text,
        signatures: [{ name, id, signature: sign(null, Buffer.from(text), privateKey) }],
      });
    },
  };
}
