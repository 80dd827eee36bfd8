import { readdir, readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { BusError, codeOf, messageOf } from "../core/errors.js";
import { limits } from "../core/limits.js";
import { decodeText } from "../core/text/decode.js";
import { assertStorable } from "../core/text/storable.js";

export function aboutFile(path: string, error: unknown): BusError {
  const name = path === "-" ? "Standard input" : path;
  if (error instanceof BusError) return new BusError(error.code, `${name}: ${error.message}`, error.details);
  const isMissing = codeOf(error) === "ENOENT";
  return new BusError("invalid_input", `${name}: ${isMissing ? "There is no such file." : messageOf(error)}`);
}

/** The text of a file, or of standard input for `-`, in whichever encoding it was saved. */
export async function readText(path: string, mostBytes: number = 2 * limits.requestBytes): Promise<string> {
  try {
    if (path !== "-" && (await stat(path)).size > mostBytes) {
      throw new BusError("limit_exceeded", `It is larger than the limit of ${mostBytes / 2 ** 20} MiB.`);
    }
    const text = decodeText(path === "-" ? await buffer(process.stdin) : await readFile(path));
    assertStorable(text);
    return text;
  } catch (error) {
    throw aboutFile(path, error);
  }
}

const naturally = new Intl.Collator("en", { numeric: true });

/** The files below a folder, in the order of their names, without hidden ones and what Windows leaves behind. */
export async function filesBelow(folder: string): Promise<string[]> {
  const entries = (await readdir(folder, { withFileTypes: true })).filter(
    ({ name }) => !/^\.|^~\$|^(?:thumbs\.db|desktop\.ini)$/i.test(name),
  );
  const files: string[] = [];
  for (const entry of entries.sort((one, other) => naturally.compare(one.name, other.name))) {
    const path = join(folder, entry.name);
    files.push(...(entry.isDirectory() ? await filesBelow(path) : [path]));
  }
  return files;
}

export async function isFolder(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isDirectory() ?? false;
}
