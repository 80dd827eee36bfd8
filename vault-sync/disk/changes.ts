import { type FSWatcher, lstatSync, watch } from "node:fs";
import type { Vault } from "./vault.js";
import { isPassedOver, walk } from "./walk.js";

/** File systems keep coarser time than the clock, some to two seconds. */
const clockSlackMs = 2000;
/** Watching misses changes on network drives, and past the system's limit. */
const rescanMs = 60_000;

/**
 * On Windows a watched folder cannot be renamed, so one watcher at the top serves the whole tree, as it does on macOS.
 * Linux has no such watcher, and Node would stand in for it with one on every file.
 */
function watchesTrees(): boolean {
  return process.platform === "win32" || process.platform === "darwin";
}

/** Finds the files that changed: by a scan at first, and then by watching. */
export class Changes {
  readonly #vault: Vault;
  readonly #watchers = new Map<string, FSWatcher>();
  readonly #touched = new Set<string>();
  readonly #live: boolean;
  #scannedAt = -Infinity;
  #since: number;

  constructor(vault: Vault, live: boolean) {
    this.#vault = vault;
    this.#live = live;
    this.#since = vault.state.scannedAt;
  }

  /** Asks for a path again with the next batch. */
  defer(path: string): void {
    this.#touched.add(path);
  }

  take(): string[] {
    const paths = new Set(this.#touched);
    this.#touched.clear();
    if (!this.#live || performance.now() - this.#scannedAt > rescanMs) this.#scan("", paths);
    // A tree's watcher also names the folder of each changed file. Only a new folder has more to show.
    const known = new Set(
      watchesTrees() && paths.size > 0 ? (this.folders ?? this.#vault.state.folders) : [],
    );
    for (const path of paths)
      if (!known.has(path) && this.#stat(path)?.isDirectory()) this.#scan(path, paths);
    return [...paths];
  }

  /** The moment up to which all changes have been dealt with, if none is put off. */
  get settledAt(): number | undefined {
    return this.#touched.size === 0 ? this.#since : undefined;
  }

  close(): void {
    for (const watcher of this.#watchers.values()) watcher.close();
  }

  #scan(top: string, changed: Set<string>): void {
    const started = Date.now();
    const { state } = this.#vault;
    const known = new Set(state.folders);
    const folders: string[] = [];
    for (const { path, isFolder } of walk(this.#vault, top)) {
      if (isFolder) {
        folders.push(path);
        this.#watch(path);
        continue;
      }
      // Moving a folder does not change the files in it.
      const isInNewFolder = !known.has(path.slice(0, Math.max(0, path.lastIndexOf("/"))));
      if (isInNewFolder || (this.#stat(path)?.ctimeMs ?? 0) >= this.#since - clockSlackMs) changed.add(path);
    }
    this.folders = top ? [...new Set([...(this.folders ?? known), ...folders])] : folders;
    if (top) return;
    this.#since = started;
    this.#scannedAt = performance.now();
    for (const [path, watcher] of this.#watchers) {
      if (!this.#stat(path) && this.#watchers.delete(path)) watcher.close();
    }
  }

  /** The folders that the last scan saw. */
  folders: string[] | undefined;

  #watch(folder: string): void {
    const recursive = watchesTrees();
    if (!this.#live || (recursive && folder !== "")) return;
    // A folder that was deleted and made again is another folder.
    this.#watchers.get(folder)?.close();
    try {
      const options = { persistent: false, recursive };
      const watcher = watch(this.#vault.files.absolute(folder), options, (_event, name) => {
        // Without a name, the system has lost count of the changes.
        if (!name) this.#scannedAt = -Infinity;
        else this.#noticed(folder, process.platform === "win32" ? name.split("\\") : name.split("/"));
      });
      this.#watchers.set(
        folder,
        watcher.on("error", () => watcher.close()),
      );
    } catch {
      // The next scan finds what a watcher would have.
    }
  }

  #noticed(folder: string, names: string[]): void {
    if (!names.some(isPassedOver)) this.#touched.add([folder, ...names].filter(Boolean).join("/"));
  }

  #stat(path: string): ReturnType<typeof lstatSync> & ({ ctimeMs: number } | undefined) {
    try {
      return lstatSync(this.#vault.files.absolute(path), { throwIfNoEntry: false });
    } catch {
      return undefined;
    }
  }
}
