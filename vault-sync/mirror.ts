import { mkdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Operations, Output } from "../src/client/operations.js";
import { sha256Hex } from "../src/core/context/hash.js";
import { messageOf } from "../src/core/errors.js";
import { lockFolder } from "../src/core/folder-lock.js";
import { Changes } from "./disk/changes.js";
import { Fading } from "./disk/fading.js";
import { ChangedMeanwhile, InTheWay } from "./disk/files.js";
import { Vault } from "./disk/vault.js";
import { bases } from "./notes/bases.js";
import { homeNote } from "./notes/home-note.js";
import { contextKey, homeKey, inboxFolder } from "./notes/keys.js";
import { obsidianSettings, template, templateKey } from "./notes/settings.js";
import { mirrorContext, passes, refreshContext } from "./work/contexts.js";
import type { Desk, Filter } from "./work/desk.js";
import { workFor } from "./work/edits.js";
import { mirrorErasures, notesLeft } from "./work/erasure.js";
import { mirrorHold } from "./work/holds.js";

export interface Progress {
  /** By space. */
  positions: Record<string, number>;
  done: number;
  total: number;
  problem?: string;
}

export interface MirrorOptions {
  folder: string;
  bus: Operations;
  filter?: Filter;
  rebuild?: boolean;
  /** A folder in which to remember that this vault exists. Without one, a vault that has vanished is made again. */
  registry?: string;
  /** Tell the bus how far it is, for `status`. */
  reports?: boolean;
  signal?: AbortSignal;
  now?(): number;
  onProgress?(progress: Progress): void;
  onLeft?(note: string): void;
}

type Space = Output<"spaces">["spaces"][number];

const eventsInPage = 1000;
const reportEveryMs = 60_000;

/** Keeps one folder in step with a bus. Each `sync` is one pass, and any pass can be cut short and repeated. */
export class Mirror {
  /** While this is set, folders are watched, and an edit is left alone until its writer pauses. */
  live = false;
  readonly #options: MirrorOptions;
  #open: { desk: Desk; changes: Changes; furnished?: string } | undefined;
  #unlock: (() => Promise<void>) | undefined;
  #rebuild: boolean;
  #queue: Promise<unknown> = Promise.resolve();
  #spaces: Space[] = [];
  /** Notes that the present page will write, which can be linked before they exist. */
  #coming = new Set<string>();
  #obstacle: string | undefined;
  #reported = { text: "", at: 0 };

  constructor(options: MirrorOptions) {
    this.#options = options;
    this.#rebuild = options.rebuild ?? false;
  }

  /** Never throws: what went wrong is the `problem`, and the next pass tries again. */
  sync(): Promise<{ written: number; problem?: string }> {
    const pass = this.#queue.then(async () => {
      const before = this.#open?.desk.vault.files;
      const count = before?.changes ?? 0;
      const problem = await this.#pass().then(() => this.#obstacle, problemOf);
      await this.#report(problem);
      const files = this.#open?.desk.vault.files;
      return { written: (files?.changes ?? 0) - (files === before ? count : 0), problem };
    });
    this.#queue = pass;
    return pass;
  }

  /** Follows an erasure now, and lists the notes that keep a person's own words about it. */
  async notesLeftBy(space: string, ids: string[]): Promise<string[]> {
    await this.sync();
    try {
      return this.#open ? notesLeft(this.#open.desk, space, ids) : [];
    } catch {
      // The pass has reported what is wrong with the disk.
      return [];
    }
  }

  async close(): Promise<void> {
    await this.#queue;
    this.#open?.changes.close();
    await this.#unlock?.();
    [this.#open, this.#unlock] = [undefined, undefined];
  }

  async #pass(): Promise<void> {
    const { signal } = this.#options;
    await this.#askForSpaces();
    const open = await this.#opened();
    const { desk, changes } = open;
    const { vault } = desk;
    vault.files.recheckFolders();
    const written = vault.files.changes;

    const names = this.#spaces.map(({ name }) => name).join();
    if (open.furnished !== names) this.#furnish(desk);
    open.furnished = names;
    if (await this.#takeEdits(desk, changes)) await this.#askForSpaces();
    for (const space of this.#spaces) if (!signal?.aborted) await this.#follow(desk, space);
    await desk.fading.renew(desk.now(), (address) => this.#tolerantly(() => refreshContext(desk, address)));
    desk.fading.save();
    // A pass that found nothing to do writes nothing, not even the time at which it looked.
    if (vault.files.changes > written || this.live) {
      vault.state.scannedAt = (vault.files.changes > written && changes.settledAt) || vault.state.scannedAt;
      vault.state.folders = changes.folders ?? vault.state.folders;
    }
    vault.saveState();
  }

  async #askForSpaces(): Promise<void> {
    const { bus, filter = {} } = this.#options;
    const all = (await bus.spaces()).spaces;
    this.#spaces = all.filter(({ name }) => name === (filter.space ?? name));
    if (this.#spaces.length === 0)
      throw new Error(`The bus has no space ${filter.space ?? "at all"} that this key may read.`);
  }

  async #opened(): Promise<{ desk: Desk; changes: Changes; furnished?: string }> {
    if (this.#open?.desk.vault.exists) return this.#open;
    const { folder, bus, filter = {}, registry, now = Date.now } = this.#options;
    this.#open?.changes.close();
    this.#open = undefined;
    // Not in the vault, where a sync tool would trip over a socket.
    const lock = join(tmpdir(), `ctxbus-vault-${sha256Hex(folder).slice(0, 16)}`);
    mkdirSync(lock, { recursive: true });
    this.#unlock ??= await lockFolder(lock, `Another ctxbus is keeping ${folder} in sync.`);

    const vault = Vault.open(folder, this.#rebuild ? undefined : registry);
    if (registry) Vault.register(folder, registry);
    const shape = JSON.stringify([vault.prefix, filter.zone, filter.since]);
    if (this.#rebuild || vault.state.shape !== shape)
      Object.assign(vault.state, { spaces: {}, moved: {}, folders: [], shape });
    this.#rebuild = false;

    const isFiltered = filter.zone !== undefined || filter.since !== undefined;
    const locate = (key: string): string | undefined => {
      const path = vault.pathOf(key);
      return isFiltered && key.startsWith("Contexts/") && !this.#coming.has(key) && !vault.files.has(path)
        ? undefined
        : path;
    };
    const tolerantly = (work: () => unknown): Promise<void> => this.#tolerantly(work);
    const desk = {
      bus,
      vault,
      filter,
      locate,
      now,
      tolerantly,
      fading: new Fading(vault),
      hubs: new Set<string>(),
    };
    this.#open = { desk, changes: new Changes(vault, this.live) };
    return this.#open;
  }

  #furnish({ vault, filter, locate }: Desk): void {
    const isNew = Object.keys(vault.state.spaces).length === 0;
    vault.files.makeFolder(vault.prefix + inboxFolder);
    if (isNew) {
      for (const [key, content] of Object.entries({
        ...bases(),
        [templateKey]: template(filter.space ?? "default"),
      }))
        vault.addFile(key, content);
      if (!vault.prefix && !vault.files.has(".obsidian")) {
        for (const [path, content] of Object.entries(obsidianSettings())) vault.files.write(path, content);
      }
    }
    const spaces = this.#spaces.map(({ name }) => name);
    vault.saveNote(homeNote(spaces, locate), vault.openNote(homeKey));
  }

  /** Returns whether anything may have been sent to the bus. */
  async #takeEdits(desk: Desk, changes: Changes): Promise<boolean> {
    const paths = changes.take();
    try {
      // Every move is known before any note is written.
      const works = paths.map((path) => ({ path, work: this.#unlessUnreadable(() => workFor(desk, path)) }));
      for (const { path, work } of works) {
        if (!work) continue;
        const quietFor = Date.now() - (desk.vault.files.stat(path)?.mtimeMs ?? 0);
        if (this.live && quietFor >= 0 && quietFor < work.quietMs) changes.defer(path);
        else await this.#tolerantly(work.run);
      }
      return works.some(({ work }) => work !== undefined);
    } catch (error) {
      for (const path of paths) changes.defer(path);
      throw error;
    }
  }

  #unlessUnreadable<Result>(read: () => Result): Result | undefined {
    try {
      return read();
    } catch (error) {
      if (error instanceof InTheWay || (error as NodeJS.ErrnoException).code === "EACCES") return undefined;
      throw error;
    }
  }

  async #follow(desk: Desk, { name: space, log, size }: Space): Promise<void> {
    const { bus, signal, onLeft } = this.#options;
    const { vault } = desk;
    const known = vault.state.spaces[space];
    // After a restore it may be another log, or a shorter one.
    const place = known?.log === log && known.cursor <= size ? known : { log, cursor: 0 };
    vault.state.spaces[space] = place;
    const pageAfter = (after: number): Promise<Output<"watch">> | undefined => {
      const page =
        after < size && !signal?.aborted
          ? bus.watch({ after, limit: eventsInPage, expand: true }, { space })
          : undefined;
      // It is awaited later, unless writing the page before it fails.
      page?.catch(() => {});
      return page;
    };

    for (let next = pageAfter(place.cursor); next; ) {
      const { changes, contexts = [], cursor } = await next;
      next = pageAfter(cursor);
      this.#coming = new Set(
        contexts.filter((view) => passes(desk.filter, view)).map((view) => contextKey(space, view)),
      );
      const erased = contexts.filter(({ record }) => !record);
      if (erased.length > 0) await this.#tolerantly(() => mirrorErasures(desk, space, erased));
      for (const view of contexts) if (view.record) await this.#tolerantly(() => mirrorContext(desk, view));
      const holds = changes.flatMap(
        ({ kind, facts }) => ((kind === "held" || kind === "arbitrated") && facts.hold) || [],
      );
      for (const id of new Set(holds)) await this.#tolerantly(() => mirrorHold(desk, { space, id }));
      const ids = changes.flatMap(({ kind, id }) => (kind === "erased" && id) || []);
      if (onLeft && ids.length > 0) notesLeft(desk, space, ids).forEach((note) => void onLeft(note));

      desk.fading.save();
      place.cursor = cursor;
      vault.saveState();
      if (next) this.#options.onProgress?.(this.#progress());
    }
  }

  /** A person who saves meanwhile wins, and the work is done again. A link in the way stops only its own note. */
  async #tolerantly(work: () => unknown): Promise<void> {
    for (let tries = 1; ; tries++) {
      try {
        await work();
        return;
      } catch (error) {
        if (error instanceof InTheWay) {
          this.#obstacle = `${error.message} Move it away, and pass --rebuild.`;
          return;
        }
        if (!(error instanceof ChangedMeanwhile) || tries === 5) throw error;
      }
    }
  }

  #progress(problem?: string): Progress {
    const known = this.#open?.desk.vault.state.spaces ?? {};
    const positions = Object.fromEntries(this.#spaces.map(({ name }) => [name, known[name]?.cursor ?? 0]));
    const done = Object.values(positions).reduce((sum, position) => sum + position, 0);
    return { positions, done, total: this.#spaces.reduce((sum, { size }) => sum + size, 0), problem };
  }

  async #report(problem: string | undefined): Promise<void> {
    const progress = this.#progress(problem);
    const text = JSON.stringify(progress);
    if (text === this.#reported.text && performance.now() - this.#reported.at < reportEveryMs) return;
    this.#reported = { text, at: performance.now() };
    this.#options.onProgress?.(progress);
    for (const [space, position] of this.#options.reports ? Object.entries(progress.positions) : []) {
      // If the bus is away, that is the problem already.
      await this.#options.bus
        .reportMirror({ position, problem: problem?.slice(0, 500) }, { space })
        .catch(() => {});
    }
  }
}

/** A file's path may hold an agent's words, and a problem is shown to others. */
function problemOf(error: unknown): string {
  const causes: Record<string, string> = {
    ENOSPC: "The disk is full.",
    EDQUOT: "The disk is full.",
    EROFS: "The vault is read-only.",
  };
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (!syscall || !code) return messageOf(error);
  return (
    causes[code] ??
    `The vault cannot be written${/^E(?:ACCES|PERM)$/.test(code) ? ", for lack of permission" : ""} (${code}).`
  );
}
