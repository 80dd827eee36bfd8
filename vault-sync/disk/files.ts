import * as fs from "node:fs";
import { join } from "node:path";
import { codeOf } from "../../src/core/errors.js";

/** A file as it was read. */
export interface Snapshot {
  path: string;
  bytes: Buffer;
  stats: fs.Stats;
}

/** Someone saved the file after the mirror read it. The work is to be done again. */
export class ChangedMeanwhile extends Error {}

/** Trouble with one file or folder, such as a symbolic link in its place. It stops no work on any other. */
export class InTheWay extends Error {
  readonly path: string;

  /** `cause` goes on from the file's name, which may hold an agent's words and so stays out of the message. */
  constructor(path: string, cause: string) {
    super(cause);
    this.path = path;
  }
}

const troublesOfTheDisk = ["ENOSPC", "EDQUOT", "EROFS", "EMFILE", "ENFILE"];
const causes: Record<string, string> = {
  EACCES: "is closed to the mirror by its permissions",
  EPERM: "is closed to the mirror by its permissions",
  EBUSY: "is in use by another program",
  ENAMETOOLONG: "has too long a name",
};

/** Runs a file call, and blames `path` for an error unless the whole disk is at fault. */
function blaming<Result>(path: string, call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    const code = codeOf(error);
    if (!code || troublesOfTheDisk.includes(code)) throw error;
    throw new InTheWay(path, `${causes[code] ?? "cannot be read or written"} (${code}).`);
  }
}

/**
 * The files under one folder, by paths with forward slashes. No symbolic link is followed.
 * The calls block: they are several times cheaper that way, and the mirror has a thread to itself.
 */
export class Files {
  readonly top: string;
  /** Counts the files written or removed, without the mirror's own records. */
  changes = 0;
  private readonly scratch: string;
  private readonly realFolders = new Set<string>();

  /** `scratchFolder` holds a file while it is written. Whoever holds the vault's lock has it alone. */
  constructor(top: string, scratchFolder: string) {
    this.top = top;
    this.scratch = `${scratchFolder}/writing.tmp`;
  }

  /** Folders are checked once in a batch of work. This starts a new batch. */
  recheckFolders(): void {
    this.realFolders.clear();
  }

  stat(path: string): fs.Stats | undefined {
    return this.reach(path, false) ? this.lstat(path) : undefined;
  }

  has(path: string): boolean {
    try {
      return this.stat(path) !== undefined;
    } catch (error) {
      if (error instanceof InTheWay) return false;
      throw error;
    }
  }

  read(path: string): Snapshot | undefined {
    const stats = this.stat(path);
    if (!stats) return undefined;
    if (!stats.isFile()) throw new InTheWay(path, "is a link or a folder, and is left alone.");
    return blaming(path, () => {
      try {
        return { path, stats, bytes: fs.readFileSync(this.absolute(path)) };
      } catch (error) {
        if (codeOf(error) === "ENOENT") return undefined;
        throw error;
      }
    });
  }

  list(folder: string): fs.Dirent[] {
    if (!this.reach(`${folder}/`, false)) return [];
    return blaming(folder, () => fs.readdirSync(this.absolute(folder), { withFileTypes: true }));
  }

  makeFolder(folder: string): void {
    this.reach(`${folder}/`, true);
  }

  /**
   * Writes a whole file or nothing, provided that `path` is still as it was read: `was`, or absent.
   * `durable` waits for the disk, for words that the bus could not give back after a power cut.
   */
  write(path: string, content: string | Uint8Array, was?: Snapshot, durable = false): void {
    this.put(path, content, durable, was?.stats.mode, () => this.expect(path, was));
  }

  /** For the mirror's own records, which nobody else writes. */
  replace(path: string, content: string): void {
    this.put(path, content, false, undefined, () => {});
  }

  append(path: string, content: string): void {
    this.reach(path, true);
    const { O_WRONLY, O_CREAT, O_APPEND, O_NOFOLLOW = 0 } = fs.constants;
    const file = fs.openSync(this.absolute(path), O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW);
    try {
      fs.writeFileSync(file, content);
    } finally {
      fs.closeSync(file);
    }
  }

  remove(path: string, was?: Snapshot): void {
    if (was) this.expect(path, was);
    else if (!this.stat(path)) return;
    blaming(path, () => fs.rmSync(this.absolute(path), { force: true }));
    if (!path.includes(".ctxbus/")) this.changes++;
  }

  /** Never over another file. */
  rename(from: string, to: string): void {
    this.reach(from, false);
    if (this.stat(to)) throw new InTheWay(to, "is there already, and is left alone.");
    blaming(from, () => fs.renameSync(this.absolute(from), this.absolute(to)));
    this.changes++;
  }

  /** A process that was killed may have left a file half written. */
  clearScratch(): void {
    if (this.stat(this.scratch)) fs.rmSync(this.absolute(this.scratch));
  }

  absolute(path: string): string {
    return process.platform === "win32" ? join(this.top, path) : `${this.top}/${path}`;
  }

  private put(
    path: string,
    content: string | Uint8Array,
    durable: boolean,
    mode: number | undefined,
    check: () => void,
  ): void {
    this.reach(this.scratch, false);
    const scratch = this.absolute(this.scratch);
    try {
      // This comes first, and makes no folder: if the vault was unmounted, nothing is written in its place.
      fs.writeFileSync(scratch, content, { flag: "wx", mode, ...(durable && { flush: true }) });
      this.reach(path, true);
      check();
      blaming(path, () => fs.renameSync(scratch, this.absolute(path)));
      if (!path.includes(".ctxbus/")) this.changes++;
    } catch (error) {
      if (fs.existsSync(scratch)) fs.rmSync(scratch);
      throw error;
    }
  }

  private lstat(path: string): fs.Stats | undefined {
    return blaming(path, () => fs.lstatSync(this.absolute(path), { throwIfNoEntry: false }));
  }

  private expect(path: string, was: Snapshot | undefined): void {
    const now = this.stat(path);
    const isSame = now?.ino === was?.stats.ino && now?.ctimeMs === was?.stats.ctimeMs;
    if (!isSame || now?.size !== was?.stats.size) throw new ChangedMeanwhile(path);
  }

  /** Whether the folder of `path` exists, as a real folder all the way down. */
  private reach(path: string, make: boolean): boolean {
    const end = path.lastIndexOf("/");
    if (end <= 0) return true;
    const folder = path.slice(0, end);
    if (this.realFolders.has(folder)) return true;
    if (folder === ".." || folder.endsWith("/..")) throw new InTheWay(path, "leads out of the vault.");
    if (!this.reach(folder, make)) return false;

    const stats = this.lstat(folder);
    if (stats && !stats.isDirectory()) {
      throw new InTheWay(folder, "is a link or a file, so nothing is written under it.");
    }
    if (!stats && !make) return false;
    if (!stats) blaming(folder, () => fs.mkdirSync(this.absolute(folder)));
    this.realFolders.add(folder);
    return true;
  }
}
