import { hash } from "node:crypto";
import canonicalize from "canonicalize";
import type { ContextRecord } from "./record.js";

/** The RFC 8785 form of a JSON value. */
export function canonicalJson(value: object): string {
  return isInOrder(value) ? JSON.stringify(value) : (canonicalize(value) as string);
}

/** Where every object's keys are sorted already, JSON.stringify gives the same text in a fraction of the time. */
function isInOrder(value: unknown): boolean {
  if (typeof value === "number") return Number.isFinite(value);
  if (typeof value === "string") return value.isWellFormed();
  if (typeof value !== "object" || value === null) return true;
  if (Array.isArray(value)) return value.every(isInOrder);
  let previous: string | undefined;
  for (const key in value) {
    if (key <= (previous ?? "") || !isInOrder((value as Record<string, unknown>)[key])) return false;
    previous = key;
  }
  return true;
}

export function sha256Hex(data: string | Uint8Array): string {
  return hash("sha256", data, "hex");
}

export function hashOf(record: ContextRecord): string {
  return sha256Hex(canonicalJson(record));
}
