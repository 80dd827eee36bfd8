// Marks are hashes of what a held message says, by which an erasure finds it in an index.
import type { Envelope } from "../../../core/atp/envelope.js";
import { readEnvelope } from "../../../core/atp/read.js";
import { type AtpSettings, zonePath } from "../../../core/atp/settings.js";
import { BusError } from "../../../core/errors.js";
import { canonicalText } from "../../../core/text/canonical.js";
import { jsonIn } from "../../../core/text/json.js";
import type { Queryable } from "../../../platform/database/database.js";
import { termHash } from "../../recall/facets.js";
import type { ErasureFilter } from "../queries/erasure.js";
import { type HeldText, lockUnmarkedHolds, saveMarks } from "../queries/holds.js";

/** A hold is marked with each piece of this length. Any quotation of twice the length holds one of them whole. */
const pieceLength = 10;
export const shortestQuotation = 2 * pieceLength;
/** A longer hold gets one mark in place of its pieces, and is read by every erasure of a text that it might quote. */
const longestMarked = 100_000;

/** One version of a held message. */
export interface Draft {
  envelope: Envelope;
  /** All of its text, squeezed. */
  text: string;
}

/** Without white space, which shells and editors change: `curl -d @file` drops every line break. */
function squeezed(text: string): string {
  return canonicalText(text).replace(/\s+/g, "");
}

/** What a message says, whatever its tags. */
export function gistOf({
  body,
  context,
  attachments = [],
}: Pick<Envelope, "body" | "context" | "attachments">): string {
  return squeezed(body ?? context ?? attachments.map(({ sha256, url }) => sha256 ?? url).join());
}

export function draftsOf(hold: HeldText, settings: AtpSettings): Draft[] {
  return [...hold.drafts, hold.submission].map(({ message, tags, thread }) => {
    let envelope: Envelope = {};
    try {
      ({ envelope } = readEnvelope(message, settings, tags));
    } catch (error) {
      if (!(error instanceof BusError)) throw error;
    }
    envelope.from ??= hold.agent ?? undefined;
    envelope.thread ??= thread;
    return { envelope, text: squeezed(textIn([message, tags])) };
  });
}

/** Also where JSON was sent as text, and so has its line breaks and quotes escaped. */
function textIn(value: unknown): string {
  if (typeof value === "string") {
    const json = /^\s*[{[]/.test(value) ? jsonIn(value) : undefined;
    return json ? `${value} ${textIn(json)}` : value;
  }
  if (typeof value !== "object" || value === null) return "";
  return Object.entries(value)
    .map(([name, child]) => (name === "bytes" ? "" : textIn(child)))
    .join(" ");
}

function labelsOf({ mode, from, zone, thread, user, tags = [] }: ErasureFilter): string[] {
  const labels = {
    mode: mode?.toLowerCase(),
    from: from?.toLowerCase(),
    zone: zone && zonePath(zone),
    thread,
    user,
  };
  return [...Object.entries(labels), ...tags.map((tag) => ["tag", tag])].flatMap(([name, value]) =>
    value ? `${name} ${value}` : [],
  );
}

function marksOfDraft({ envelope, text }: Draft): string[] {
  const segments = zonePath(envelope.targetZone ?? "").split("/");
  const zones = segments.flatMap((_, depth) => labelsOf({ zone: segments.slice(0, depth + 1).join("/") }));
  const pieces =
    text.length > longestMarked ? ["too long"] : (text.match(new RegExp(`.{${pieceLength}}`, "gs")) ?? []);
  return [...labelsOf(envelope), ...zones, `gist ${gistOf(envelope)}`, ...pieces];
}

function hashed(space: string, marks: string[]): number[] {
  return [...new Set(marks.map((mark) => termHash(space, mark)))];
}

/** A hold that passes the filter has all of these. */
export function marksOfFilter(space: string, filter: ErasureFilter): number[] {
  return hashed(space, labelsOf(filter));
}

/** A hold that says or quotes one of the texts has at least one of these. */
export function marksOfCopies(space: string, gists: string[]): number[] {
  function piecesOf(gist: string): string[] {
    // The start of a text is more often boilerplate than its middle.
    const first = Math.floor((gist.length - shortestQuotation) / 2);
    return Array.from({ length: pieceLength }, (_, shift) =>
      gist.slice(first + shift, first + shift + pieceLength),
    );
  }
  const quotable = gists.filter((gist) => gist.length >= shortestQuotation);
  return hashed(space, [
    ...gists.map((gist) => `gist ${gist}`),
    ...quotable.flatMap((gist) => ["too long", ...piecesOf(gist)]),
  ]);
}

/** Marks some of the holds that are new or were revised, and returns whether there were any. */
export async function markHolds(tx: Queryable, space: string, settings: AtpSettings): Promise<boolean> {
  const holds = await lockUnmarkedHolds(tx, space);
  for (const hold of holds) {
    const drafts = draftsOf(hold, settings);
    const { at, expiresAt } = drafts.at(-1)?.envelope ?? {};
    await saveMarks(tx, space, hold.id, {
      marks: hashed(space, drafts.flatMap(marksOfDraft)),
      at,
      expiresAt,
    });
  }
  return holds.length > 0;
}
