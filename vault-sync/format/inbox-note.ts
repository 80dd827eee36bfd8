import { joiner, openingFenceOf } from "./inert.js";
import { textOfBlock } from "./inert-markdown.js";
import { isAddress, type Link, linksIn, replaceLinks, withoutComments } from "./links.js";
import {
  dateNames,
  itemsOf,
  type PersonNote,
  plainName,
  readPersonNote,
  splitNote,
  tagsOf,
} from "./person-note.js";
import { readEntries, type Value, writeProperty } from "./properties.js";

/** The plain names of the properties that give each of the envelope's fields. Others are the person's own. */
const textFields: Record<string, readonly string[]> = {
  mode: ["mode"],
  context: ["context"],
  priority: ["priority"],
  actionType: ["actiontype", "action"],
  targetZone: ["targetzone", "zone"],
  specialNotes: ["specialnotes"],
  from: ["from"],
  to: ["to"],
  at: ["at"],
  thread: ["thread"],
  signal: ["signal"],
  nonce: ["nonce"],
  user: ["user"],
  topic: ["topic"],
  expiresAt: ["expiresat"],
};
const linkFields = ["replyTo", "refs", "supersedes"] as const;

export interface InboxEnvelope extends Partial<Record<(typeof linkFields)[number], string[]>> {
  message: string;
  [field: string]: unknown;
}

/** Throws, with the cause, if the properties are not valid YAML. `text` has LF line ends. */
export function readInboxNote(text: string): PersonNote {
  const { properties, body: whole } = readPersonNote(text);
  const body = withoutComments(whole).trimEnd().replace(/^\n+/, "");
  const isDraft = properties.supersedes && (openingFenceOf(body) || body.includes(joiner));
  return { properties, body: isDraft ? textOfBlock(body) : body };
}

/** What a note's properties and links say. `idOf` gives the context that a link's target names, if it names one. */
export function envelopeOf(
  { properties, body }: PersonNote,
  idOf: (target: string) => string | undefined,
): InboxEnvelope {
  const contextOf = ({ target }: Link): string | undefined => (isAddress(target) ? undefined : idOf(target));
  // A note's name has its context's title, which would outlive an erasure if it were copied into this one.
  const message = replaceLinks(body, (link) => {
    const id = contextOf(link);
    return id !== undefined && link.target.includes(` ${id}`) ? { target: id, label: link.label } : undefined;
  });
  const envelope: InboxEnvelope = { message };

  for (const [field, names] of Object.entries(textFields)) {
    const items = itemsOf(properties, ...names);
    if (items.length > 0) envelope[field] = items.join(", ");
  }
  for (const field of linkFields) {
    const items = itemsOf(properties, plainName(field)).flatMap((item) => {
      const links = linksIn(item);
      return links.length > 0 ? links.map((link) => contextOf(link) ?? item) : (idOf(item) ?? item);
    });
    if (items.length > 0) envelope[field] = items;
  }
  const tags = tagsOf(properties);
  if (tags.length > 0) envelope.tags = tags;
  if (properties.metadata) envelope.metadata = properties.metadata;

  const stated = [...(envelope.replyTo ?? []), ...(envelope.supersedes ?? [])];
  const linked = linksIn(body)
    .flatMap((link) => contextOf(link) ?? [])
    .filter((id) => !stated.includes(id));
  if (linked.length > 0) envelope.refs = [...(envelope.refs ?? []), ...linked];
  return envelope;
}

/** A title and a date, for a message that states none. Obsidian calls a new note "Untitled", which is no title. */
export function defaultsOf(
  { properties }: PersonNote,
  name: string | undefined,
): { context?: string; at?: string } {
  const [context = /^Untitled(?: \d+)?$/i.test(name ?? "") ? undefined : name] = itemsOf(properties, "title");
  const [at] = itemsOf(properties, ...dateNames);
  return { context, at };
}

/** The note with these properties set, and every other line as it was. A title above them goes below. */
export function withProperties(text: string, properties: Record<string, Value>): string {
  const { matter: before = "", body } = splitNote(text);
  const kept = readEntries(before).filter(
    ({ name }) => name === undefined || !Object.hasOwn(properties, plainName(name)),
  );
  const lines = [
    ...Object.entries(properties).map(([name, value]) => writeProperty(name, value)),
    ...kept.map(({ source }) => source),
  ];
  return `---\n${lines.join("\n")}\n---\n${body}`;
}
