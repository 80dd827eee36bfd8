import { sha256Hex } from "../context/hash.js";
import type { RecordedAttachment } from "../context/record.js";
import { BusError } from "../errors.js";
import { canonicalText, clipped } from "../text/canonical.js";
import type { Fault } from "./faults.js";
import { assertWithin, wrongType } from "./refusals.js";
import { keyOf } from "./tags.js";

export type Attachment = RecordedAttachment & { bytes?: Uint8Array };

const fields = new Map<string, keyof Attachment>([
  ["name", "name"],
  ["filename", "name"],
  ["mediatype", "mediaType"],
  ["mimetype", "mediaType"],
  ["url", "url"],
  ["uri", "url"],
  ["bytes", "bytes"],
  ["sha256", "sha256"],
]);

export function readAttachment(given: object, path: string, report: (fault: Fault) => void): Attachment {
  const attachment: Attachment = {};
  for (const [name, value] of Object.entries(given)) {
    if (value === null || value === undefined) continue;
    const field = fields.get(keyOf(name));
    if (!field) {
      const tag = clipped(`${path}.${name}`);
      report({
        code: "unmapped_tag",
        tag,
        message: `${tag} is not known. A file has name, mediaType, and bytes or url.`,
      });
    } else if (field === "bytes") attachment.bytes = bytesOf(value, `${path}.${name}`);
    else if (typeof value !== "string") throw wrongType(`${path}.${name}`, "text", value);
    else if (value.trim()) attachment[field] = canonicalText(value).trim();
  }

  if (!attachment.bytes === !attachment.url) throw invalid(path, "must have either bytes or a url");
  const sha256 = attachment.bytes && sha256Hex(attachment.bytes);
  if (attachment.sha256 && attachment.sha256.toLowerCase() !== sha256) {
    throw invalid(`${path}.sha256`, "is not the SHA-256 of bytes that were sent");
  }
  return sha256 ? { ...attachment, sha256 } : attachment;
}

function bytesOf(value: unknown, path: string): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (typeof value !== "string") throw wrongType(path, "base64 text", value);
  const digits = value.replace(/\s+/g, "").replace(/={1,2}$/, "");
  assertWithin("attachmentBytes", Math.floor((digits.length * 3) / 4));
  // Buffer skips what it cannot read, which would store another file than the one that was meant.
  const stray = digits.search(/[^\w+/-]/);
  if (stray >= 0) throw invalid(path, `is not base64 at position ${stray}`);
  if (digits.length % 4 === 1) throw invalid(path, "is base64 that was cut short");
  return Buffer.from(digits, "base64");
}

function invalid(field: string, problem: string): BusError {
  return new BusError("invalid_input", `The field ${field} ${problem}.`, { field });
}
