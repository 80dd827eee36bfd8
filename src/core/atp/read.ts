import { BusError } from "../errors.js";
import { clipped } from "../text/canonical.js";
import { Draft, placeOf } from "./draft.js";
import type { Reading } from "./envelope.js";
import type { Fault } from "./faults.js";
import { partsOf, saysVerbatim } from "./json.js";
import { lexiconOf } from "./lexicon.js";
import { assertWithin } from "./refusals.js";
import { type AtpSettings, zoneContains, zonePath } from "./settings.js";
import { readSpokenHeader } from "./spoken.js";
import type { Parts, Statement } from "./statement.js";
import { nearest } from "./suggest.js";
import { isSignalTag, keyOf, type SignalTag, signalTags, tagNames } from "./tags.js";

const nothing: Parts = { statements: [], body: "" };

/**
 * Reads ATP text, or JSON in any dialect. `supplied` are tags that travelled beside the message: its own From and
 * Thread win over them, and any other difference is a conflict. What cannot be mapped is a fault. It throws only for
 * text that cannot be stored, a wrong JSON type, an empty message and a limit.
 */
export function readEnvelope(
  message: unknown,
  settings: AtpSettings,
  supplied?: Record<string, unknown>,
  now: () => number = Date.now,
): Reading {
  const lexicon = lexiconOf(settings.vocabulary);
  const own = partsOf(message ?? "", lexicon, saysVerbatim(lexicon, message, supplied) ? "body" : "atp");
  const beside = supplied ? partsOf(supplied, lexicon) : nothing;
  if (
    isEmpty(own) &&
    isEmpty({ ...beside, statements: beside.statements.filter((one) => !isDefault(one)) })
  ) {
    throw new BusError("invalid_input", "The message is empty. Send ATP text, or an envelope with a body.");
  }
  const reading = readParts(own, beside, new Draft(lexicon, now), settings);
  if (!own.mayBeProse || confirmsHeader(reading, beside)) return reading;
  return readParts(partsOf(message, lexicon, "prose"), beside, new Draft(lexicon, now), settings);
}

/** Bare lines without a Mode are a header in a sound message that has its Mode elsewhere, or needs none. */
function confirmsHeader({ envelope, faults, parts }: Reading, beside: Parts): boolean {
  if (faults.length > 0) return false;
  const said = [...parts.statements, ...beside.statements].filter(({ value }) => value.length > 0);
  const isTaggedCapture = envelope.mode !== undefined && said.some(({ tag }) => tag && isSignalTag(tag));
  return !isTaggedCapture || said.some(({ tag }) => tag?.field === "mode");
}

function readParts(own: Parts, beside: Parts, draft: Draft, settings: AtpSettings): Reading {
  for (const statement of own.statements) draft.read(statement);
  for (const statement of beside.statements) {
    if (!isDefault(statement) || !draft.stated.has(statement.tag?.field ?? "")) draft.read(statement);
  }
  draft.adopt([...(own.faults ?? []), ...(beside.faults ?? [])]);

  const { envelope, links, faults } = draft;
  const body = own.body && beside.body ? `${own.body}\n\n${beside.body}` : own.body || beside.body;
  if (body) envelope.body = body;
  if (!envelope.verbatim) links.addFromBody(body, own.bodyLine);
  links.writeTo(envelope);

  const attachments = [...(own.attachments ?? []), ...(beside.attachments ?? [])];
  assertWithin(
    "attachmentBytes",
    attachments.reduce((sum, { bytes }) => sum + (bytes?.length ?? 0), 0),
  );
  if (attachments.length > 0) envelope.attachments = attachments;

  if (!envelope.replyTo && !draft.stated.has("replyTo")) {
    if (!envelope.verbatim && envelope.signal !== "intersect_warning") readSpokenHeader(draft, body);
    completeOpening(draft, settings.strict);
  }
  faults.push(...zoneFaults(draft, settings.zones));
  return { envelope, links: links.all(), faults, parts: own };
}

function isEmpty({ statements, body, attachments, faults }: Parts): boolean {
  const saysNothing = ({ tag, value }: Statement): boolean => tag !== undefined && value.length === 0;
  return (
    !body &&
    !attachments?.length &&
    !faults?.length &&
    statements.every((one) => one.line === undefined && saysNothing(one))
  );
}

function isDefault({ tag }: Statement): boolean {
  return tag?.kind === "name" && (tag.field === "from" || tag.field === "thread");
}

/** Gives a message that answers no other its defaults, and reports the tags that it lacks. */
function completeOpening({ envelope, stated, faults }: Draft, strict: boolean): void {
  // A task that lacks its Mode is no Capture, and a peer's warning is given one only if it has no tags.
  const rulingOut = envelope.signal === "intersect_warning" ? signalTags : (["mode", "actionType"] as const);
  if (!rulingOut.some((tag) => stated.has(tag))) envelope.mode = "Capture";
  if (!stated.has("priority")) envelope.priority = "Normal";

  if (stated.has("ack")) {
    faults.push(
      missing("Context_Ref", "An acknowledgement needs Context_Ref, with the id of what it answers."),
    );
    return;
  }
  if (envelope.signal === "intersect_warning") return;

  const lacking = (tags: readonly SignalTag[], rule: string): Fault[] =>
    tags
      .filter((tag) => !stated.has(tag))
      .map((tag) => missing(tagNames[tag], `${tagNames[tag]} is missing. ${rule}`));
  if (strict) faults.push(...lacking(signalTags, "This space demands all six tags of an opening message."));
  else if (envelope.mode !== "Capture" && envelope.mode !== "VoiceReflect") {
    faults.push(
      ...lacking(["mode", "context", "actionType"], "An opening message needs Mode, Context and ActionType."),
    );
  } else if (!envelope.body && !envelope.attachments) {
    faults.push(...lacking(["context"], `A ${envelope.mode} needs a body or a Context.`));
  }
}

function missing(tag: string, message: string): Fault {
  return { code: "missing_tag", tag, message };
}

function zoneFaults({ envelope: { targetZone }, stated }: Draft, zones: readonly string[]): Fault[] {
  if (!targetZone || zones.length === 0) return [];
  const path = zonePath(targetZone);
  // No zone is longer than this, so the rest of a long path cannot matter.
  const start = path.slice(0, 4096);
  if (zones.some((zone) => zoneContains(zone, start))) return [];

  const value = clipped(targetZone);
  const spellings = new Map(zones.map((zone) => [keyOf(zonePath(zone)), zone]));
  const suggestion = nearest(path, spellings) ?? nearest(path.split("/", 1).join(), spellings);
  const message = `TargetZone "${value}" is in none of this space's zones: ${clipped(zones.join(", "), 400)}.`;
  const place = placeOf(stated.get("targetZone"));
  return [
    { code: "unknown_zone", tag: "TargetZone", value, message, ...place, ...(suggestion && { suggestion }) },
  ];
}
