import { hash } from "node:crypto";
import canonicalize from "canonicalize";
import type { ContextRecord } from "./record.js";

/** The RFC 8785 form of a JSON value. */
export function canonicalJson(value: object): string {
  return canonicalize(value) as string;
}

export function sha256Hex(data: string | Uint8Array): string {
  return hash("sha256", data, "hex");
}

export function hashOf(record: ContextRecord): string {
  return sha256Hex(canonicalJson(record));
}
