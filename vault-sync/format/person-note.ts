import { messageOf } from "../../src/core/errors.js";
import { parseYaml, splitFrontMatter } from "./properties.js";

/** A note that a person wrote, for the Inbox or for `ingest`. */
export interface PersonNote {
  /** As they are written. */
  properties: Record<string, unknown>;
  body: string;
}

/** One line of title, and then what looks like properties. Obsidian would not take them there, but people type it. */
const titleAbove =
  /^\s*(?:(#{1,6} .*)\n+|([^\s-].*)\n+)(?=---[ \t]*\n+["']?[\p{L}_][\p{L}\p{N}_ -]*["']? *:)/u;

/** Parts a note whose lines end in LF. A title above the properties becomes the body's first line. */
export function splitNote(text: string): { matter?: string; body: string } {
  const [above = "", heading, line] = titleAbove.exec(text) ?? [];
  const { matter, body } = splitFrontMatter(text.slice(above.length));
  if (matter === undefined) return { body: text };
  // A line over dashes is also a heading, and what follows it is then prose.
  if (line !== undefined && /\n\s*\n/.test(matter.trim())) return { body: text };
  return { matter, body: above ? `${heading ?? line}\n\n${body.replace(/^\n+/, "")}` : body };
}

/** Throws, with the cause, if the properties are not valid YAML. It runs no code, and guesses at no date. */
export function readPersonNote(text: string): PersonNote {
  try {
    if (/^\s*---[a-z]+[ \t]*\n/i.test(text) && !/^\s*---ya?ml\s/i.test(text))
      throw new Error("they must be YAML");
    const { matter = "", body } = splitNote(text);
    // A no-break space after a name, as a web page leaves it, would hide the property.
    const properties: unknown = parseYaml(matter.replace(/(?<![^\n])([^:\n]*:| *-)\u00a0/g, "$1 ")) ?? {};
    if (typeof properties !== "object" || Array.isArray(properties))
      throw new Error("they must be lines of name: value");
    // An anchor can make a value that contains itself.
    JSON.stringify(properties);
    return { properties: properties as Record<string, unknown>, body };
  } catch (error) {
    throw new Error(`Its properties cannot be read: ${messageOf(error).split("\n")[0]}`);
  }
}

/** A property's name without case and separators, so that `Reply to` is `reply_to`. */
export function plainName(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, "");
}

/** The items of the first of these properties that has any. `names` are plain names. */
export function itemsOf(properties: PersonNote["properties"], ...names: string[]): string[] {
  for (const wanted of names) {
    const items = Object.entries(properties)
      // Without quotes, YAML reads [[Note]] as a list in a list.
      .flatMap(([name, value]): unknown[] => (plainName(name) === wanted ? [value].flat(3) : []))
      .filter((item) => item !== null && item !== undefined)
      .map((item) => (typeof item === "object" ? JSON.stringify(item) : String(item).trim()))
      .filter(Boolean);
    if (items.length > 0) return items;
  }
  return [];
}

/** Tags may be a list or one line, with or without `#`. */
export function tagsOf(properties: PersonNote["properties"]): string[] {
  const items = itemsOf(properties, "tags", "tag");
  const [line = ""] = items;
  const isOneLine = Object.entries(properties).some(
    ([name, value]) => /^tags?$/i.test(name) && typeof value === "string",
  );
  const tags = isOneLine ? line.split(line.includes(",") ? "," : /\s+/) : items;
  return tags.map((tag) => tag.trim().replace(/^#/, "")).filter(Boolean);
}

/** The names that Obsidian and site generators give to the day on which a note was written. */
export const dateNames: readonly string[] = [
  "at",
  "date",
  "created",
  "createdat",
  "datecreated",
  "creationdate",
];
