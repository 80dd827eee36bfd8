import type { ContextView } from "../../src/core/context/view.js";
import { inertLine } from "../format/inert.js";
import type { Properties } from "../format/properties.js";
import type { FoundNote } from "../format/read-note.js";
import { tagsOf } from "./tags.js";

/** Links to a context's neighbours, as they are written in its note. */
export type Links = Record<"parent" | "refs" | "supersedes" | "successors", string[]>;

/** With `reason`, `verdict` and `ctxbus`, these come to 14 at most. */
export function usualProperties(view: ContextView, title: string): Properties {
  const { record, effective, reliability } = view;
  const text = (value: string | undefined): string | undefined => record && value && inertLine(value);
  const { strength, anchoredAt, halfLifeDays } = reliability;
  return {
    title,
    space: view.space,
    mode: text(effective.mode),
    zone: text(effective.zone),
    from: text(record?.from),
    ...(record?.user === undefined ? { to: text(view.assignee ?? record?.to) } : { user: text(record.user) }),
    said: { iso: view.saidAt },
    status: view.status,
    ...(record && {
      reliability: Math.round(reliability.score * 1000) / 1000,
      decay: `${Number(strength.toFixed(6))} at ${unixTime(anchoredAt)} halving every ${halfLifeDays} days`,
    }),
    tags: tagsOf(view),
  };
}

/** A note that was made in format 1 keeps its properties, since a person's own Bases may use them. */
export function hasAllProperties(found: FoundNote | undefined): boolean {
  return ["hash", "recorded", "actor"].some((name) => found?.sealed.properties.has(name));
}

export function allProperties(view: ContextView, title: string, links: Links): Properties {
  const { record, effective, reliability } = view;
  const text = (value: string | undefined): string | undefined => record && value && inertLine(value);
  const some = (items: string[]): string[] | undefined => (items.length > 0 ? items : undefined);
  return {
    ...usualProperties(view, title),
    id: view.id,
    priority: text(effective.priority),
    action: text(record?.actionType),
    to: text(record?.to),
    assignee: text(view.assignee),
    thread: text(view.thread),
    signal: text(record?.signal),
    recorded: { iso: view.recordedAt },
    actor: inertLine(view.actor),
    handshake: view.handshake,
    ...(record && {
      band: reliability.band,
      strength: Number(reliability.strength.toFixed(6)),
      half_life_days: reliability.halfLifeDays,
      anchored: { iso: reliability.anchoredAt },
      anchored_unix: unixTime(reliability.anchoredAt),
      pinned: reliability.pinnedAt !== undefined,
      disputed: reliability.disputed,
    }),
    reply_to: links.parent[0],
    refs: some(links.refs),
    supersedes: some(links.supersedes),
    superseded_by: some(links.successors),
    hash: view.hash,
    aliases: record && [title],
  };
}

/** Obsidian reads a date in the reader's time zone. A formula needs the moment itself. */
function unixTime(iso: string): number {
  return Math.floor(Date.parse(iso) / 1000);
}
