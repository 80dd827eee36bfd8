import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import iconv from "iconv-lite";
import { BusError, messageOf } from "../errors.js";
import { limits } from "../limits.js";
import { decodeText, wideEncodingOf } from "./decode.js";
import { parseJson } from "./json.js";

export interface JsonLine {
  /** Counted from 1. */
  number: number;
  value: unknown;
}

const [lineFeed, carriageReturn] = [10, 13];

/** The values of a JSON Lines file in any of the usual encodings and line ends. An error names its line. */
export async function* jsonLinesOf(path: string): AsyncGenerator<JsonLine> {
  let number = 0;
  for await (const bytes of linesOf(await utf8Of(path))) {
    number++;
    try {
      const text = decodeText(bytes).trim();
      if (text) yield { number, value: parseJson(text) };
    } catch (error) {
      throw onLine(number, error);
    }
  }
}

export function onLine(line: number, error: unknown): BusError {
  const code = error instanceof BusError ? error.code : "verification_failed";
  return new BusError(code, `Line ${line}: ${messageOf(error)}`, { line });
}

async function utf8Of(path: string): Promise<AsyncIterable<Buffer | string>> {
  const file = await open(path);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(4096)).finally(() => file.close());
  const wide = wideEncodingOf(buffer.subarray(0, bytesRead));
  const stream = createReadStream(path);
  if (!wide) return stream;
  return (async function* decoded(): AsyncIterable<string> {
    const decoder = iconv.getDecoder(wide);
    for await (const chunk of stream) yield decoder.write(chunk);
  })();
}

async function* linesOf(chunks: AsyncIterable<Buffer | string>): AsyncGenerator<Buffer> {
  let pieces: Buffer[] = [];
  let length = 0;
  let previous = 0;
  for await (const chunk of chunks) {
    const bytes = Buffer.from(chunk);
    let start = 0;
    for (let index = 0; index < bytes.length; previous = bytes[index++] as number) {
      if (bytes[index] !== lineFeed && bytes[index] !== carriageReturn) continue;
      if (bytes[index] === carriageReturn || previous !== carriageReturn) {
        yield Buffer.concat([...pieces, bytes.subarray(start, index)]);
      }
      [pieces, length, start] = [[], 0, index + 1];
    }
    pieces.push(bytes.subarray(start));
    length += bytes.length - start;
    if (length > limits.requestBytes) {
      throw new BusError(
        "limit_exceeded",
        `A line is longer than the limit of ${limits.requestBytes / 2 ** 20} MiB.`,
      );
    }
  }
  yield Buffer.concat(pieces);
}
