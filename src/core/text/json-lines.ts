import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import iconv from "iconv-lite";
import { BusError, messageOf } from "../errors.js";
import { limits } from "../limits.js";
import { decodeText, wideEncodingOf } from "./decode.js";
import { parseJson } from "./json.js";

/** Where a value starts. Both are counted from 1. */
export interface Place {
  line: number;
  /** Its place in a JSON array, which may stand on one line. */
  item?: number;
}

export interface JsonLine extends Place {
  value: unknown;
}

export interface JsonLimits {
  /** Of one value. */
  mostBytes: number;
  parse(text: string): unknown;
}

const forMessages: JsonLimits = { mostBytes: limits.requestBytes, parse: parseJson };

const [tab, lineFeed, carriageReturn, space, quote, comma] = Buffer.from('\t\n\r ",');
const [backslash, openBracket, closeBracket, openBrace, closeBrace] = Buffer.from("\\[]{}");
const byteOrderMark = Buffer.from("\ufeff");

/**
 * The values of a file, one at a time: JSON Lines, a JSON array, or indented values one after another, in any
 * of the usual encodings and line ends. An error names its line.
 */
export async function* jsonLinesOf(
  path: string,
  { mostBytes, parse }: JsonLimits = forMessages,
): AsyncGenerator<JsonLine> {
  for await (const { bytes, ...place } of piecesOf(await utf8Of(path), mostBytes)) {
    try {
      const text = decodeText(bytes).trim();
      if (text) yield { ...place, value: parse(text) };
    } catch (error) {
      throw onLine(place, error);
    }
  }
}

export function placeText({ line, item }: Place): string {
  return item === undefined ? `Line ${line}` : `Line ${line}, item ${item}`;
}

export function onLine({ line, item }: Place, error: unknown): BusError {
  const code = error instanceof BusError ? error.code : "verification_failed";
  return new BusError(code, `${placeText({ line, item })}: ${messageOf(error)}`, { line, item });
}

async function utf8Of(path: string): Promise<AsyncIterable<Buffer>> {
  const file = await open(path);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(4096)).finally(() => file.close());
  const wide = wideEncodingOf(buffer.subarray(0, bytesRead));
  if (!wide) return createReadStream(path, { start: buffer.subarray(0, 3).equals(byteOrderMark) ? 3 : 0 });
  return (async function* decoded(): AsyncIterable<Buffer> {
    const decoder = iconv.getDecoder(wide);
    for await (const chunk of createReadStream(path)) yield Buffer.from(decoder.write(chunk));
  })();
}

/** Cuts the bytes between values. It follows brackets and strings only, and leaves the rest to the parser. */
async function* piecesOf(
  chunks: AsyncIterable<Buffer>,
  mostBytes: number,
): AsyncGenerator<Place & { bytes: Buffer }> {
  let [line, items, depth, previous] = [1, 0, 0, 0];
  let [inArray, inString, isEscaped] = [false, false, false];
  let piece: { place: Place; parts: Buffer[]; length: number } | undefined;

  for await (const chunk of chunks) {
    let start = 0;
    for (let index = 0; index < chunk.length; previous = chunk[index++] as number) {
      const byte = chunk[index];
      const endsLine = byte === lineFeed || byte === carriageReturn;
      if (endsLine && (byte === carriageReturn || previous !== carriageReturn)) line++;
      if (inString && !endsLine) {
        inString = isEscaped || byte !== quote;
        isEscaped = !isEscaped && byte === backslash;
        continue;
      }
      const endsArray = inArray && depth === 0 && byte === closeBracket;
      // A string that runs past its line is broken, and the parser will say so.
      if (inString || endsArray || (depth === 0 && (endsLine || byte === comma))) {
        if (piece)
          yield { ...piece.place, bytes: Buffer.concat([...piece.parts, chunk.subarray(start, index)]) };
        [piece, depth, inString, isEscaped] = [undefined, 0, false, false];
        inArray &&= !endsArray;
      } else if (!piece && !inArray && byte === openBracket) inArray = true;
      else if (byte !== space && byte !== tab) {
        if (!piece) start = index;
        piece ??= { place: { line, item: inArray ? ++items : undefined }, parts: [], length: 0 };
        if (byte === quote) inString = true;
        else if (byte === openBrace || byte === openBracket) depth++;
        else if ((byte === closeBrace || byte === closeBracket) && depth > 0) depth--;
      }
    }
    if (!piece) continue;
    piece.parts.push(chunk.subarray(start));
    piece.length += chunk.length - start;
    if (piece.length > mostBytes) {
      const message = `This value is longer than the limit of ${mostBytes / 2 ** 20} MiB, or is never closed.`;
      throw onLine(piece.place, new BusError("limit_exceeded", message));
    }
  }
  if (piece) yield { ...piece.place, bytes: Buffer.concat(piece.parts) };
  if (inArray)
    throw onLine({ line }, new BusError("invalid_input", "The array is never closed: it was cut short."));
}
