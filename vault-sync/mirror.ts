import { mkdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Operations } from "../src/client/operations.js";
import { sha256Hex } from "../src/core/context/hash.js";
import { lockFolder } from "../src/core/folder-lock.js";
import { Changes } from "./disk/changes.js";
import { rewindUnsettled, settleAll } from "./disk/settling.js";
import { presentFormat } from "./disk/state.js";
import { Vault } from "./disk/vault.js";
import { type Progress, problemOf, reporterTo } from "./progress.js";
import { type Desk, deskFor, type Filter } from "./work/desk.js";
import type { Space } from "./work/follow.js";
import { noteShowing } from "./work/note-showing.js";
import { runPass } from "./work/pass.js";
import type { Left } from "./work/sweep.js";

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

export interface Synced {
  written: number;
  problem?: string;
  /** The problem stopped the whole pass, and not just the work on some files. */
  stopped: boolean;
}

export interface Followed {
  /** The notes that keep a person's own words about what was erased. */
  notesLeft: string[];
  /** Why erased text may still be in the vault. */
  notClean?: string;
}

const retryEveryMs = 5000;
/** An erasure asks what was left just after the sweep that it caused. Later, the vault may have changed. */
const sweepHoldsMs = 5000;

export function keptByAnother(folder: string): string {
  return `Another ctxbus is keeping ${folder} in sync.`;
}

/** Keeps one folder in step with a bus. Each `sync` is one pass, and any pass can be cut short and repeated. */
export class Mirror {
  /** While this is set, folders are watched, and an edit is left alone until its writer pauses. */
  live = false;
  readonly #options: MirrorOptions;
  readonly #report: (progress: Progress) => Promise<void>;
  #open: { desk: Desk; changes: Changes; furnishedFor?: string } | undefined;
  #unlock: (() => Promise<void>) | undefined;
  #rebuild: boolean;
  #queue: Promise<unknown> = Promise.resolve();
  #spaces: Space[] = [];
  #retriedAt = -Infinity;
  #swept: { left: Left; at: number } | undefined;

  constructor(options: MirrorOptions) {
    this.#options = options;
    this.#rebuild = options.rebuild ?? false;
    this.#report = reporterTo(options.onProgress, options.reports ? options.bus : undefined);
  }

  /** Whether a file has changed since the last pass, as far as the watchers know. */
  get hasEdits(): boolean {
    return this.#open?.changes.settledAt === undefined;
  }

  /** Never throws: what went wrong is the `problem`, and the next pass tries again. */
  sync(): Promise<Synced> {
    return this.#inTurn(() => this.#sync());
  }

  /** Follows an erasure now. */
  followErasure(space: string, ids: string[]): Promise<Followed> {
    return this.#inTurn(async () => {
      const isSwept = (id: string): boolean => this.#swept?.left.get(space)?.has(id) ?? false;
      if (performance.now() - (this.#swept?.at ?? 0) > sweepHoldsMs) this.#swept = undefined;
      const earlier = this.#swept?.left.get(space);
      const asked = ids.filter((id) => !isSwept(id));
      const { problem, stopped } = await this.#sync((desk) =>
        desk.vault.journal.add(...asked.map((id) => ({ kind: "erased" as const, space, id }))),
      );
      const left = ids.flatMap((id) => this.#swept?.left.get(space)?.get(id) ?? earlier?.get(id) ?? []);
      this.#swept = undefined;
      const cause = stopped ? problem : this.#open?.desk.chores.problem(space);
      const notClean =
        cause && `The vault may still have the erased text, and the mirror keeps trying. ${cause}`;
      return { notesLeft: [...new Set(left)].sort(), notClean };
    });
  }

  /** The absolute path of the note that shows a context, as far as the mirror has come. */
  async noteOf(space: string, id: string): Promise<string | undefined> {
    const desk = this.#open?.desk;
    const path = desk && (await noteShowing(desk, { space, id }));
    return path && desk?.vault.files.absolute(path);
  }

  async close(): Promise<void> {
    await this.#queue;
    if (this.#open) settleAll(this.#open.desk.vault);
    this.#open?.changes.close();
    await this.#unlock?.();
    [this.#open, this.#unlock] = [undefined, undefined];
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#queue.then(work);
    this.#queue = result;
    return result;
  }

  async #sync(first?: (desk: Desk) => void): Promise<Synced> {
    const before = this.#open?.desk.vault.files;
    const count = before?.changes ?? 0;
    const stop = await this.#pass(first).then(() => undefined, problemOf);
    const problem = stop ?? this.#open?.desk.chores.problem();
    await this.#report(this.#progress(problem));
    const files = this.#open?.desk.vault.files;
    return {
      written: (files?.changes ?? 0) - (files === before ? count : 0),
      problem,
      stopped: stop !== undefined,
    };
  }

  async #pass(first?: (desk: Desk) => void): Promise<void> {
    const { signal, onProgress, onLeft } = this.#options;
    const spaces = await this.#askForSpaces();
    const open = await this.#opened();
    first?.(open.desk);
    const names = spaces.map(({ name }) => name).join();
    const retries = !this.live || performance.now() - this.#retriedAt > retryEveryMs;
    if (retries) this.#retriedAt = performance.now();

    const left = await runPass({
      ...open,
      spaces,
      needsFurnishing: open.furnishedFor !== names,
      live: this.live,
      retries,
      signal,
      askForSpaces: () => this.#askForSpaces(),
      onPage: () => onProgress?.(this.#progress()),
    });
    open.furnishedFor = names;
    if (!left) return;
    this.#swept = { left, at: performance.now() };
    for (const note of new Set([...left.values()].flatMap((byId) => [...byId.values()].flat())))
      onLeft?.(note);
  }

  async #askForSpaces(): Promise<Space[]> {
    const { bus, filter = {} } = this.#options;
    const all = (await bus.spaces()).spaces;
    this.#spaces = all.filter(({ name }) => name === (filter.space ?? name));
    if (this.#spaces.length === 0)
      throw new Error(`The bus has no space ${filter.space ?? "at all"} that this key may read.`);
    return this.#spaces;
  }

  async #opened(): Promise<{ desk: Desk; changes: Changes; furnishedFor?: string }> {
    if (this.#open?.desk.vault.exists) return this.#open;
    const { folder, bus, filter = {}, registry, now = Date.now } = this.#options;
    this.#open?.changes.close();
    this.#open = undefined;
    // Not in the vault, where a sync tool would trip over a socket.
    const lock = join(tmpdir(), `ctxbus-vault-${sha256Hex(folder).slice(0, 16)}`);
    mkdirSync(lock, { recursive: true });
    this.#unlock ??= await lockFolder(lock, keptByAnother(folder));

    const vault = Vault.open(folder, this.#rebuild ? undefined : registry);
    if (registry) Vault.register(folder, registry);
    const { state } = vault;
    const shape = JSON.stringify([vault.prefix, filter.zone, filter.since]);
    if (this.#rebuild || state.shape !== shape)
      Object.assign(state, { spaces: {}, moved: {}, folders: [], shape });
    // With no folder known, every file is looked at, and one that is not where this format would put it is found.
    if (state.format < presentFormat) state.folders = [];
    this.#rebuild = false;
    rewindUnsettled(state);

    this.#open = { desk: deskFor(vault, bus, filter, now), changes: new Changes(vault, this.live) };
    return this.#open;
  }

  #progress(problem?: string): Progress {
    const known = this.#open?.desk.vault.state.spaces ?? {};
    const positions = Object.fromEntries(this.#spaces.map(({ name }) => [name, known[name]?.cursor ?? 0]));
    const done = Object.values(positions).reduce((sum, position) => sum + position, 0);
    return { positions, done, total: this.#spaces.reduce((sum, { size }) => sum + size, 0), problem };
  }
}
