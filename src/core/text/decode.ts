import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { BusError } from "../errors.js";

const byteOrderMarks: [hex: string, encoding: string][] = [
  ["efbbbf", "utf8"],
  ["fffe0000", "utf32le"],
  ["0000feff", "utf32be"],
  ["fffe", "utf16le"],
  ["feff", "utf16be"],
];

const binarySignatures: [hex: string, format: string][] = [
  ["255044462d", "a PDF document"],
  ["504b0304", "a ZIP archive or an Office document"],
  ["d0cf11e0", "an Office document"],
  ["89504e47", "a PNG image"],
  ["ffd8ff", "a JPEG image"],
  ["474946383761", "a GIF image"],
  ["474946383961", "a GIF image"],
  ["1f8b", "a gzip archive"],
  ["7f454c46", "a program"],
];

const sampleLength = 8192;

/**
 * The text of a file or a request, without its byte order mark. The mark decides the encoding, then `charset`,
 * then the bytes themselves: UTF-16, UTF-8, and Windows-1252 last. A stray NUL is left for `assertStorable` to place.
 */
export function decodeText(bytes: Uint8Array, charset?: string): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const start = buffer.toString("hex", 0, 8);
  const format = binarySignatures.find(([hex]) => start.startsWith(hex))?.[1];
  if (format) throw notText(format);

  const marked = byteOrderMarks.find(([hex]) => start.startsWith(hex))?.[1];
  const encoding =
    marked ?? declared(charset) ?? unmarkedUtf16(buffer) ?? (isUtf8(buffer) ? "utf8" : undefined);
  const text = decodeAs(buffer, encoding ?? "cp1252");
  if (looksBinary(text)) throw notText("binary data");
  if (!encoding) assertWestern(buffer);
  return text.startsWith("\ufeff") ? text.slice(1) : text;
}

/** UTF-16 or UTF-32, if the start of a file shows one. */
export function wideEncodingOf(start: Buffer): string | undefined {
  const marked = byteOrderMarks.find(([hex]) => start.toString("hex", 0, 4).startsWith(hex))?.[1];
  return marked === "utf8" ? undefined : (marked ?? unmarkedUtf16(start));
}

function declared(charset: string | undefined): string | undefined {
  const label = charset?.toLowerCase().replace(/[^a-z0-9]/g, "");
  // Clients put these on anything by default, so the bytes are the better witness.
  if (!label || ["utf8", "ascii", "usascii", "iso88591", "latin1"].includes(label)) return undefined;
  if (iconv.encodingExists(label) && !["base64", "hex", "binary"].includes(label)) return label;
  throw new BusError(
    "unsupported_media_type",
    `The charset "${label.slice(0, 40)}" is not known. Send UTF-8.`,
  );
}

/** In UTF-16 the high byte of ASCII is zero, and that of Greek, Cyrillic, Hebrew or Arabic is below a tab. */
function unmarkedUtf16(buffer: Buffer): string | undefined {
  const sample = buffer.subarray(0, sampleLength);
  if (buffer.length % 2 === 1 || !sample.includes(0)) return undefined;
  let even = 0;
  let odd = 0;
  for (let index = 0; index < sample.length; index += 2) {
    if (sample.readUInt8(index) < 9) even++;
    if (sample.readUInt8(index + 1) < 9) odd++;
  }
  const [fewer, more] = even < odd ? [even, odd] : [odd, even];
  // A few NULs in what is otherwise UTF-8 are a fault in that text, and no sign of another encoding.
  const enough = isUtf8(buffer) ? Math.max(2, sample.length * 0.3) : Math.max(2, sample.length * 0.01);
  if (more < enough || fewer * 2 > more) return undefined;
  return odd > even ? "utf16le" : "utf16be";
}

function decodeAs(buffer: Buffer, encoding: string): string {
  if (encoding === "utf8" && isUtf8(buffer)) return buffer.toString("utf8");
  if (encoding.startsWith("utf16") && buffer.length % 2 === 1) {
    throw new BusError(
      "invalid_input",
      "The UTF-16 text ends in the middle of a character. It may be cut short.",
    );
  }
  const text = iconv.decode(buffer, encoding, { stripBOM: false });
  if (encoding === "cp1252" && looksBinary(text)) return text;
  const position = /^utf(16|32)/.test(encoding) ? -1 : text.indexOf("\ufffd");
  if (position >= 0) {
    const expected =
      encoding === "cp1252" ? "UTF-8, UTF-16 or Windows-1252" : encoding.replace("utf8", "UTF-8");
    const message = `The text is not valid ${expected} at position ${position}. Save it as UTF-8.`;
    throw new BusError("invalid_input", message, { position });
  }
  return text;
}

/** Nearly any bytes are valid Windows-1252, so damaged UTF-8 and other code pages would be stored as nonsense. */
function assertWestern(buffer: Buffer): void {
  const bytes = buffer.toString("latin1");
  const sequences =
    bytes.match(/[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g) ?? [];
  const strays = (bytes.match(/[\x80-\xff]/g) ?? []).length - sequences.join("").length;
  if (sequences.length > strays) decodeAs(buffer, "utf8");
  // No Western word has so many accented letters in a row.
  for (const { 0: run, index: position } of bytes.matchAll(/[\x80-\x9f\xa1-\xff]{6,}/g)) {
    if (new Set(run).size < 4) continue;
    const message = `The text at position ${position} seems to be in a code page other than Windows-1252. Save it as UTF-8.`;
    throw new BusError("invalid_input", message, { position });
  }
}

function looksBinary(text: string): boolean {
  const length = Math.min(text.length, sampleLength);
  let controls = 0;
  for (let index = 0; index < length; index++) {
    const unit = text.charCodeAt(index);
    // Bells, backspaces and escapes are at home in a terminal's log.
    if (unit < 7 || (unit > 13 && unit < 32 && unit !== 27)) controls++;
  }
  return controls > 2 && controls > length * 0.04;
}

function notText(format: string): BusError {
  return new BusError(
    "invalid_input",
    `This is ${format}, not text. Send it as an attachment, or send its text.`,
  );
}
