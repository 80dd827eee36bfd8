import type { ContextRecord } from "../../src/core/context/record.js";
import { titleOf } from "../../src/core/context/title.js";
import type { ContextView, Neighbour, Relation } from "../../src/core/context/view.js";
import { inertBlock, inertLine } from "../format/inert.js";
import type { Note } from "../format/note.js";
import type { Properties } from "../format/properties.js";
import { attachmentKey } from "./attachments.js";
import { canvasKey, contextKey, type HubKind, hubKey, type Locate, linkTo, slugOf } from "./keys.js";

export interface Hub {
  kind: HubKind;
  name: string;
}

export function isDecision(view: ContextView): boolean {
  return view.record?.mode === "Commit";
}

/** A2A gives every lone message a conversation of its own, named by a UUID. That is no hub. */
function threadOf({ thread, links, replies }: ContextView): string | undefined {
  const isMadeUp = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(thread ?? "");
  return isMadeUp && links.length + replies.length === 0 ? undefined : thread;
}

export function hubsOf(view: ContextView): Hub[] {
  const { record, effective, assignee } = view;
  if (!record) return [];
  const named: [HubKind, string | undefined][] = [
    ["agent", record.from],
    ["agent", record.to],
    ["agent", assignee],
    ["zone", effective.zone],
    ["thread", threadOf(view)],
  ];
  return named.flatMap(([kind, name]) => (name ? [{ kind, name }] : []));
}

/** `successors` are the contexts that `view.supersededBy` names. */
export function contextNote(view: ContextView, successors: Neighbour[], locate: Locate): Note {
  const { record, space } = view;
  const link = (other: Neighbour): string =>
    linkTo(locate(contextKey(space, other)), inertLine(other.title) || other.id);
  const linked = (rel: Relation): string[] => view.links.filter((other) => other.rel === rel).map(link);
  const links: Links = {
    parent: linked("reply"),
    refs: linked("ref"),
    supersedes: linked("supersedes"),
    successors: successors.map(link),
  };
  const withSender = (other: Neighbour): string =>
    other.from ? `${link(other)} from ${inertLine(other.from)}` : link(other);
  const title = inertLine(titleOf(record)) || view.id;

  return {
    key: contextKey(space, view),
    properties: propertiesOf(view, title, links),
    inputs: record && { reason: null, verdict: null },
    above: [`# ${title}`, byline(view, locate), ...callouts(view, links.successors)],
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
    ],
  };
}

type Links = Record<"parent" | "refs" | "supersedes" | "successors", string[]>;

function propertiesOf(view: ContextView, title: string, links: Links): Properties {
  const { record, effective, reliability } = view;
  const text = (value: string | undefined): string | undefined => record && value && inertLine(value);
  const some = (items: string[]): string[] | undefined => (items.length > 0 ? items : undefined);
  return {
    title,
    id: view.id,
    space: view.space,
    mode: text(effective.mode),
    priority: text(effective.priority),
    action: text(record?.actionType),
    zone: text(effective.zone),
    from: text(record?.from),
    to: text(record?.to),
    assignee: text(view.assignee),
    thread: text(view.thread),
    signal: text(record?.signal),
    said: { iso: view.saidAt },
    recorded: { iso: view.recordedAt },
    actor: inertLine(view.actor),
    status: view.status,
    handshake: view.handshake,
    ...(record && {
      reliability: Math.round(reliability.score * 1000) / 1000,
      band: reliability.band,
      strength: Number(reliability.strength.toFixed(6)),
      half_life_days: reliability.halfLifeDays,
      anchored: { iso: reliability.anchoredAt },
      // Obsidian reads a date in the reader's time zone. A formula needs the moment itself.
      anchored_unix: Math.floor(Date.parse(reliability.anchoredAt) / 1000),
      pinned: reliability.pinnedAt !== undefined,
      disputed: reliability.disputed,
    }),
    reply_to: links.parent[0],
    refs: some(links.refs),
    supersedes: some(links.supersedes),
    superseded_by: some(links.successors),
    hash: view.hash,
    tags: tagsOf(view),
    aliases: record && [title],
  };
}

function tagsOf(view: ContextView): string[] {
  if (!view.record) return ["ctxbus/context", "ctxbus/erased"];
  const { effective, reliability, status, handshake } = view;
  const tags = ["ctxbus/context"];
  if (effective.mode) tags.push(modeTag(effective.mode));
  if (isDecision(view)) tags.push("ctxbus/decision");
  if (status === "superseded") tags.push("ctxbus/superseded");
  if (handshake === "open" && status === "active") tags.push("ctxbus/waiting");
  if (reliability.disputed) tags.push("ctxbus/disputed");
  if (reliability.band !== "fresh") tags.push(`ctxbus/${reliability.band}`);
  return tags;
}

export function modeTag(mode: string): string {
  return `ctxbus/mode/${/^[A-Za-z]+$/.test(mode) ? mode.toLowerCase() : slugOf(mode) || "other"}`;
}

export function momentOf(iso: string): string {
  return `${iso.slice(0, 10)} ${iso.slice(11, 16)} UTC`;
}

function byline(view: ContextView, locate: Locate): string {
  const { record, space, effective } = view;
  if (!record) return `Said ${momentOf(view.saidAt)}`;
  const hub = (word: string, kind: HubKind, name: string | undefined): string[] =>
    name ? [`${word} ${linkTo(locate(hubKey(kind, space, name)), inertLine(name) || kind)}`] : [];
  return [
    `Said ${momentOf(view.saidAt)}`,
    ...hub("by", "agent", record.from),
    ...hub("to", "agent", record.to),
    ...hub("· assigned to", "agent", view.assignee),
    ...hub("· zone", "zone", effective.zone),
    ...hub("· thread", "thread", threadOf(view)),
  ].join(" ");
}

function callouts({ status, reliability, handshake }: ContextView, successors: string[]): string[] {
  if (status === "erased") {
    return ["> [!failure] Erased\n> Its text is gone from the bus. Its links and its proof remain."];
  }
  const shown: [boolean, string][] = [
    [status === "superseded", `[!warning] Superseded\n> Read ${successors.join(" and ")} instead.`],
    [reliability.disputed, "[!danger] Disputed\n> Someone says that this is wrong."],
    [handshake === "open" && status === "active", "[!question] Waiting for an answer"],
    [handshake === "declined", "[!failure] Declined"],
    [handshake === "mismatched", "[!warning] The acknowledgement did not match"],
    [reliability.band === "stale", "[!caution] Stale\n> If it still holds, set the verdict to confirm."],
  ];
  return shown.filter(([applies]) => applies).map(([, callout]) => `> ${callout}`);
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
