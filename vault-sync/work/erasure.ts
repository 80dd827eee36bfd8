import type { ContextView } from "../../src/core/context/view.js";
import { walk } from "../disk/changes.js";
import { textOf } from "../disk/vault.js";
import { hasWords } from "../format/merge.js";
import { keyOfNote, readNote } from "../format/read-note.js";
import { contextOfAttachment } from "../notes/attachments.js";
import { contextKey, subjectOf } from "../notes/keys.js";
import { mirrorContext, refreshContext, resolved } from "./contexts.js";
import type { Desk } from "./desk.js";
import { mirrorHold } from "./holds.js";

const anyId = /(?:ctx|hold)_[0-9a-f]{16,64}/g;
const linkTarget = /\[\[([^[\]|\n]+)\|/g;

/**
 * Takes erased contexts out of every file that the mirror made: their own notes, the titles in their neighbours',
 * their attachments, and hubs that nothing else uses. Their own notes come last, so that a crash repeats it all.
 */
export async function mirrorErasures(desk: Desk, space: string, erased: ContextView[]): Promise<void> {
  const { vault } = desk;
  const own = new Map(
    erased.map((view) => [contextKey(space, view), vault.openNote(contextKey(space, view))]),
  );
  const isTombstone = (key: string): boolean =>
    own.get(key)?.found?.sealed.properties.get("status") === "erased";
  const ids = new Set(
    erased
      .filter((view) => own.get(contextKey(space, view))?.found && !isTombstone(contextKey(space, view)))
      .map(({ id }) => id),
  );

  if (ids.size > 0) {
    const unused = new Set(
      [...own.values()].flatMap(({ found }) => targetsIn(found?.sealed.lines.join("\n") ?? "")),
    );
    for (const view of erased) await refreshHeirs(desk, view);
    for (const { path, isFolder } of [...walk(vault)]) {
      const isOwnFile =
        ids.has(contextOfAttachment(path) ?? "") &&
        !new RegExp(`Attachments/(?!${space}/)[a-z0-9-]+/ctx_`).test(path);
      if (isOwnFile) vault.files.remove(path);
      const text = isFolder || !path.endsWith(".md") ? "" : (vault.files.read(path)?.bytes.toString() ?? "");
      const key = keyOfNote(text) ?? "";
      const subject = subjectOf(key);
      if (
        !subject ||
        own.has(key) ||
        !("id" in subject) ||
        subject.space !== space ||
        vault.pathOf(key) !== path
      )
        continue;
      if (text.match(anyId)?.some((id) => ids.has(id)))
        await (subject.kind === "hold" ? mirrorHold : refreshContext)(desk, subject);
      if (unused.size > 0) for (const target of targetsIn(text)) unused.delete(target);
    }
    for (const target of unused) removeHub(desk, `${target}.md`);
  }
  for (const view of erased) await mirrorContext(desk, view);
}

function targetsIn(text: string): string[] {
  return [...text.matchAll(linkTarget)].map(([, target = ""]) => target);
}

/** Replies that named no zone of their own have lost the erased one's. */
async function refreshHeirs(desk: Desk, erased: ContextView): Promise<void> {
  const waiting = [...erased.replies];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    if (!desk.vault.openNote(contextKey(erased.space, next)).found?.sealed.properties.has("zone")) continue;
    const view = await resolved(desk, { space: erased.space, id: next.id });
    if (!view?.record || view.effective.zone !== undefined) continue;
    await mirrorContext(desk, view);
    waiting.push(...view.replies);
  }
}

function removeHub({ vault, hubs }: Desk, path: string): void {
  const snapshot = vault.files.has(path) ? vault.files.read(path) : undefined;
  const text = (snapshot && textOf(snapshot)) ?? "";
  const key = keyOfNote(text) ?? "";
  if (subjectOf(key)?.kind !== "hub") return;
  const found = readNote(text);
  if (hasWords(found.own) || found.strays.length > 0) return;
  vault.files.remove(path, snapshot);
  delete vault.state.moved[key];
  hubs.delete(key);
}

/** The notes that name these contexts or holds and have a person's words: their own notes, copies, and their sections. */
export function notesLeft({ vault }: Desk, space: string, ids: string[]): string[] {
  const wanted = new Set(ids);
  return [...walk(vault)].flatMap(({ path, isFolder }) => {
    const snapshot = isFolder || !path.endsWith(".md") ? undefined : vault.files.read(path);
    const text = (snapshot && textOf(snapshot)) ?? "";
    if (!text.match(anyId)?.some((id) => wanted.has(id))) return [];
    const key = keyOfNote(text) ?? "";
    const subject = subjectOf(key);
    if (subject && "space" in subject && subject.space !== space) return [];
    if (!subject || vault.pathOf(key) !== path) return path;
    const { own } = readNote(text);
    const isAbout =
      ("id" in subject && wanted.has(subject.id)) || own.section.match(anyId)?.some((id) => wanted.has(id));
    return isAbout && hasWords(own) ? path : [];
  });
}
