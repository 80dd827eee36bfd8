import type { Output } from "../../src/client/operations.js";
import { readableBody } from "../../src/core/context/readable.js";
import { inertLine } from "../format/inert.js";
import { inertBlock } from "../format/inert-markdown.js";
import { type Note, turnCallout } from "../format/note.js";
import type { FoundNote } from "../format/read-note.js";
import { isMadeUp } from "./file-names.js";
import { type Locate, linkTo, threadKey } from "./keys.js";
import { callout, momentOf } from "./wording.js";

export type Turn = Output<"thread">["messages"][number] & {
  /** Of its own note, if it has one. */
  path?: string;
};

/** One note's share of a conversation. */
export interface Part {
  space: string;
  name: string;
  /** As `threadTitle` gives it. */
  title: string;
  /** From 1. */
  number: number;
  turns: Turn[];
  isLast: boolean;
}

export const turnsInPart = 50;
/** A longer turn is cut short if it has a note of its own. */
const longestTurn = 4000;
const nameProperty = "ctxbus_thread";

/** A thread is called by its name or, if a program made that up, by the title of its first turn. */
export function threadTitle(name: string, opening: string): string {
  return (isMadeUp(name) ? opening : inertLine(name)) || "Thread";
}

export function threadNote({ space, name, title, number, turns, isLast }: Part, locate: Locate): Note {
  const toPart = (other: number, label: string): string =>
    linkTo(locate(threadKey(space, name, other)), label);
  const navigation = [
    ...(number > 1 ? [toPart(number - 1, `Back to part ${number - 1}`)] : []),
    ...(isLast ? [] : [toPart(number + 1, `On to part ${number + 1}`)]),
  ].join(" · ");
  const latest = turns.at(-1);
  return {
    key: threadKey(space, name, number),
    compact: true,
    properties: {
      title,
      space,
      part: number,
      turns: turns.length,
      said: latest && { iso: latest.saidAt },
      tags: ["ctxbus/thread"],
      // The exact name, in a form that can make no link.
      [nameProperty]: encodeURIComponent(name),
    },
    above: [
      `# ${title}${number > 1 ? `, part ${number}` : ""}`,
      `The thread ${inertLine(name)}, in the space ${space}.${navigation && ` ${navigation}`}`,
      ...turns.map(quote),
      ...(turns.length > 0 && navigation ? [navigation] : []),
    ],
  };
}

/** What is left of a part whose turns are all erased, where a person has written in it. */
export function emptiedNote(key: string, space: string): Note {
  return {
    key,
    compact: true,
    properties: { title: "Erased", space },
    above: ["# Erased", "This part of the conversation is gone from the bus."],
  };
}

export function threadNamedIn(found: FoundNote): string | undefined {
  const name = found.sealed.properties.get(nameProperty);
  return typeof name === "string" ? decodeURIComponent(name) : undefined;
}

function quote({ id, saidAt, status, record, path }: Turn): string {
  const speaker = inertLine(record.from ?? "") || "Someone";
  const head = [
    `${turnCallout} ${speaker}${record.to ? ` to ${inertLine(record.to)}` : ""}`,
    momentOf(saidAt),
    ...(status === "retracted" ? ["retracted"] : []),
    linkTo(path, id),
  ];
  const body = readableBody(record) ?? "";
  const isCut = path !== undefined && body.length > longestTurn;
  const shown = isCut
    ? body
        .slice(0, Math.max(body.lastIndexOf("\n", longestTurn), longestTurn / 2))
        .toWellFormed()
        .trimEnd()
    : body;
  const files = (record.attachments ?? []).map((file) => inertLine(file.name ?? "") || "a file");
  const blocks = [
    record.context && `**${inertLine(record.context)}**`,
    shown && inertBlock(shown),
    isCut && linkTo(path, "Read the rest"),
    files.length > 0 && `Attached: ${files.join(", ")}`,
    record.signal ? `Signal: ${inertLine(record.signal)}` : record.acks && "Acknowledged.",
  ];
  return callout(head.join(" · "), ...blocks.filter(Boolean).join("\n\n").split("\n"));
}
