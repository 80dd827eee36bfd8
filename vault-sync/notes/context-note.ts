import { addresseesOf } from "../../src/core/context/agent.js";
import type { EventView } from "../../src/core/context/event.js";
import type { ContextRecord } from "../../src/core/context/record.js";
import { titleOf } from "../../src/core/context/title.js";
import type { ContextView, Neighbour, Relation } from "../../src/core/context/view.js";
import { inertLine } from "../format/inert.js";
import { inertBlock } from "../format/inert-markdown.js";
import type { Note } from "../format/note.js";
import { attachmentKey } from "./attachments.js";
import { recordCallout, stateCallouts } from "./callouts.js";
import { allProperties, type Links, usualProperties } from "./context-properties.js";
import type { Hub } from "./hub-note.js";
import { canvasKey, contextKey, type HubKind, hubKey, type Locate, linkTo } from "./keys.js";
import { isDecision } from "./tags.js";
import { momentOf, noteTitle, shownTitle } from "./wording.js";

/** What a context's note shows that its view does not have. */
export interface Surroundings {
  /** The contexts that `supersededBy` names. */
  successors: Neighbour[];
  /** Its events, if someone has objected to it. */
  history: EventView[];
  keepsAllProperties: boolean;
}

export function hubsOf({ record, effective, assignee }: ContextView): Hub[] {
  if (!record) return [];
  const named: [Hub["kind"], string | undefined][] = [
    ["agent", record.from],
    ...addresseesOf(record.to).map((name): [Hub["kind"], string] => ["agent", name]),
    ["agent", assignee],
    ["zone", effective.zone],
  ];
  return named.flatMap(([kind, name]) => (name ? [{ kind, name }] : []));
}

export function contextNote(view: ContextView, surroundings: Surroundings, locate: Locate): Note {
  const { record, space } = view;
  const { successors, history, keepsAllProperties } = surroundings;
  const link = (other: Neighbour): string => {
    const path = locate(contextKey(space, other));
    // An erasure finds a title by its link, so none is shown without one.
    return path ? linkTo(path, shownTitle(other.title) || other.id) : "a context that has no note here";
  };
  const linked = (rel: Relation): string[] => view.links.filter((other) => other.rel === rel).map(link);
  const links: Links = {
    parent: linked("reply"),
    refs: linked("ref"),
    supersedes: linked("supersedes"),
    successors: successors.map(link),
  };
  const withSender = (other: Neighbour): string =>
    other.from && locate(contextKey(space, other))
      ? `${link(other)} from ${inertLine(other.from)}`
      : link(other);
  const title = noteTitle(record) || view.id;

  return {
    key: contextKey(space, view),
    compact: !keepsAllProperties,
    properties: keepsAllProperties ? allProperties(view, title, links) : usualProperties(view, title),
    inputs: record && { reason: null, verdict: null },
    above: [`# ${title}`, byline(view, locate), ...stateCallouts(view, links.successors, history)],
    text: record && inertBlock(record.body ?? ""),
    below: [
      ...list("Details", record ? details(record) : []),
      ...list("Attachments", attachments(view, locate)),
      ...list("Rests on", [
        ...links.parent.map((item) => `Reply to ${item}`),
        ...links.supersedes.map((item) => `Supersedes ${item}`),
        ...links.refs.map((item) => `Refers to ${item}`),
        ...linked("mention").map((item) => `Mentions ${item}`),
      ]),
      ...list("Replies", view.replies.map(withSender)),
      ...list("Referred to by", view.referencedBy.map(withSender)),
      ...(view.truncated ? ["These lists are cut short. The backlinks pane has the rest."] : []),
      ...(isDecision(view) ? [linkTo(locate(canvasKey(space, view)), "See how this was decided")] : []),
      recordCallout(view),
    ],
  };
}

function byline({ record, space, effective, saidAt, assignee, thread }: ContextView, locate: Locate): string {
  if (!record) return `Said ${momentOf(saidAt)}`;
  const hub = (word: string, kind: HubKind, name: string | undefined): string[] => {
    const path = name && locate(hubKey(kind, space, name));
    return name && path ? [`${word} ${linkTo(path, inertLine(name) || kind)}`] : [];
  };
  return [
    `Said ${momentOf(saidAt)}`,
    ...hub("by", "agent", record.from),
    ...addresseesOf(record.to).flatMap((name, index) => hub(index === 0 ? "to" : "and", "agent", name)),
    ...hub("· assigned to", "agent", assignee),
    ...hub("· zone", "zone", effective.zone),
    ...hub("· thread", "thread", thread),
  ].join(" ");
}

function details(record: ContextRecord): string[] {
  const rows: [string, string | string[] | undefined][] = [
    ["Context", record.context === titleOf(record) ? undefined : record.context],
    ["Special notes", record.specialNotes],
    ["Expects", record.expect],
    ...Object.entries(record.acks ?? {}).map(([tag, value]): [string, string] => [
      `Acknowledges ${tag}`,
      value,
    ]),
    ...Object.entries(record.extra ?? {}),
  ];
  return rows.flatMap(([name, value]) =>
    value === undefined ? [] : [`**${inertLine(name)}**: ${inertLine([value].flat().join("; "))}`],
  );
}

function attachments({ record, space, id }: ContextView, locate: Locate): string[] {
  return (record?.attachments ?? []).map((file, index) => {
    const name = inertLine(file.name ?? "") || "Unnamed file";
    if (file.sha256) return linkTo(locate(attachmentKey(space, id, index, file)), name);
    return `Kept elsewhere: ${name}, at ${inertLine(file.url ?? "")}`;
  });
}

function list(heading: string, items: string[]): string[] {
  return items.length === 0 ? [] : [`## ${heading}`, `- ${items.join("\n- ")}`];
}
