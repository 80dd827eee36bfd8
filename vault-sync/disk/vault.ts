import { existsSync, mkdirSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { z } from "zod";
import { sha256Hex } from "../../src/core/context/hash.js";
import { decodeText } from "../../src/core/text/decode.js";
import { jsonIn } from "../../src/core/text/json.js";
import { isCurrent, ownPart } from "../format/merge.js";
import { type Note, type Own, writeNote } from "../format/note.js";
import { type FoundNote, keyOfNote, readNote } from "../format/read-note.js";
import { Files, type Snapshot } from "./files.js";

const stateFolder = ".ctxbus";
const levelsToVault = 6;

const State = z.object({
  /** How far each space has been mirrored, and of which log. */
  spaces: z.record(z.string(), z.object({ log: z.string(), cursor: z.number() })).default({}),
  /** Where a person moved a file to, by its key. */
  moved: z.record(z.string(), z.string()).default({}),
  /** The filter and the folder's place in its vault. If they change, every note is looked at again. */
  shape: z.string().default(""),
  /** Files that changed before this moment have been looked at. */
  scannedAt: z.number().default(0),
  folders: z.array(z.string()).default([]),
});
export type State = z.infer<typeof State>;

class Vanished extends Error {}

export interface OpenedNote {
  path: string;
  snapshot?: Snapshot;
  found?: FoundNote;
}

/** A file's text with LF line ends, or undefined if it is not text. */
export function textOf({ bytes }: Snapshot): string | undefined {
  try {
    return decodeText(bytes).replace(/\r\n?/g, "\n");
  } catch {
    return undefined;
  }
}

/** The mirror's folder, and where each of its files is. Paths are from the top of the Obsidian vault around it. */
export class Vault {
  readonly files: Files;
  /** The mirror's folder with a final slash, or nothing if it is the vault. */
  readonly prefix: string;
  readonly state: State;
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
  }

  /** A path among the mirror's own records. */
  ownPath(name: string): string {
    return `${this.prefix}${stateFolder}${name && `/${name}`}`;
  }

  get exists(): boolean {
    return existsSync(this.files.absolute(this.ownPath("")));
  }

  usualPath(key: string): string {
    return this.prefix + (/\.[a-z0-9]+$/.test(key) ? key : `${key}.md`);
  }

  pathOf(key: string): string {
    return this.state.moved[key] ?? this.usualPath(key);
  }

  /** A file of someone else's may stand at a note's place. It then has a snapshot, and no `found`. */
  openNote(key: string): OpenedNote {
    const path = this.pathOf(key);
    const snapshot = this.files.read(path);
    const text = snapshot && textOf(snapshot);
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
    if (snapshot && !found) return false;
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

  /** For a file that a person may change freely once it is there. */
  addFile(key: string, content: string | Uint8Array): void {
    if (!this.files.has(this.pathOf(key))) this.files.write(this.pathOf(key), content);
  }

  saveState(): void {
    const text = JSON.stringify(this.state);
    if (text === this.#saved) return;
    this.files.replace(this.ownPath("state.json"), text);
    this.#saved = text;
  }
}
