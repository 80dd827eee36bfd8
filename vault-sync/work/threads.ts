import { everyUser } from "../../src/core/context/user.js";
import type { ContextView } from "../../src/core/context/view.js";
import { filesBelow } from "../disk/walk.js";
import { inertLine } from "../format/inert.js";
import { isUntouched } from "../format/merge.js";
import { keyOfNote, readNote, titleIn } from "../format/read-note.js";
import { folderFor } from "../notes/file-names.js";
import { contextKey, subjectOf, threadKey } from "../notes/keys.js";
import { isCaptured } from "../notes/tags.js";
import {
  emptiedNote,
  type Part,
  type Turn,
  threadNamedIn,
  threadNote,
  threadTitle,
  turnsInPart,
} from "../notes/thread-note.js";
import { erasedTitle, noteTitle } from "../notes/wording.js";
import { type Desk, passes, resolved } from "./desk.js";
import { retitle } from "./untitle.js";

/** A2A gives every lone message a conversation of its own, named by a UUID. That gets no note. */
function mayBeLone(thread: string): boolean {
  return /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(thread);
}

/** Makes a thread's note, so that these contexts' notes can link to it. Its turns follow at the end of the pass. */
export function startThread(desk: Desk, space: string, name: string, views: ContextView[]): void {
  const { vault, locate } = desk;
  const key = threadKey(space, name, 1);
  const [first] = views;
  if (!first || locate(key) || (views.length === 1 && mayBeLone(name) && !isCaptured(first.record))) return;
  const title = threadTitle(name, noteTitle(first.record));
  const part: Part = { space, name, title, number: 1, turns: [], isLast: true };
  vault.saveNote(threadNote(part, locate), vault.openNote(key, title));
}

/** Writes a conversation into its notes: its last part and any new ones or, with `whole`, all of them. */
export async function mirrorThread(desk: Desk, space: string, name: string, whole = false): Promise<void> {
  const { bus, locate, lastParts } = desk;
  const firstKey = threadKey(space, name, 1);
  const known = whole ? undefined : lastParts.get(firstKey);
  lastParts.delete(firstKey);
  let { number = 1, title, cursor } = known ?? {};

  for (; ; number++) {
    const page = await bus.thread({ thread: name, user: everyUser, limit: turnsInPart, cursor }, { space });
    const turns = await shownOf(desk, space, page.messages);
    const isLast = page.cursor === undefined;
    if (number === 1 && isLast && turns.length === 0) return endThread(desk, space, name, 1);
    if (number === 1 && !locate(firstKey)) {
      if (isLast && turns.length === 1 && mayBeLone(name) && !isCaptured(turns[0]?.record)) return;
      // Their notes were written while there was no thread to link to.
      for (const { id } of turns) desk.chores.add({ kind: "context", space, id });
    }
    title ??= threadTitle(name, turns[0] ? noteTitle(turns[0].record) : "");
    writePart(desk, { space, name, title, number, turns, isLast });
    if (isLast) {
      const since = page.messages[0]?.saidAt;
      if (cursor && since) lastParts.set(firstKey, { number, title, cursor, since });
      return endThread(desk, space, name, number + 1);
    }
    cursor = page.cursor;
  }
}

/** The turns that the filter lets through, each with its note. */
async function shownOf(desk: Desk, space: string, messages: Turn[]): Promise<Turn[]> {
  const turns: Turn[] = [];
  for (const message of messages) {
    const { id, saidAt, record } = message;
    let path = desk.locate(contextKey(space, message));
    if (!path && record.at === undefined) {
      // A repeat's note is under the month in which it was first said.
      const view = await resolved(desk, { space, id });
      path = view && desk.locate(contextKey(space, view));
    }
    if (path || passes(desk.filter, { saidAt, effective: { zone: record.targetZone } }))
      turns.push({ ...message, path });
  }
  return turns;
}

function writePart(desk: Desk, part: Part): void {
  const { vault, coming, locate } = desk;
  const { space, name, title, number, isLast } = part;
  const [key, next] = [threadKey(space, name, number), threadKey(space, name, number + 1)];
  nameAfter(desk, key, name, title);
  if (!isLast) {
    nameAfter(desk, next, name, title);
    coming.add(next);
  }
  vault.saveNote(threadNote(part, locate), vault.openNote(key));
  coming.delete(next);
}

/** Names a part after the thread's title, which changes when its first turn is erased. */
function nameAfter(desk: Desk, key: string, thread: string, title: string): void {
  const old = titleIn(desk.vault.openNote(key, title).found);
  if (old === undefined || old === title || old === inertLine(thread)) return;
  desk.vault.journal.add({ kind: "untitled", key, title: old, now: title, hubs: [] });
  retitle(desk, key, old, title);
}

/** Removes the parts from `first` on, which an erasure has emptied. */
function endThread(desk: Desk, space: string, name: string, first: number): void {
  const { vault, locate } = desk;
  for (let number = first; locate(threadKey(space, name, number)); number++) {
    const key = threadKey(space, name, number);
    nameAfter(desk, key, name, erasedTitle);
    const opened = vault.openNote(key);
    if (opened.found && isUntouched(opened.found)) vault.removeNote(key, opened);
    else vault.saveNote(emptiedNote(key, space), opened);
  }
}

/** The threads whose notes show any of these contexts. The bus no longer knows where an erased one was said. */
export function threadsShowing(
  { vault }: Desk,
  space: string,
  isWanted: (text: string) => boolean,
): string[] {
  const folder = vault.prefix + folderFor(threadKey(space, "", 1)).slice(0, -1);
  const moved = Object.entries(vault.state.moved).flatMap(([key, path]) =>
    key.startsWith(`Threads/${space}/`) ? path : [],
  );
  const names = [...filesBelow(vault, folder), ...moved].flatMap((path) => {
    const text = vault.readIfPossible(path)?.text ?? "";
    const isThread = isWanted(text) && subjectOf(keyOfNote(text) ?? "")?.kind === "thread";
    return (isThread && threadNamedIn(readNote(text))) || [];
  });
  return [...new Set(names)];
}
