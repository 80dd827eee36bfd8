import { bareReference } from "../context/id.js";
import type { ContextRecord } from "../context/record.js";
import { titleOf } from "../context/title.js";
import { stringOf } from "../text/json.js";
import { Draft } from "./draft.js";
import type { Envelope, Reading } from "./envelope.js";
import type { Fault } from "./faults.js";
import { type Lexicon, lexiconOf } from "./lexicon.js";
import { readEnvelope } from "./read.js";
import type { AtpSettings } from "./settings.js";
import type { Parts, Statement } from "./statement.js";
import { ackedTags, keyOf, tagNames } from "./tags.js";
import { writeAtp } from "./write.js";

const usualActions: Record<string, string> = {
  Build: "Scaffold",
  Review: "Reflect",
  Reflect: "Reflect",
  Synthesize: "Summarize",
};

/**
 * A faulty message as its sender most likely meant it, as text if it came as text. Suggestions are taken, what has
 * no place moves into `metadata`, and missing tags get their usual values. The caller checks that it is sound.
 * There is none if it would keep for good, or with its secrets, what the sender meant to expire or be redacted.
 */
export function correctionOf(
  { parts, faults }: Pick<Reading, "parts" | "faults">,
  tags: Record<string, unknown> | undefined,
  settings: AtpSettings,
  now: () => number,
): string | object | undefined {
  const prose = proseOf(parts);
  if (prose && !faults.some(({ suggestion }) => suggestion)) return textOf({ body: prose });

  const mending = new Mending(lexiconOf(settings.vocabulary), now);
  // A tag that was spelt rightly comes before one that only resembles it.
  for (const statement of parts.statements) if (statement.tag) mending.take(statement);
  for (const statement of parts.statements) if (!statement.tag) mending.take(statement);
  if (mending.dropsSafeguard) return undefined;
  const envelope = mending.finish(parts.body);
  for (const fault of faults) mendFromOutside(envelope, fault);
  if (parts.attachments?.length) envelope.attachments = parts.attachments;

  // A Mode that is added may need further tags.
  for (let round = 0; round < 2; round++) {
    const missing = readEnvelope(envelope, settings, tags, now).faults.filter(
      ({ code }) => code === "missing_tag",
    );
    fillIn(envelope, missing);
  }
  return parts.bodyLine !== undefined && !envelope.attachments ? textOf(envelope) : jsonOf(envelope);
}

/** The words of a text such as `#bug: login fails`, which has nothing but lines that look like unknown tags. */
export function proseOf({ statements, body }: Parts): string | undefined {
  const isProse = !body && statements.every(({ tag, line }) => !tag && line !== undefined);
  return (isProse && statements.map(({ name, value }) => `${name}: ${value}`).join("\n")) || undefined;
}

class Mending {
  dropsSafeguard = false;
  private readonly draft: Draft;
  private readonly lexicon: Lexicon;
  private readonly strays = new Map<string, unknown>();
  private body = "";

  constructor(lexicon: Lexicon, now: () => number) {
    this.lexicon = lexicon;
    this.draft = new Draft(lexicon, now);
  }

  take(statement: Statement): void {
    let attempt = statement;
    // Both the name and the value may be misspelt.
    for (let tries = 0; tries < 3; tries++) {
      const fault = this.draft.attempt(attempt);
      if (!fault) return;
      const { suggestion } = fault;
      if (suggestion === undefined || attempt.value.length === 0) break;
      if (suggestion === "body") this.body ||= stringOf(attempt.value);
      attempt = attempt.tag
        ? { ...attempt, value: suggestion }
        : { ...attempt, tag: this.tagOf(suggestion, attempt) };
    }
    this.dropsSafeguard ||= attempt.tag?.field === "expiresAt" || attempt.tag?.field === "redact";
    this.strays.set(statement.name, statement.given ?? statement.value);
  }

  /** A list or an object under an unknown name is the sender's own, whatever the name resembles. */
  private tagOf(suggestion: string, { value }: Statement): Statement["tag"] {
    const tag = this.lexicon.tags.get(keyOf(suggestion));
    return Array.isArray(value) && tag?.kind !== "tags" && tag?.kind !== "references" ? undefined : tag;
  }

  finish(body: string): Envelope {
    const { envelope, links } = this.draft;
    links.writeTo(envelope);
    const strays = [...this.strays].filter(([, value]) => body || value !== this.body);
    if (strays.length > 0) envelope.metadata = { ...Object.fromEntries(strays), ...envelope.metadata };
    if (body || this.body) envelope.body = body || this.body;
    return envelope;
  }
}

/** Mends what only the space could find at fault: a reference, a zone or an ack. */
function mendFromOutside(envelope: Envelope, { code, tag, value = "", suggestion }: Fault): void {
  const setAside = (name: string, stray: string | undefined): void => {
    if (stray !== undefined && !suggestion) envelope.metadata = { [name]: stray, ...envelope.metadata };
  };
  if (code === "unknown_zone") {
    setAside("TargetZone", envelope.targetZone);
    envelope.targetZone = suggestion;
  }
  const acked = ackedTags.find((field) => tag === `${tagNames[field]}_Ack`);
  if (code === "ack_mismatch" && acked && envelope.acks && suggestion) envelope.acks[acked] = suggestion;
  if (code !== "unknown_ref") return;

  if (tag === undefined) {
    if (suggestion) envelope.body = envelope.body?.replaceAll(value, `reply_${suggestion}`);
    else envelope.verbatim = true;
    return;
  }
  setAside(tag, value);
  if (envelope.replyTo === value) envelope.replyTo = suggestion;
  for (const field of ["refs", "supersedes"] as const) {
    const references = envelope[field]?.flatMap((reference) =>
      reference === value ? (suggestion ?? []) : reference,
    );
    envelope[field] = references?.length ? references : undefined;
  }
}

function fillIn(envelope: Envelope, missing: Fault[]): void {
  const lacks = (tag: string): boolean => missing.some((fault) => fault.tag === tag);
  if (lacks("Mode")) envelope.mode = "Capture";
  else {
    if (lacks("Context") && envelope.body) envelope.context = titleOf({ v: 1, body: envelope.body });
    if (lacks("ActionType")) envelope.actionType = usualActions[envelope.mode ?? ""] ?? "Execute";
    if (lacks("Priority")) envelope.priority = "Normal";
  }
}

function textOf(envelope: Envelope): string {
  const record: ContextRecord = {
    ...envelope,
    v: 1,
    replyTo: envelope.replyTo && bareReference(envelope.replyTo),
    refs: envelope.refs?.map(bareReference),
    supersedes: envelope.supersedes?.map(bareReference),
  };
  const flags = [envelope.verbatim && "#Verbatim: true\n", envelope.redact && "#Redact: true\n"];
  return (flags.filter(Boolean).join("") + writeAtp(record, envelope)).replace(/^\n---\n/, "");
}

function jsonOf(envelope: Envelope): object {
  const attachments = envelope.attachments?.map(({ bytes, ...file }) => ({
    ...file,
    bytes: bytes && Buffer.from(bytes).toString("base64"),
  }));
  return { ...envelope, attachments };
}
