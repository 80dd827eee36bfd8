import { isUtf8 } from "node:buffer";
import { secretsIn } from "./find.js";

/** The fields in which an envelope's attachment and an A2A part keep a file. */
const fileFields = new Set(["bytes", "raw"]);

/** A text with `[redacted: KIND]` for each secret. Doing it again changes nothing. It adds the kinds to `kinds`. */
export function redactedText(text: string, kinds: Set<string> = new Set()): string {
  let [redacted, copied] = ["", 0];
  for (const { kind, start, end } of secretsIn(text)) {
    kinds.add(kind);
    redacted += `${text.slice(copied, start)}[redacted: ${kind}]`;
    copied = end;
  }
  return redacted + text.slice(copied);
}

/** As `redactedText`, for all the text in a JSON value: its strings, its field names, and its files of UTF-8. */
export function redacted<Value>(value: Value, kinds: Set<string> = new Set()): Value {
  if (typeof value === "string") return redactedText(value, kinds) as Value;
  if (Array.isArray(value)) return value.map((item) => redacted(item, kinds)) as Value;
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;

  const copy: Record<string, unknown> = {};
  let fileChanged = false;
  for (const [name, field] of Object.entries(value)) {
    const mayBeFile = fileFields.has(name);
    const file = mayBeFile ? redactedFile(field, kinds) : undefined;
    fileChanged ||= file !== undefined;
    copy[redactedText(name, kinds)] = file ?? (mayBeFile && isBase64(field) ? field : redacted(field, kinds));
  }
  if (fileChanged) delete copy.sha256;
  return copy as Value;
}

/** Its digits could match a rule by chance, and redacting those would damage the file. A short one may be a token. */
function isBase64(field: unknown): boolean {
  return typeof field === "string" && field.length > 200 && !/[^A-Za-z0-9+/=\r\n]/.test(field);
}

/** In base64, or undefined if it is no file of text with a secret in it. */
function redactedFile(file: unknown, kinds: Set<string>): string | undefined {
  const bytes = typeof file === "string" ? Buffer.from(file, "base64") : file;
  if (!(bytes instanceof Uint8Array) || !isUtf8(bytes)) return undefined;
  const text = Buffer.from(bytes).toString();
  const clean = redactedText(text, kinds);
  return clean === text ? undefined : Buffer.from(clean).toString("base64");
}
