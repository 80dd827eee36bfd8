import { stringOf } from "../../src/core/text/json.js";
import {
  beforeSeal,
  keyProperty,
  markers,
  type Own,
  sealedUnits,
  sealProperty,
  sharedLists,
} from "./note.js";
import { type Entry, isComment, readEntries, splitFrontMatter } from "./properties.js";
import { markOfLine, markOfProperty, markOfText, readSeal, type Seal } from "./seal.js";

/** One of the mirror's notes as it is found on disk, sorted by who wrote what. */
export interface FoundNote {
  /** The properties and lines that the mirror wrote, and that are still as it wrote them. */
  sealed: { properties: Map<string, unknown>; lines: string[] };
  /** The block between the message's markers. */
  text?: string;
  textEdited: boolean;
  own: Own;
  /** What a person typed where it cannot stay: among the mirror's lines, or as properties that are no YAML. */
  strays: string[];
  /** Something that the mirror wrote was changed or taken out. */
  damaged: boolean;
}

const keyEntry = new RegExp(`^["']?${keyProperty}["']?:.*(?:\\n[ \\t].*)*`, "m");

/** The key of a note that the mirror made, or of a copy of one. */
export function keyOfNote(content: string): string | undefined {
  if (!content.includes(keyProperty)) return undefined;
  const [source = ""] = keyEntry.exec(splitFrontMatter(content).matter ?? "") ?? [];
  const value = readEntries(source)[0]?.value;
  return typeof value === "string" ? value.split(beforeSeal)[0] : undefined;
}

/** Never throws. `content` has LF line ends. */
export function readNote(content: string): FoundNote {
  const { matter = "", body } = splitFrontMatter(content);
  const entries = readEntries(matter);
  const valueNamed = (name: string): unknown => entries.find((entry) => entry.name === name)?.value;
  const seal = readSeal(stringOf(valueNamed(keyProperty)).split(beforeSeal)[1] ?? valueNamed(sealProperty));
  const { frame, text, section } = splitBody(body);
  const unseen = new Set(seal.marks);
  const isSealed = (mark: string): boolean => unseen.delete(mark) || seal.marks.has(mark);

  const found: FoundNote = {
    sealed: { properties: new Map(), lines: [] },
    text,
    textEdited: isEdited(text, seal),
    own: { entries: [], items: {}, section: section ?? "" },
    strays: [],
    damaged: false,
  };
  for (const entry of entries) sortEntry(entry, found, isSealed);
  for (const unit of frame) {
    if (isSealed(markOfLine(unit))) found.sealed.lines.push(unit);
    else for (const line of unit.split("\n")) found.strays.push(line);
  }
  found.damaged = unseen.size > 0 || section === undefined || markOfText(text ?? "") !== seal.text;
  return found;
}

export function ownValue({ own }: FoundNote, name: string): unknown {
  return own.entries.find((entry) => entry.name === name)?.value;
}

/** The title that the mirror gave a note. A person may have typed over it in one place. */
export function titleIn(found: FoundNote | undefined): string | undefined {
  const title = found?.sealed.properties.get("title");
  return typeof title === "string"
    ? title
    : found?.sealed.lines.find((line) => line.startsWith("# "))?.slice(2);
}

function isEdited(text: string | undefined, seal: Seal): boolean {
  return text !== undefined && text !== "" && markOfText(text) !== seal.text;
}

function sortEntry(entry: Entry, found: FoundNote, isSealed: (mark: string) => boolean): void {
  const { name, value, source } = entry;
  const { sealed, own, strays } = found;
  if (name === keyProperty || name === sealProperty) return;
  if (name === undefined) {
    if (isComment(entry)) own.entries.push(entry);
    else strays.push(source);
  } else if (sharedLists.includes(name)) {
    const items = [value ?? []].flat().filter((item) => item !== null);
    if (items.some((item) => typeof item === "object")) strays.push(source);
    const words = items.filter((item) => typeof item !== "object").map(String);
    const ours = words.filter((item) => isSealed(markOfProperty(name, item)));
    if (ours.length > 0) sealed.properties.set(name, ours);
    own.items[name] = [...(own.items[name] ?? []), ...words.filter((item) => !ours.includes(item))];
    strays.push(...trailingComments(source));
  } else if (isSealed(markOfProperty(name, value))) {
    sealed.properties.set(name, value);
    strays.push(...trailingComments(source));
  } else if (own.entries.some((earlier) => earlier.name === name)) strays.push(source);
  else own.entries.push(entry);
}

function trailingComments(source: string): string[] {
  if (!source.includes("#")) return [];
  return source.replace(/"(?:[^"\\\n]|\\.)*"|'[^'\n]*'/g, "").match(/(?<=\s)#.*/g) ?? [];
}

function splitBody(body: string): { frame: string[]; text?: string; section?: string } {
  const lines = body.split("\n");
  const indexOf = (marker: string, from = 0): number =>
    lines.findIndex((line, index) => index >= from && line.trim() === marker);

  const ownStart = indexOf(markers.own);
  const section = ownStart < 0 ? undefined : lines.splice(ownStart).slice(1).join("\n");
  const start = indexOf(markers.textStart);
  const end = start < 0 ? -1 : indexOf(markers.textEnd, start);
  const block = end < 0 ? undefined : lines.splice(start, end - start + 1).slice(1, -1);

  const skipped: string[] = [markers.textStart, markers.textEnd];
  const frame = sealedUnits(lines).filter((line) => !skipped.includes(line));
  return { frame, text: block?.join("\n").trim(), section };
}
