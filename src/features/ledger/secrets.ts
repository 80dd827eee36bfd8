import { createCipheriv, createDecipheriv, hkdfSync, type KeyObject, randomBytes } from "node:crypto";
import { ed25519KeyOf } from "./signer.js";

/** The uses of the key file's encryption secret. Each has a key of its own, derived from it. */
export interface Secrets {
  /** Encrypts a credential for storage. `purpose` names its row, so that it opens nowhere else. */
  seal(plain: string, purpose: string): string;
  /** Throws if the text was changed, or was sealed for another purpose or with another key file. */
  open(sealed: string, purpose: string): string;
  /** The Ed25519 private key that signs the agent card. */
  cardKey: KeyObject;
  /** Identifies the secret, and tells nothing about it. */
  fingerprint: string;
}

const cipher = "aes-256-gcm";
const nonceLength = 12;
const authTagLength = 16;

export function secretsOf(secret: string): Secrets {
  const derive = (use: string): Buffer =>
    Buffer.from(hkdfSync("sha256", Buffer.from(secret, "hex"), "", `ctxbus ${use}`, 32));
  const key = derive("credentials");

  return {
    cardKey: ed25519KeyOf(derive("agent card")),
    fingerprint: derive("fingerprint").toString("hex"),
    seal(plain, purpose) {
      const nonce = randomBytes(nonceLength);
      const sealing = createCipheriv(cipher, key, nonce).setAAD(Buffer.from(purpose));
      const parts = [nonce, sealing.update(plain, "utf8"), sealing.final(), sealing.getAuthTag()];
      return Buffer.concat(parts).toString("base64url");
    },
    open(sealed, purpose) {
      const bytes = Buffer.from(sealed, "base64url");
      try {
        const opening = createDecipheriv(cipher, key, bytes.subarray(0, nonceLength), { authTagLength });
        opening.setAAD(Buffer.from(purpose)).setAuthTag(bytes.subarray(-authTagLength));
        return Buffer.concat([
          opening.update(bytes.subarray(nonceLength, -authTagLength)),
          opening.final(),
        ]).toString();
      } catch (cause) {
        throw new Error(
          "A stored credential does not open: it was changed, or sealed with another key file.",
          { cause },
        );
      }
    },
  };
}
