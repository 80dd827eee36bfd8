import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { InTheWay } from "../disk/files.js";
import { stateFolder } from "../disk/state.js";
import { filesBelow } from "../disk/walk.js";
import { keyOfNote, readNote, titleIn } from "../format/read-note.js";
import { keyOfCanvas } from "../notes/canvas.js";
import { fileNameFor, handleOf, nameOf } from "../notes/file-names.js";
import { subjectOf } from "../notes/keys.js";
import type { Desk } from "./desk.js";

/** The request is a file in the vault, so that it reaches whichever process keeps that, and outlasts a crash. */
const request = "rename";

export function requestRename(folder: string): void {
  // A folder that is no vault yet has nothing to rename.
  if (existsSync(join(folder, stateFolder))) writeFileSync(join(folder, stateFolder, request), "");
}

export function isRenameRequested(folder: string): boolean {
  return existsSync(join(folder, stateFolder, request));
}

export function endRenameRequest({ vault }: Desk): void {
  vault.files.remove(vault.ownPath(request));
}

/** Puts its title before the name of each file that has only an id. One that a person has named stays. */
export function renameByTitles(desk: Desk): void {
  const { vault } = desk;
  for (const path of filesBelow(vault)) {
    const text = handleOf(nameOf(path)) === undefined ? "" : (vault.readIfPossible(path)?.text ?? "");
    const key = (path.endsWith(".canvas") ? keyOfCanvas(text) : keyOfNote(text)) ?? "";
    if (!subjectOf(key) || vault.pathOf(key) !== path || nameOf(path) !== fileNameFor(key)) continue;
    try {
      const decision = key.replace(/^Lineage\/(.*)Lineage of (.*)\.canvas$/, "Contexts/$1$2");
      vault.rename(
        key,
        fileNameFor(key, titleIn(decision === key ? readNote(text) : vault.openNote(decision).found)),
      );
    } catch (error) {
      // It keeps its name, and so the links to it hold.
      if (!(error instanceof InTheWay)) throw error;
    }
  }
}
