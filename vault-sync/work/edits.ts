import { textOf } from "../disk/vault.js";
import { keyOfNote, readNote } from "../format/read-note.js";
import { keyOfCanvas } from "../notes/canvas.js";
import { inboxFolder, isConflictCopy, subjectOf } from "../notes/keys.js";
import { refreshContext, verdictIn } from "./contexts.js";
import type { Desk } from "./desk.js";
import { actionIn, mirrorHold } from "./holds.js";
import { takeFromInbox } from "./inbox.js";

const largestNote = 16 * 1024 * 1024;

/** Notes where a person has moved one of the mirror's files to. A copy, whose original is still there, is theirs. */
function followMove({ vault }: Desk, path: string): { key?: string; text?: string } {
  const stats =
    /\.(?:md|canvas)$/i.test(path) && !isConflictCopy(path) && vault.files.has(path)
      ? vault.files.stat(path)
      : undefined;
  const snapshot = stats?.isFile() && stats.size <= largestNote ? vault.files.read(path) : undefined;
  const text = snapshot && textOf(snapshot);
  const key = text && (path.endsWith(".canvas") ? keyOfCanvas(text) : keyOfNote(text));
  if (!key || !subjectOf(key)) return key ? {} : { text };
  if (vault.pathOf(key) !== path) {
    const listed =
      vault.files.has(vault.pathOf(key)) && vault.pathOf(key).toLowerCase() !== path.toLowerCase();
    if (listed) return {};
    if (path === vault.usualPath(key)) delete vault.state.moved[key];
    else vault.state.moved[key] = path;
  }
  return { key, text };
}

/** What a changed file asks the mirror to do, if anything, and how long its writer should have paused first. */
export function workFor(desk: Desk, path: string): { run(): Promise<void>; quietMs: number } | undefined {
  const { vault } = desk;
  const { key, text } = followMove(desk, path);
  if (text === undefined || !path.toLowerCase().endsWith(".md")) return undefined;
  if (key === undefined) {
    if (!path.startsWith(`${vault.prefix}${inboxFolder}/`)) return undefined;
    async function run(): Promise<void> {
      const snapshot = vault.files.read(path);
      if (snapshot) await takeFromInbox(desk, snapshot, textOf(snapshot) ?? "");
    }
    return { run, quietMs: 300 };
  }

  const subject = subjectOf(key);
  if (subject?.kind !== "context" && subject?.kind !== "hold") return undefined;
  const found = readNote(text);
  if (subject.kind === "hold")
    return actionIn(found) && { run: () => mirrorHold(desk, subject), quietMs: 300 };
  const run = (): Promise<void> => refreshContext(desk, subject);
  if (/^(?:confirm|dispute|pin|unpin)$/.test(verdictIn(found))) return { run, quietMs: 300 };
  // Obsidian saves two seconds after each pause in typing, and nobody likes their note changed under them.
  return found.textEdited || found.damaged || verdictIn(found) ? { run, quietMs: 4000 } : undefined;
}
