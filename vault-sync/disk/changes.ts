import { type FSWatcher, lstatSync, watch } from "node:fs";
import type { Vault } from "./vault.js";

/** File systems keep coarser time than the clock, some to two seconds. */
const clockSlackMs = 2000;
/** Watching misses changes on network drives, and past the system's limit. */
const rescanMs = 60_000;

/** Every file below a folder, and every folder. Hidden ones, links and other mirrors are passed over. */
export function* walk(vault: Vault, folder = ""): Generator<{ path: string; isFolder: boolean }> {
  let entries: ReturnType<Vault["files"]["list"]>;
  try {
    entries = vault.files.list(folder);
  } catch (error) {
    // A folder of the person's that cannot be read holds nothing of the mirror's.
    if (folder === "") throw error;
    return;
  }
  const below = folder && `${folder}/`;
  if (below !== vault.prefix && folder && entries.some(({ name }) => name === ".ctxbus")) return;
  yield { path: folder, isFolder: true };
  for (const entry of entries) {
    if (entry.name.startsWith(".") || entry.name === "node_modules") continue;
    if (entry.isDirectory()) yield* walk(vault, below + entry.name);
    else if (entry.isFile()) yield { path: below + entry.name, isFolder: false };
  }
}

/** Finds the files that changed: by a scan at first, and then by watching each folder. */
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
    for (const path of paths) if (this.#stat(path)?.isDirectory()) this.#scan(path, paths);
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
    if (!this.#live) return;
    // A folder that was deleted and made again is another folder.
    this.#watchers.get(folder)?.close();
    try {
      const watcher = watch(this.#vault.files.absolute(folder), { persistent: false }, (_event, name) => {
        if (name && !name.startsWith(".")) this.#touched.add(folder ? `${folder}/${name}` : name);
      });
      this.#watchers.set(
        folder,
        watcher.on("error", () => watcher.close()),
      );
    } catch {
      // The next scan finds what a watcher would have.
    }
  }

  #stat(path: string): ReturnType<typeof lstatSync> & ({ ctimeMs: number } | undefined) {
    try {
      return lstatSync(this.#vault.files.absolute(path), { throwIfNoEntry: false });
    } catch {
      return undefined;
    }
  }
}
