import { inertFence } from "./inert.js";
import { frameLines, type Note, type Own, sharedLists } from "./note.js";
import { type Entry, plainValue } from "./properties.js";
import type { FoundNote } from "./read-note.js";
import { markOfText } from "./seal.js";

/** The score falls all the time. It is brought up to date only when something else is. */
const drifting = "reliability";

/** Whether a note on disk already says what `note` says. Values are compared, since Obsidian reformats. */
export function isCurrent(found: FoundNote, note: Note): boolean {
  if (found.damaged || found.strays.length > 0) return false;
  if (markOfText(found.text ?? "") !== markOfText(note.text ?? "")) return false;
  if (found.sealed.lines.join("\n") !== frameLines(note).join("\n")) return false;

  const names = new Set([...Object.keys(note.properties), ...found.sealed.properties.keys()]);
  names.delete(drifting);
  return [...names].every((name) => isSame(note, name, found.sealed.properties.get(name)));
}

/** A person's part of the note, with what they typed in the mirror's part moved down into their section. */
export function ownPart(found: FoundNote, note: Note): Own {
  const clashes = ({ name }: Entry): boolean =>
    name !== undefined && !sharedLists.includes(name) && Object.hasOwn(note.properties, name)
      ? note.properties[name] !== undefined
      : false;
  const changed = found.own.entries.filter(
    (entry) => clashes(entry) && !isSame(note, entry.name ?? "", entry.value),
  );
  const written = new Set([...frameLines(note), note.text ?? ""].join("\n").split("\n"));
  const moved = [
    ...changed.map(({ source }) => source),
    ...found.strays.filter((line) => !written.has(line)),
  ];

  const own = { ...found.own, entries: found.own.entries.filter((entry) => !clashes(entry)) };
  // In a fence, since the lines may be agents' text that has lost its own.
  return moved.length === 0
    ? own
    : withParagraph(own, `Moved here from above:\n\n${inertFence(moved.join("\n"))}`);
}

export function withParagraph(own: Own, paragraph: string): Own {
  return { ...own, section: `${own.section.trimEnd()}\n${own.section.trim() ? "\n" : ""}${paragraph}\n` };
}

export function withoutEntries(own: Own, names: readonly string[]): Own {
  return { ...own, entries: own.entries.filter(({ name }) => name === undefined || !names.includes(name)) };
}

export function hasWords({ entries, items, section }: Own): boolean {
  const isFilled = ({ value }: Entry): boolean => value !== null && value !== false && value !== "";
  return section.trim() !== "" || entries.some(isFilled) || Object.values(items).flat().length > 0;
}

/** Whether a note can be removed without losing anything that a person wrote. */
export function isUntouched(found: FoundNote): boolean {
  return !hasWords(found.own) && found.strays.length === 0;
}

function isSame(note: Note, name: string, value: unknown): boolean {
  const ours = note.properties[name];
  return JSON.stringify(ours === undefined ? undefined : plainValue(ours)) === JSON.stringify(value);
}
