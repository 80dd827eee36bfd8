import { type Entry, type Properties, plainValue, type Value, writeProperty } from "./properties.js";
import { markOfLine, markOfProperty, markOfText } from "./seal.js";

/** The mirror's part of a note. */
export interface Note {
  /** It is kept as a property, and names the note wherever that is moved. See `notes/keys.ts`. */
  key: string;
  /** The seal shares the key's property, to leave room for others. */
  compact?: boolean;
  properties: Properties;
  /** Properties that a person fills in, with their empty values. */
  inputs?: Properties;
  /** Blocks of Markdown. */
  above: string[];
  /** The recorded text, as an inert block. */
  text?: string;
  below?: string[];
}

/** A person's part of a note. */
export interface Own {
  entries: Entry[];
  /** What they added to `tags` and `aliases`. */
  items: Record<string, string[]>;
  section: string;
}

export const markers = {
  textStart: "%% message %%",
  textEnd: "%% end of message %%",
  own: "%% Write below this line. ctxbus keeps what is above it up to date. %%",
} as const;

export const keyProperty = "ctxbus";
export const sealProperty = "ctxbus_seal";
export const beforeSeal = "|";
/** A turn of a conversation is a callout of this kind. */
export const turnCallout = "[!quote]";
export const turnStart = `> ${turnCallout}`;
/** Lists that the mirror and a person both add to. */
export const sharedLists: readonly string[] = ["tags", "aliases"];

const nothingOwn: Own = { entries: [], items: {}, section: "" };

function textSection(block: string): string {
  return `${markers.textStart}\n\n${block}\n\n${markers.textEnd}`;
}

/** `shownText` stands in for the recorded text while a person is correcting it. */
export function writeNote(
  note: Note,
  own: Own = nothingOwn,
  shownText: string | undefined = note.text,
): string {
  const matter: string[] = [];
  let seal = markOfText(note.text ?? "");

  for (const name in note.properties) {
    const value = note.properties[name];
    if (value === undefined || sharedLists.includes(name)) continue;
    matter.push(writeProperty(name, value));
    seal += markOfProperty(name, plainValue(value));
  }
  for (const name of sharedLists) {
    const ours = listOf(note.properties[name]);
    const theirs = own.items[name]?.filter((item) => !ours.includes(item)) ?? [];
    if (ours.length + theirs.length > 0) matter.push(writeProperty(name, [...ours, ...theirs]));
    for (const item of ours) seal += markOfProperty(name, item);
  }
  for (const name in note.inputs) {
    const isFilled = own.entries.some((entry) => entry.name === name);
    if (!isFilled) matter.push(writeProperty(name, note.inputs[name] ?? null));
  }
  for (const { source } of own.entries) matter.push(source);
  for (const line of frameLines(note)) seal += markOfLine(line);
  if (note.compact) matter.push(writeProperty(keyProperty, note.key + beforeSeal + seal));
  else matter.push(writeProperty(keyProperty, note.key), `${sealProperty}: "${seal}"`);

  const text = shownText === undefined ? [] : [textSection(shownText)];
  const body = [...note.above, ...text, ...(note.below ?? []), markers.own].join("\n\n");
  return `---\n${matter.join("\n")}\n---\n${body}\n${own.section || "\n"}`;
}

/** The lines around the recorded text. */
export function frameLines({ above, below = [] }: Note): string[] {
  return sealedUnits([...above, ...below].join("\n\n").split("\n"));
}

/** Lines that are not blank. A whole turn counts as one, or a conversation's seal would run to pages. */
export function sealedUnits(lines: string[]): string[] {
  const units: string[] = [];
  let inTurn = false;
  for (const line of lines.map((untrimmed) => untrimmed.trimEnd())) {
    if (inTurn && line.startsWith(">")) units[units.length - 1] += `\n${line}`;
    else {
      inTurn = line.startsWith(turnStart);
      if (line !== "") units.push(line);
    }
  }
  return units;
}

export function listOf(value: Value | undefined): string[] {
  return Array.isArray(value) ? value : [];
}
