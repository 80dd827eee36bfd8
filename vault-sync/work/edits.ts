import { Verdict } from "../../src/core/context/verdict.js";
import type { Changes } from "../disk/changes.js";
import { type FoundNote, keyOfNote, readNote, titleIn } from "../format/read-note.js";
import { keyOfCanvas } from "../notes/canvas.js";
import { fileNameFor, nameOf } from "../notes/file-names.js";
import { inboxFolder, isConflictCopy, subjectOf } from "../notes/keys.js";
import { refreshContext } from "./contexts.js";
import type { Desk } from "./desk.js";
import { actionIn, mirrorHold } from "./holds.js";
import { takeFromInbox } from "./inbox.js";
import { verdictIn } from "./verdicts.js";

interface Work {
  run(): Promise<void>;
  /** How long the file's writer should have paused first. */
  quietMs: number;
}

/** Acts on the files that people have changed. Returns whether anything may have been sent to the bus. */
export async function takeEdits(desk: Desk, changes: Changes, waitsForPauses: boolean): Promise<boolean> {
  const { chores, vault } = desk;
  const paths = changes.take();
  try {
    // Every move is known before any note is written.
    const works = new Map<string, Work>();
    for (const path of paths) {
      await chores.attempt({ kind: "edit", path }, () => {
        const work = workFor(desk, path);
        if (work) works.set(path, work);
      });
    }
    for (const [path, work] of works) {
      await chores.attempt({ kind: "edit", path }, async () => {
        const quietFor = Date.now() - (vault.files.stat(path)?.mtimeMs ?? 0);
        if (waitsForPauses && quietFor >= 0 && quietFor < work.quietMs) changes.defer(path);
        else await work.run();
      });
    }
    return works.size > 0;
  } catch (error) {
    for (const path of paths) changes.defer(path);
    throw error;
  }
}

/** What a changed file asks the mirror to do, if anything. */
export function workFor(desk: Desk, path: string): Work | undefined {
  const { vault } = desk;
  const isInInbox = path.startsWith(`${vault.prefix}${inboxFolder}/`) && /\.md$/i.test(path);
  // Outside the Inbox, a file that cannot be read is the person's own business.
  const read = isInInbox ? vault.readText(path) : vault.readIfPossible(path);
  if (!read) return undefined;
  const { text } = read;
  const key = path.endsWith(".canvas") ? keyOfCanvas(text) : keyOfNote(text);
  if (key === undefined) {
    const isMessage = isInInbox && !isConflictCopy(path);
    return isMessage ? { run: () => takeFromInbox(desk, path), quietMs: 300 } : undefined;
  }

  const subject = subjectOf(key);
  const found = subject?.kind === "context" || subject?.kind === "hold" ? readNote(text) : undefined;
  if (!subject || !followMove(desk, key, path, subject.kind === "context" ? found : undefined) || !found)
    return undefined;
  if (subject.kind === "hold")
    return actionIn(found) && { run: () => mirrorHold(desk, subject), quietMs: 300 };
  if (subject.kind !== "context") return undefined;
  const run = (): Promise<void> => refreshContext(desk, subject);
  if (Verdict.safeParse(verdictIn(found)).success) return { run, quietMs: 300 };
  // Obsidian saves two seconds after each pause in typing, and nobody likes their note changed under them.
  return found.textEdited || found.damaged || verdictIn(found) ? { run, quietMs: 4000 } : undefined;
}

/**
 * Notes where a person has moved one of the mirror's files to, and returns whether `path` is that file.
 * A copy, whose original is still there, is theirs. `found` is given for a context's note.
 */
function followMove({ vault }: Desk, key: string, path: string, found: FoundNote | undefined): boolean {
  const from = vault.pathOf(key);
  const name = nameOf(path).normalize();
  const isOwnName = !found || name === fileNameFor(key) || name === fileNameFor(key, titleIn(found));
  if (from === path && (isOwnName || key in vault.state.moved)) return true;
  const isSameFile = from.normalize().toLowerCase() === path.normalize().toLowerCase();
  if (!isSameFile && (isConflictCopy(path) || vault.files.has(from))) return false;
  vault.journal.add({ kind: "moved", key, from });
  vault.places.settle(key, path, isOwnName);
  return true;
}
