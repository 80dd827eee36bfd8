import { limits } from "../../../core/limits.js";
import { isObject } from "../../../core/text/json.js";
import { invalidParams } from "./errors.js";

export type JsonObject = Record<string, unknown>;

/** A field by its JSON name or its name in the .proto file, as ProtoJSON allows. Null is absent. */
export function field(object: JsonObject, name: string, protoName: string): unknown {
  return object[name] ?? object[protoName] ?? undefined;
}

/** An id is indexed, so it is short, and holds nothing that Postgres cannot. Empty is absent. */
export function readId(value: unknown, path: string): string | undefined {
  if (value === undefined || value === null || value === "") return undefined;
  // Tutorials count their messages with plain numbers.
  if (typeof value === "number") return String(value);
  if (typeof value !== "string") throw invalidParams(`${path} must be a string.`);
  if (value.length > limits.nameLength) {
    throw invalidParams(`${path} is longer than the limit of ${limits.nameLength} characters.`);
  }
  if (value.includes("\0") || !value.isWellFormed()) {
    throw invalidParams(`${path} holds a NUL or a lone surrogate.`);
  }
  return value;
}

export function readString(value: unknown, path: string): string | undefined {
  if (value === undefined || value === null || value === "") return undefined;
  if (typeof value !== "string") throw invalidParams(`${path} must be a string.`);
  return value;
}

export function readStrings(value: unknown, path: string): string[] | undefined {
  if (value === undefined || value === null) return undefined;
  if (!Array.isArray(value) || value.some((item) => typeof item !== "string")) {
    throw invalidParams(`${path} must be a list of strings.`);
  }
  return value.length > 0 ? value : undefined;
}

export function readObject(value: unknown, path: string): JsonObject | undefined {
  if (value === undefined || value === null) return undefined;
  if (!isObject(value)) throw invalidParams(`${path} must be an object.`);
  checkDepth(value, path);
  return value;
}

export function checkDepth(value: unknown, path: string, depth = 1): void {
  if (typeof value !== "object" || value === null) return;
  if (depth > limits.jsonDepth) {
    throw invalidParams(`${path} is nested deeper than the limit of ${limits.jsonDepth} levels.`);
  }
  for (const child of Object.values(value)) checkDepth(child, path, depth + 1);
}
