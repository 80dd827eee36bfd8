import { fileNameFor, folderFor, handleOf, nameOf } from "../notes/file-names.js";
import { type Files, InTheWay } from "./files.js";
import type { State } from "./state.js";

/**
 * Where each of the mirror's files is. One in its usual folder is found there by the end of its name, whatever title
 * stands before that, so only the files that a person has moved need a record.
 */
export class Places {
  readonly #files: Files;
  readonly #prefix: string;
  readonly #state: State;
  /** For each folder that has been listed, its files' names by their handles. */
  readonly #listings = new Map<string, Map<string, string>>();

  constructor(files: Files, prefix: string, state: State) {
    this.#files = files;
    this.#prefix = prefix;
    this.#state = state;
  }

  /** A file that is not there yet takes its name from the first `title` that is given for it. */
  pathOf(key: string, title?: string): string {
    const moved = this.#state.moved[key];
    if (moved !== undefined) return moved;
    const folder = this.#prefix + folderFor(key);
    const plain = fileNameFor(key);
    const handle = handleOf(plain);
    if (handle === undefined) return folder + plain;
    const listing = this.#listingOf(folder);
    if (title !== undefined && !listing.has(handle)) listing.set(handle, fileNameFor(key, title));
    return folder + (listing.get(handle) ?? plain);
  }

  /** Notes that a file is now at `path`. `isOwnName` is false for a name that a person chose. */
  settle(key: string, path: string, isOwnName = true): void {
    this.forget(key);
    const handle = handleOf(fileNameFor(key));
    const folder = this.#prefix + folderFor(key);
    const name = nameOf(path);
    const isFindable = handle === undefined ? name === fileNameFor(key) : handleOf(name) === handle;
    if (!isOwnName || !isFindable || path !== folder + name) this.#state.moved[key] = path;
    else if (handle !== undefined) this.#listingOf(folder).set(handle, name);
  }

  forget(key: string): void {
    delete this.#state.moved[key];
    this.#listings.get(this.#prefix + folderFor(key))?.delete(handleOf(fileNameFor(key)) ?? "");
  }

  #listingOf(folder: string): Map<string, string> {
    let listing = this.#listings.get(folder);
    if (listing) return listing;
    listing = new Map();
    try {
      for (const { name } of this.#files.list(folder.slice(0, -1))) {
        const handle = handleOf(name);
        // Of a note and "Copy of" it, the shorter name is the note's.
        if (handle !== undefined && name.length < (listing.get(handle)?.length ?? Infinity))
          listing.set(handle, name);
      }
    } catch (error) {
      // Writing there fails too, and says why.
      if (error instanceof InTheWay) return listing;
      throw error;
    }
    this.#listings.set(folder, listing);
    return listing;
  }
}
