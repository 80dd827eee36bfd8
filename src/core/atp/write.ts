import type { ContextRecord } from "../context/record.js";
import { oneLine } from "../text/canonical.js";
import type { Delivery } from "./envelope.js";
import type { Fault } from "./faults.js";
import { arePlainLabels } from "./labels.js";
import { writeJson, writeLiteral } from "./literal.js";
import { ackedTags, builtInTags, builtInValues, signalTags, tagNames } from "./tags.js";

type Entry = [name: string, value: string | number | undefined];

const extensionNames = new Map(
  builtInTags.filter((tag) => tag.kind === "extra").map((tag) => [tag.field, tag.name]),
);

/** A record in the hash dialect. It reads back to the same hash, except that text cannot carry attachments. */
export function writeAtp(record: ContextRecord, delivery: Delivery = {}): string {
  const header = [
    ...tagLines([
      ...signalTags.map((field): Entry => [tagNames[field], record[field]]),
      ["From", record.from],
      ["To", record.to],
      ["At", record.at],
      ["User", record.user],
      ["Topic", record.topic],
      [
        "Tags",
        record.tags && (arePlainLabels(record.tags) ? record.tags.join(", ") : writeJson(record.tags)),
      ],
      ["Metadata", record.metadata && writeJson(record.metadata)],
      // A full hash names the same context in every space, and no alias can stand in its way.
      ["ReplyTo", record.replyTo && `ctx_${record.replyTo}`],
      ["Refs", record.refs?.map((hash) => `ctx_${hash}`).join(", ")],
      ["Supersedes", record.supersedes?.map((hash) => `ctx_${hash}`).join(", ")],
      ...ackedTags.map((field): Entry => [`${tagNames[field]}_Ack`, record.acks?.[field]]),
      ["Nonce", record.nonce && writeLiteral(record.nonce)],
      ["Ctx", delivery.alias && `ctx_${delivery.alias}`],
      ["Thread", delivery.thread && oneLine(delivery.thread)],
      ["Deadline", delivery.deadline],
      ["Hops", delivery.hops],
      ["ExpiresAt", delivery.expiresAt],
    ]),
    ...Object.entries(record.extra ?? {}).map(([field, value]) => extensionLines(field, value)),
    ...(record.signal ? [signalLine(record.signal)] : []),
    ...tagLines([["Expect", record.expect]]),
  ].join("\n");
  return record.body ? `${header}\n---\n${record.body}` : header;
}

/** The symmetric answer to a record: how the bus read it. Sent by the addressee, it acknowledges the context. */
export function writeAck(record: ContextRecord, id: string): string {
  const entries = signalTags.map(
    (field): Entry => (field === "context" ? ["Context_Ref", id] : [`${tagNames[field]}_Ack`, record[field]]),
  );
  return tagLines(entries).join("\n");
}

export interface WarningNotes {
  hold?: string;
  related?: readonly { id: string; title: string }[];
  /** The message, mended. */
  corrected?: string | object;
}

/** A longer correction is given only as data. */
const longestShown = 4000;

/** The text of an Intersect_Warning. ATP agents look for its first two lines. */
export function writeWarning(
  faults: readonly Fault[],
  { hold, related = [], corrected }: WarningNotes = {},
): string {
  const sections = [
    ["Intersect_Warning: Tag not mapped in ATP.", "Request human arbitration or memory recall."],
    faults.map(faultLine),
    related.length > 0
      ? ["Related contexts:", ...related.map(({ id, title }) => `- ${id}: ${inert(title)}`)]
      : [],
    correctionLines(corrected),
    hold
      ? [
          `No context was recorded. The message is kept as ${hold}: send it again corrected, or ask for arbitration.`,
        ]
      : [],
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
}

/** In a fence, which also keeps its references from becoming the warning's. */
function correctionLines(corrected: WarningNotes["corrected"] = ""): string[] {
  const text = typeof corrected === "string" ? corrected : JSON.stringify(corrected);
  if (text === "" || text.length > longestShown) return [];
  const fence = "`".repeat(Math.max(2, ...(text.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  return ["If this is what you meant, it can be sent as it is:", fence, text, fence];
}

function faultLine({ code, line, message, suggestion, candidates }: Fault): string {
  const place = line === undefined ? "" : `, line ${line}`;
  const hint = suggestion ? ` Did you mean "${suggestion}"?` : "";
  const unnamed = candidates?.filter((id) => !message.includes(id)) ?? [];
  const choice = unnamed.length > 0 ? ` It could mean ${unnamed.join(", ")}.` : "";
  return `- ${code}${place}: ${inert(message + hint + choice)}`;
}

/** An agent may pass a warning on as a message. A reference that it quotes must not become that message's link. */
function inert(text: string): string {
  return oneLine(text).replace(/`?\b(reply_ctx_[\w-]+)`?/gi, "`$1`");
}

function tagLines(entries: Entry[]): string[] {
  return entries
    .filter(([, value]) => value !== undefined && value !== "")
    .map(([name, value]) => `#${name}: ${value}`);
}

function signalLine(signal: string): string {
  return builtInValues.signal.some((known) => known === signal) ? `==${signal}==` : `#Signal: ${signal}`;
}

function extensionLines(field: string, value: string | string[]): string {
  const name = extensionNames.get(field) ?? field.replace(/^[a-z]/, (letter) => letter.toUpperCase());
  const asBullets =
    field === "suggestedKbActions" && Array.isArray(value) && !value.some((item) => item.includes("\n"));
  return asBullets
    ? [`#${name}:`, ...value.map((item) => `- ${item}`)].join("\n")
    : `#${name}: ${writeLiteral(value)}`;
}
