import { existsSync, mkdirSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { sha256Hex } from "../../src/core/context/hash.js";
import { messageOf } from "../../src/core/errors.js";
import { decodeText } from "../../src/core/text/decode.js";
import { jsonIn } from "../../src/core/text/json.js";
import { isCurrent, ownPart } from "../format/merge.js";
import { type Note, type Own, writeNote } from "../format/note.js";
import { type FoundNote, keyOfNote, readNote } from "../format/read-note.js";
import { Files, InTheWay, type Snapshot } from "./files.js";
import { Journal } from "./journal.js";
import { Places } from "./places.js";
import { State, stateFolder } from "./state.js";

const levelsToVault = 6;
const largestNote = 64 * 1024 * 1024;

class Vanished extends Error {}

export interface OpenedNote {
  path: string;
  snapshot?: Snapshot;
  found?: FoundNote;
}

/** What a power cut leaves of a file that had not reached the disk. */
export function isBlank({ bytes }: Snapshot): boolean {
  return bytes.every((byte) => byte === 0);
}

/** With LF line ends. */
function textOf({ bytes }: Snapshot): { text: string; fault?: string } {
  try {
    return { text: decodeText(bytes).replace(/\r\n?/g, "\n") };
  } catch (error) {
    return { text: "", fault: messageOf(error) };
  }
}

/** The mirror's folder, and where each of its files is. Paths are from the top of the Obsidian vault around it. */
export class Vault {
  readonly files: Files;
  /** The mirror's folder with a final slash, or nothing if it is the vault. */
  readonly prefix: string;
  readonly state: State;
  readonly places: Places;
  readonly journal: Journal;
  #saved: string;

  /** `registry` remembers which folders have been vaults. One of those that has vanished is not made again. */
  static open(folder: string, registry: string | undefined): Vault {
    const mark = registry && join(registry, sha256Hex(folder).slice(0, 32));
    if (mark && existsSync(mark) && !existsSync(join(folder, stateFolder))) {
      throw new Vanished(
        `The vault in ${folder} has vanished. Mount it again, or pass --rebuild to make it anew.`,
      );
    }
    mkdirSync(folder, { recursive: true });
    const vault = new Vault(realpathSync(folder));
    if (mark) Vault.register(folder, registry);
    return vault;
  }

  static register(folder: string, registry: string): void {
    mkdirSync(registry, { recursive: true });
    const mark = join(registry, sha256Hex(folder).slice(0, 32));
    if (!existsSync(mark)) writeFileSync(mark, folder);
  }

  private constructor(folder: string) {
    let top = folder;
    for (
      let [above, level] = [folder, 0];
      level < levelsToVault && !existsSync(join(top, ".obsidian"));
      level++
    ) {
      above = dirname(above);
      if (existsSync(join(above, ".obsidian"))) top = above;
    }
    this.prefix = top === folder ? "" : `${relative(top, folder).split(sep).join("/")}/`;
    this.files = new Files(top, this.ownPath(""));
    this.files.makeFolder(this.prefix + stateFolder);
    this.files.clearScratch();
    this.#saved = this.files.read(this.ownPath("state.json"))?.bytes.toString() ?? "";
    // The state is only a shortcut: without it, everything is looked at again.
    this.state = State.safeParse(jsonIn(this.#saved)).data ?? State.parse({});
    this.places = new Places(this.files, this.prefix, this.state);
    this.journal = new Journal(this.files, this.ownPath("unswept.jsonl"));
  }

  /** A note or canvas as it is found. If it is not text, `text` is empty and `fault` says why. */
  readText(path: string): { snapshot: Snapshot; text: string; fault?: string } | undefined {
    const stats = /\.(?:md|canvas)$/i.test(path) ? this.files.stat(path) : undefined;
    const snapshot = stats?.isFile() && stats.size <= largestNote ? this.files.read(path) : undefined;
    return snapshot && { snapshot, ...textOf(snapshot) };
  }

  readIfPossible(path: string): ReturnType<Vault["readText"]> {
    try {
      return this.readText(path);
    } catch (error) {
      if (error instanceof InTheWay) return undefined;
      throw error;
    }
  }

  /** A path among the mirror's own records. */
  ownPath(name: string): string {
    return `${this.prefix}${stateFolder}${name && `/${name}`}`;
  }

  get exists(): boolean {
    return existsSync(this.files.absolute(this.ownPath("")));
  }

  /** `title` names the file, if it is a new one. */
  pathOf(key: string, title?: string): string {
    return this.places.pathOf(key, title);
  }

  /** Renames a file within its folder. The next sweep mends the links to it. */
  rename(key: string, name: string): void {
    const from = this.pathOf(key);
    const to = from.slice(0, from.lastIndexOf("/") + 1) + name;
    if (to === from) return;
    this.journal.add({ kind: "moved", key, from });
    if (this.files.has(from)) this.files.rename(from, to);
    this.places.settle(key, to);
  }

  /** A file of someone else's may stand at a note's place. It then has a snapshot, and no `found`. */
  openNote(key: string, title?: string): OpenedNote {
    return this.openAt(this.pathOf(key, title), key);
  }

  openAt(path: string, key: string): OpenedNote {
    const snapshot = this.files.read(path);
    const text = snapshot && textOf(snapshot).text;
    return {
      path,
      snapshot,
      found: text !== undefined && keyOfNote(text) === key ? readNote(text) : undefined,
    };
  }

  /** Writes a note unless it says this already, and keeps the person's part. Returns whether it wrote. */
  saveNote(
    note: Note,
    { path, snapshot, found }: OpenedNote,
    change: { own?: (own: Own) => Own; shownText?: string } = {},
  ): boolean {
    if (snapshot && !found && !isBlank(snapshot)) return false;
    if (
      found &&
      !change.own &&
      isCurrent(change.shownText === undefined ? found : { ...found, text: note.text }, note)
    )
      return false;
    const own = found && ownPart(found, note);
    const content = writeNote(note, own && (change.own?.(own) ?? own), change.shownText);
    if (snapshot?.bytes.toString() === content) return false;
    this.files.write(
      path,
      content,
      snapshot,
      own !== undefined && (own.section.trim() !== "" || own.entries.some(({ value }) => value !== null)),
    );
    return true;
  }

  removeNote(key: string, { path, snapshot }: OpenedNote): void {
    this.files.remove(path, snapshot);
    this.places.forget(key);
  }

  /** For a file that a person may change freely once it is there. */
  addFile(key: string, content: string | Uint8Array): void {
    if (!this.files.has(this.pathOf(key))) this.files.write(this.pathOf(key), content, undefined, true);
  }

  saveState(): void {
    const text = JSON.stringify(this.state);
    if (text === this.#saved) return;
    this.files.replace(this.ownPath("state.json"), text);
    this.#saved = text;
  }
}
