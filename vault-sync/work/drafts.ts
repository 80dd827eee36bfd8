import { sha256Hex } from "../../src/core/context/hash.js";
import type { ContextView } from "../../src/core/context/view.js";
import { inertLine } from "../format/inert.js";
import { inertBlock, textOfBlock } from "../format/inert-markdown.js";
import { itemsOf, type PersonNote, plainName } from "../format/person-note.js";
import { type Properties, writeProperty } from "../format/properties.js";
import type { FoundNote } from "../format/read-note.js";
import { contextKey, inboxFolder, linkTo } from "../notes/keys.js";
import { type Desk, resolved } from "./desk.js";

/** The fields of a record that a draft shows, by their properties. The sender and the time are the person's own. */
const shownFields = {
  mode: "mode",
  context: "context",
  priority: "priority",
  action: "actionType",
  zone: "targetZone",
  special_notes: "specialNotes",
  to: "to",
  user: "user",
  topic: "topic",
  tags: "tags",
} as const;
const otherFields = ["metadata", "extra", "signal", "expect", "attachments"] as const;

export function isDraftName(name: string): boolean {
  return /^Correction of ctx_[0-9a-f]+\b/.test(name);
}

/** History cannot be rewritten, so an edit of the recorded text becomes a draft that would supersede it. */
export function saveDraft({ vault, locate }: Desk, view: ContextView, found: FoundNote): void {
  const text = textOfBlock(found.text ?? "");
  const { space, id, record, links } = view;
  if (text === record?.body) return;
  const linked = (rel: string): string[] =>
    links.filter((link) => link.rel === rel).map((link) => linkTo(locate(contextKey(space, link)), link.id));
  const refs = linked("ref");
  const properties: Properties = {
    submit: false,
    space,
    supersedes: linkTo(locate(contextKey(space, view)), id),
    reply_to: linked("reply")[0],
    refs: refs.length > 0 ? refs : undefined,
    thread: view.thread !== undefined && isPlain(view.thread) ? view.thread : undefined,
  };
  // A property can make a link, so an agent's words that have markup are only named, and fetched on submission.
  const kept: string[] = otherFields.filter((field) => record?.[field] !== undefined);
  for (const [name, field] of Object.entries(shownFields)) {
    const value = record?.[field];
    if ([value ?? []].flat().every(isPlain)) properties[name] = value;
    else kept.push(field);
  }
  if (kept.length > 0) properties.also_keep = kept;

  const matter = Object.entries(properties).flatMap(([name, value]) =>
    value === undefined ? [] : writeProperty(name, value),
  );
  const path = `${vault.prefix}${inboxFolder}/Correction of ${id} ${sha256Hex(text).slice(0, 6)}.md`;
  if (!vault.files.has(path))
    vault.files.write(path, `---\n${matter.join("\n")}\n---\n${inertBlock(text)}\n`, undefined, true);
}

function isPlain(text: string): boolean {
  return inertLine(text) === text;
}

/** The fields that a draft's `also_keep` names, from the context that it corrects. */
export async function keptFields(
  desk: Desk,
  { properties }: PersonNote,
  corrected: { space: string; id: string | undefined },
): Promise<Record<string, unknown>> {
  const { space, id } = corrected;
  const names = itemsOf(properties, "alsokeep").map(plainName);
  const record =
    names.length > 0 && id !== undefined ? (await resolved(desk, { space, id }))?.record : undefined;
  if (!record || id === undefined) return {};
  const fields = [...Object.values(shownFields), ...otherFields].filter((field) =>
    names.includes(plainName(field)),
  );
  const kept: Record<string, unknown> = Object.fromEntries(fields.map((field) => [field, record[field]]));
  if (kept.attachments) {
    kept.attachments = await Promise.all(
      (record.attachments ?? []).map(async ({ sha256, ...file }) =>
        sha256 ? { ...file, bytes: (await desk.bus.attachment({ ref: id, sha256 }, { space })).bytes } : file,
      ),
    );
  }
  return kept;
}
