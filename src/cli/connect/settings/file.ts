import { isUtf8 } from "node:buffer";
import {
  accessSync,
  chmodSync,
  constants,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { codeOf, messageOf, SetupError } from "../../../core/errors.js";

/** A client's settings file, with what it takes to write it back as it was saved. */
export interface SettingsFile {
  path: string;
  /** Absent if there is no such file. */
  text?: string;
  byteOrderMark: string;
  encoding: "utf8" | "latin1";
}

export function unusable(path: string, reason: string): SetupError {
  return new SetupError(`${path} was left alone: ${reason}`);
}

export function readSettings(path: string): SettingsFile {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return { path, byteOrderMark: "", encoding: "utf8" };
    throw unusable(path, `it cannot be read (${messageOf(error)}).`);
  }
  if (bytes.includes(0))
    throw unusable(path, "it is UTF-16, or not text, which its client cannot read either. Save it as UTF-8.");
  // Latin-1 gives every byte back as it was, whichever code page it is in.
  const encoding = isUtf8(bytes) ? "utf8" : "latin1";
  const text = bytes.toString(encoding);
  const byteOrderMark = text.startsWith("\ufeff") ? "\ufeff" : "";
  return { path, text: text.slice(byteOrderMark.length), byteOrderMark, encoding };
}

export function assertWritable({ path, text }: SettingsFile): void {
  try {
    if (text !== undefined) accessSync(path, constants.W_OK);
  } catch {
    throw unusable(path, "it is read-only.");
  }
}

/** Replaces the file at once, through a link if it is one, and keeps its mode. Without a text, removes it. */
export function writeSettings(file: SettingsFile, text: string | undefined): void {
  try {
    if (text === undefined) removeWithFolder(file.path);
    else replace(file, Buffer.from(file.byteOrderMark + text, file.encoding));
  } catch (error) {
    throw unusable(file.path, `it cannot be written (${messageOf(error)}).`);
  }
}

function replace({ path, text }: SettingsFile, bytes: Buffer): void {
  mkdirSync(dirname(path), { recursive: true });
  if (text === undefined) {
    writeFileSync(path, bytes);
    return;
  }
  const real = realpathSync(path);
  const unfinished = `${real}.${process.pid}.part`;
  writeFileSync(unfinished, bytes, { mode: 0o600, flush: true });
  chmodSync(unfinished, statSync(real).mode);
  renameSync(unfinished, real);
}

function removeWithFolder(path: string): void {
  rmSync(path);
  try {
    if (/[\\/]\.(?:claude|codex|gemini|cursor)$/.test(dirname(path))) rmdirSync(dirname(path));
  } catch {
    // It holds other files.
  }
}

export function lineEndOf(text: string): string {
  return /\r\n|\r|\n/.exec(text)?.[0] ?? "\n";
}
