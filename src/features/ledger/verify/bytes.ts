import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js";
import { base64 } from "@scure/base";
import canonicalize from "canonicalize";
import { VerificationError } from "./error.js";

export function sameBytes(one: Uint8Array, other: Uint8Array): boolean {
  return one.length === other.length && one.every((byte, place) => byte === other[place]);
}

export function fromBase64(text: string, what: string): Uint8Array {
  try {
    return base64.decode(text);
  } catch {
    throw new VerificationError(`${what} is not base64.`);
  }
}

/** The RFC 8785 form of a JSON value. */
export function canonicalForm(value: unknown): string {
  try {
    return canonicalize(value) as string;
  } catch {
    throw new VerificationError("A value has no RFC 8785 form: it is nested too deeply, or is not Unicode.");
  }
}

export function hexDigestOf(text: string): string {
  return bytesToHex(sha256(utf8ToBytes(text)));
}
