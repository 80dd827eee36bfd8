import { canonicalText } from "../text/canonical.js";
import { jsonIn } from "../text/json.js";
import { isStorable } from "../text/storable.js";

// A header line cannot hold a line break or a list, which JSON can put in a nonce or an extension tag.
// Such a value is written as a JSON literal. Quotes that were not needed are part of the value.

export function writeLiteral(value: string | string[]): string {
  if (typeof value === "string" && !needsQuotes(value)) return value;
  return writeJson(value);
}

/** JSON that survives being made canonical as text, in which an accent after `\n` would join the n. */
export function writeJson(value: unknown): string {
  const literal = JSON.stringify(value);
  return literal === literal.normalize() ? literal : literal.replace(/[^\0-\x7f]/g, escaped);
}

export function readLiteral(text: string, takesList: boolean): string | string[] {
  if (!looksLiteral(text)) return text;
  const value = jsonIn(text);
  if (isText(value)) return needsQuotes(value) ? canonicalText(value) : text;
  return takesList && Array.isArray(value) && value.every(isText) ? value.map(canonicalText) : text;
}

function looksLiteral(text: string): boolean {
  return (text.startsWith('"') && text.endsWith('"')) || (text.startsWith('["') && text.endsWith('"]'));
}

function needsQuotes(value: string): boolean {
  return value.includes("\n") || value !== value.trim() || looksLiteral(value);
}

function isText(value: unknown): value is string {
  return typeof value === "string" && isStorable(value);
}

function escaped(unit: string): string {
  return `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
