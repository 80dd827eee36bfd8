import { isUtf8 } from "node:buffer";
import { ChangedMeanwhile, InTheWay } from "../disk/files.js";
import type { Unswept } from "../disk/journal.js";
import { filesBelow } from "../disk/walk.js";
import { linksIn } from "../format/links.js";
import { hasWords, isUntouched } from "../format/merge.js";
import { turnStart } from "../format/note.js";
import { keyOfNote, readNote } from "../format/read-note.js";
import { contextOfAttachment } from "../notes/attachments.js";
import { handleOf, nameOf } from "../notes/file-names.js";
import { type Subject, subjectOf } from "../notes/keys.js";
import { refreshContext } from "./contexts.js";
import { type Desk, resolved } from "./desk.js";
import { mirrorHold } from "./holds.js";
import { LinkMender } from "./mend-links.js";
import { mirrorThread, threadsShowing } from "./threads.js";

/** By space, and then by each erased id: the files that keep a person's own words about it. */
export type Left = Map<string, Map<string, string[]>>;

const anyId = /(?:ctx|hold)_[0-9a-f]{16,64}/g;

/**
 * Makes the whole vault follow the erasures and moves in the journal, in one walk: neighbours' notes lose erased
 * titles, links are mended, and attachments and unused hubs go. A file that cannot be changed stops no other.
 */
export async function sweep(desk: Desk): Promise<Left | undefined> {
  const { vault, chores } = desk;
  const before = vault.journal.read().entries;
  if (before.length === 0) return undefined;
  // These come first, since they may rename their notes.
  for (const [space, ids] of erasedIn(before)) {
    for (const name of threadsShowing(desk, space, (text) => idsIn(text).some((id) => ids.has(id))))
      await chores.attempt({ kind: "thread", space, name, whole: true }, () =>
        mirrorThread(desk, space, name, true),
      );
  }

  const { entries, drop } = vault.journal.read();
  const paths = filesBelow(vault);
  const walk: Walk = {
    desk,
    left: erasedIn(entries),
    mender: new LinkMender(vault, entries, paths),
    unusedHubs: new Set(entries.flatMap((entry) => (entry.kind === "untitled" ? entry.hubs : []))),
  };
  for (const path of paths) await visit(walk, path);
  for (const path of walk.unusedHubs) await removeHub(desk, path);
  vault.saveState();
  drop();
  return walk.left;
}

interface Walk {
  desk: Desk;
  left: Left;
  mender: LinkMender;
  unusedHubs: Set<string>;
}

function idsIn(text: string): string[] {
  return text.match(anyId) ?? [];
}

function erasedIn(entries: Unswept[]): Left {
  const left: Left = new Map();
  for (const entry of entries) {
    if (entry.kind === "erased")
      left.set(entry.space, (left.get(entry.space) ?? new Map()).set(entry.id, []));
  }
  return left;
}

async function visit(walk: Walk, path: string): Promise<void> {
  const { desk, left, mender, unusedHubs } = walk;
  const { vault, chores } = desk;
  if (contextOfAttachment(path)) return removeAttachment(walk, path);
  const read = vault.readIfPossible(path);
  if (!read || read.fault) {
    // Nobody can say what is in it, but its name may tell what it is about.
    if (/\.md$/i.test(path)) noteLeft(left, undefined, idsIn(nameOf(path)), path);
    return;
  }
  const key = keyOfNote(read.text) ?? "";
  const subject = subjectOf(key);
  const own = subject && vault.pathOf(key) === path ? subject : undefined;

  if (own && "id" in own && left.has(own.space)) {
    const { kind, space, id } = own;
    const isAffected =
      kind === "hold"
        ? idsIn(read.text).some((named) => left.get(space)?.has(named))
        : mender.showsErased(path, read.text);
    if (isAffected && kind === "hold") await chores.attempt({ kind, space, id }, () => mirrorHold(desk, own));
    else if (isAffected)
      await chores.attempt({ kind: "context", space, id }, () => refreshContext(desk, own));
    if (isAffected) Object.assign(read, vault.readIfPossible(path));
  }
  const isMended = mender.mended(path, read.text) === read.text || mend(walk, path);

  if (own?.kind === "context" && unusedHubs.size > 0) {
    for (const { target } of linksIn(read.text)) unusedHubs.delete(`${target}.md`);
  }
  const space = subject && "space" in subject ? subject.space : undefined;
  if (own && isMended) noteLeft(left, space, idsWrittenAbout(own, path, read.text, left), path);
  else if (!isMended || /\.md$/i.test(path)) noteLeft(left, space, idsIn(read.text), path);
}

/** Returns whether it could. The file keeps its line ends, and its encoding if that is UTF-8. */
function mend(walk: Walk, path: string, tries = 5): boolean {
  const {
    mender,
    desk: { vault },
  } = walk;
  try {
    const read = vault.readText(path);
    if (!read) return true;
    const { snapshot, text } = read;
    const content = mender.mended(
      path,
      isUtf8(snapshot.bytes) && !snapshot.bytes.includes(0) ? snapshot.bytes.toString() : text,
    );
    const isPersons = keyOfNote(text) === undefined || hasWords(readNote(text).own);
    vault.files.write(path, content, snapshot, isPersons);
    return true;
  } catch (error) {
    if (error instanceof ChangedMeanwhile && tries > 1) return mend(walk, path, tries - 1);
    if (error instanceof ChangedMeanwhile || error instanceof InTheWay) return false;
    throw error;
  }
}

/** The contexts that a person has written about in one of the mirror's notes, or in its name. */
function idsWrittenAbout(subject: Subject, path: string, text: string, left: Left): string[] {
  const isErased = (id: string): boolean => [...left.values()].some((ids) => ids.has(id));
  if (!idsIn(text).some(isErased)) return [];
  const { own } = readNote(text);
  const isRenamed = subject.kind === "context" && handleOf(nameOf(path)) === undefined;
  return [...idsIn(own.section), ...("id" in subject && (isRenamed || hasWords(own)) ? [subject.id] : [])];
}

function noteLeft(left: Left, only: string | undefined, ids: string[], path: string): void {
  for (const [space, erased] of left) {
    if (space === (only ?? space)) for (const id of new Set(ids)) erased.get(id)?.push(path);
  }
}

/** A context that only lost some arrivals keeps its attachments, and so does the same context in another space. */
async function removeAttachment({ desk, left }: Walk, path: string): Promise<void> {
  const id = contextOfAttachment(path) ?? "";
  const itsSpace = /Attachments\/([a-z0-9-]+)_?\/ctx_/.exec(path)?.[1];
  for (const [space, ids] of left) {
    if (!ids.has(id) || space !== (itsSpace ?? space)) continue;
    if ((await resolved(desk, { space, id }))?.record) continue;
    await desk.chores.attempt({ kind: "removal", space, path }, () => desk.vault.files.remove(path));
  }
}

async function removeHub({ vault, hubs, chores }: Desk, path: string): Promise<void> {
  const read = vault.readIfPossible(path);
  const key = keyOfNote(read?.text ?? "") ?? "";
  const subject = subjectOf(key);
  if (!read || (subject?.kind !== "hub" && subject?.kind !== "thread")) return;
  if (read.text.includes(turnStart) || !isUntouched(readNote(read.text))) return;
  hubs.delete(key);
  await chores.attempt({ kind: "removal", space: subject.space, path }, () =>
    vault.removeNote(key, { path, ...read }),
  );
}
