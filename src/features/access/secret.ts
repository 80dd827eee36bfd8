import { hash, randomBytes } from "node:crypto";

export function newKeyId(): string {
  return `key_${randomBytes(6).toString("hex")}`;
}

/** The prefix lets a secret scanner know a leaked key. */
export function newSecret(): string {
  return `ctxbus_${randomBytes(32).toString("hex")}`;
}

/** A secret has 256 random bits, so a slow password hash would add nothing. */
export function digestOf(secret: string): string {
  return hash("sha256", secret);
}

/** No secret has a digest of this form. */
export function certificateDigest(commonName: string): string {
  return `certificate ${commonName}`;
}

/** The file in the data folder that holds the first admin key. */
export const adminKeyName = "admin.key";
