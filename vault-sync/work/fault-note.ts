import { sha256Hex } from "../../src/core/context/hash.js";
import type { OpenedNote, Vault } from "../disk/vault.js";
import { inertLine } from "../format/inert.js";
import { isUntouched } from "../format/merge.js";
import type { Note } from "../format/note.js";
import { nameOf } from "../notes/file-names.js";
import { linkTo } from "../notes/keys.js";

const faultKey = "Fault";
const ending = " (fault).md";
const longestNameBytes = 255;

/** The note beside an Inbox note that says why that was not taken. */
export class FaultNote {
  readonly #vault: Vault;
  readonly #about: string;
  readonly #opened: OpenedNote;

  constructor(vault: Vault, about: string) {
    this.#vault = vault;
    this.#about = about;
    this.#opened = vault.openAt(
      about.slice(0, -nameOf(about).length) + faultNameFor(nameOf(about)),
      faultKey,
    );
  }

  holdIn(space: string): string | undefined {
    const properties = this.#opened.found?.sealed.properties;
    return properties?.get("space") === space ? (properties.get("hold") as string | undefined) : undefined;
  }

  show(blocks: string[], properties: Note["properties"] = {}): void {
    const name = inertLine(nameOf(this.#about).slice(0, -".md".length));
    const link = /[#|^[\]\n]|%%/.test(this.#about) ? name : linkTo(this.#about, name);
    this.#vault.saveNote(
      { key: faultKey, properties, above: [`# A fault in ${link}`, ...blocks] },
      this.#opened,
    );
  }

  clear(): void {
    const { path, snapshot, found } = this.#opened;
    if (found && isUntouched(found)) this.#vault.files.remove(path, snapshot);
    else if (found) this.show(["It has been corrected and sent."]);
  }
}

/** A name that leaves no room for the ending is cut, and a checksum keeps it apart from others that start alike. */
function faultNameFor(name: string): string {
  const stem = name.slice(0, -".md".length);
  if (Buffer.byteLength(stem + ending) <= longestNameBytes) return stem + ending;
  return `${[...stem].slice(0, 50).join("")} ${sha256Hex(name).slice(0, 6)}${ending}`;
}
