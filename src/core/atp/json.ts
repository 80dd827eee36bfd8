import { limits } from "../limits.js";
import { canonicalText, clipped, trimBody } from "../text/canonical.js";
import { flagOf } from "../text/flag.js";
import { isObject, jsonIn } from "../text/json.js";
import { assertStorable } from "../text/storable.js";
import { type Attachment, readAttachment } from "./attachments.js";
import { isBrokenEnvelope } from "./broken-json.js";
import type { Fault } from "./faults.js";
import type { Lexicon } from "./lexicon.js";
import { assertWithin, wrongType } from "./refusals.js";
import type { Parts } from "./statement.js";
import { isSignalTag, keyOf, type Tag } from "./tags.js";
import { partsOfText } from "./text.js";

type JsonObject = Record<string, unknown>;

const wrappers = new Set(["message", "header", "payload"]);
const bodies = new Set(["body", "content"]);
const jsonNames = new Map([
  ["senderid", "from"],
  ["receiverid", "to"],
]);
const takesNumber = new Set<Tag["kind"]>([
  "extra",
  "hops",
  "version",
  "time",
  "nonce",
  "name",
  "tags",
  "flag",
]);
const jsonStart = /^\s*(?:`{3,8} ?\w{0,8}\s+)?\{\s*"/;

/** The envelope that a text is, if it is a JSON object, fenced or not, that has a body, a header or a signal tag. */
export function envelopeInText(text: string, lexicon: Lexicon): JsonObject | undefined {
  if (text.length > limits.requestBytes || !jsonStart.test(text)) return undefined;
  const value = jsonIn(
    text
      .slice(text.indexOf("{"))
      .trimEnd()
      .replace(/`{3,8}$/, ""),
  );
  const marksEnvelope = (key: string): boolean => {
    const tag = lexicon.tags.get(key);
    if (tag)
      return isSignalTag(tag) || tag.kind === "replyTo" || tag.kind === "ctx" || tag.field === "signal";
    return wrappers.has(key) || bodies.has(key) || key === "attachments";
  };
  return isObject(value) && Object.keys(value).map(keyOf).some(marksEnvelope) ? value : undefined;
}

/** Whether one of these is an object that says `verbatim`, which makes a body of any text that comes with it. */
export function saysVerbatim(lexicon: Lexicon, ...given: unknown[]): boolean {
  if (lexicon.tags.get("verbatim")?.kind !== "flag") return false;
  return given.some((fields) => isObject(fields) && flagOf(fields.verbatim));
}

/** How to read a message's text: as ATP, as ATP whose first line is prose, or all as its body. */
export type TextAs = "atp" | "prose" | "body";

/** Takes a message of any dialect apart. */
export function partsOf(message: unknown, lexicon: Lexicon, textAs: TextAs = "atp"): Parts {
  assertStorable(message);
  const walk = new Walk(lexicon, textAs);
  walk.message(message, "");
  return walk.parts;
}

class Walk {
  readonly parts: Parts & Required<Pick<Parts, "faults">> = { statements: [], body: "", faults: [] };
  private readonly lexicon: Lexicon;
  private readonly textAs: TextAs;
  private textBytes = 0;

  constructor(lexicon: Lexicon, textAs: TextAs) {
    this.textAs = textAs;
    this.lexicon = lexicon;
  }

  message(value: unknown, path: string): void {
    if (isObject(value)) this.fields(value, path);
    else if (typeof value !== "string") throw wrongType(path, "ATP text or a JSON object", value);
    else if (this.textAs === "body") this.body(trimBody(canonicalText(this.count(value))));
    else this.text(value, path);
  }

  private text(text: string, path: string): void {
    // One level only: JSON in a string in JSON in a string would be parsed once for each level.
    const envelope = path.includes("message.") ? undefined : envelopeInText(text, this.lexicon);
    if (envelope) {
      assertStorable(envelope);
      this.fields(envelope, path);
      return;
    }
    this.count(text);
    const { statements, body, bodyLine, mayBeProse } = partsOfText(
      text,
      this.lexicon,
      this.textAs === "prose",
    );
    this.parts.mayBeProse = mayBeProse;
    for (const statement of statements) this.parts.statements.push(statement);
    this.parts.bodyLine = bodyLine;
    this.body(body);
    if (isBrokenEnvelope(text, this.lexicon)) {
      const message =
        "The message looks like a JSON envelope, but is not valid JSON. It may be cut short, or have a comment or a comma too many.";
      this.report({ code: "unmapped_value", message });
    }
  }

  private fields(object: JsonObject, parent: string): void {
    for (const [name, value] of Object.entries(object)) {
      if (value === null || value === undefined) continue;
      const key = keyOf(name);
      const path = parent ? `${parent}.${name}` : name;
      if (key === "message") this.message(value, path);
      else if (bodies.has(key) || (key === "payload" && typeof value === "string")) {
        if (typeof value !== "string") throw wrongType(path, "text", value);
        this.body(trimBody(canonicalText(this.count(value))));
      } else if (wrappers.has(key)) this.fields(objectAt(value, path), path);
      else if (key === "attachments") this.attachments(value, path);
      else if (key === "acks" || key === "extra") this.group(objectAt(value, path), key, path);
      else if (key === "v") this.version(value);
      else
        this.statement(name, this.lexicon.tags.get(jsonNames.get(key) ?? key.replace(/^#/, "")), value, path);
    }
  }

  private group(object: JsonObject, group: "acks" | "extra", parent: string): void {
    for (const [name, value] of Object.entries(object)) {
      if (value === null || value === undefined) continue;
      const key = keyOf(name);
      const tag = this.lexicon.tags.get(group === "acks" ? `${key.replace(/ack$/, "")}ack` : key);
      const path = `${parent}.${name}`;
      const belongs = group === "acks" ? tag?.kind === "ack" : !tag || tag.kind === "extra";
      this.statement(belongs ? name : path, belongs ? tag : undefined, value, path);
    }
  }

  private statement(name: string, tag: Tag | undefined, given: unknown, path: string): void {
    if (tag?.kind === "metadata") {
      // It is the sender's own, so its text is not made canonical.
      const value = typeof given === "string" ? given : JSON.stringify(objectAt(given, path));
      this.parts.statements.push({ name, tag, value });
      return;
    }
    const textOf = (value: unknown, at: string): string => {
      if (typeof value === "string") return canonicalText(this.count(value || " ") && value);
      const isPlain =
        typeof value === "number"
          ? !tag || takesNumber.has(tag.kind)
          : typeof value === "boolean" && (!tag || tag.kind === "extra" || tag.kind === "flag");
      if (isPlain) return this.count(String(value));
      if (!tag) return "";
      throw wrongType(at, at === path && takesList ? "text or a list of texts" : "text", value);
    };
    const takesList =
      tag?.kind === "extra" ||
      tag?.kind === "references" ||
      tag?.kind === "tags" ||
      (!tag && isTextList(given));
    const listed = tag?.field === "to" && isTextList(given) ? given.join(", ") : given;
    const value =
      takesList && Array.isArray(listed)
        ? listed.map((item, index) => textOf(item, `${path}[${index}]`))
        : textOf(listed, path);
    this.parts.statements.push(
      tag ? { name, tag, value } : { name: canonicalText(this.count(name)), tag, value, given },
    );
  }

  private body(body: string): void {
    if (this.parts.body && body && body !== this.parts.body) {
      this.report({ code: "conflicting_tag", tag: "body", message: "The message has two different bodies." });
    } else this.parts.body ||= body;
  }

  private attachments(list: unknown, path: string): void {
    if (!Array.isArray(list)) throw wrongType(path, "a list", list);
    const attachments: Attachment[] = this.parts.attachments ?? [];
    for (const [index, given] of list.entries()) {
      const at = `${path}[${index}]`;
      const attachment = readAttachment(objectAt(given, at), at, (fault) => this.report(fault));
      this.count([attachment.name, attachment.mediaType, attachment.url, attachment.sha256].join(""));
      attachments.push(attachment);
    }
    this.parts.attachments = attachments;
  }

  private version(value: unknown): void {
    if (value === 1 || value === "1") return;
    const message = "This bus reads records of version 1 only.";
    this.report({ code: "unmapped_value", tag: "v", value: clipped(JSON.stringify(value) ?? ""), message });
  }

  private report(fault: Fault): void {
    this.count(fault.tag ?? "");
    this.parts.faults.push(fault);
  }

  private count(text: string): string {
    this.textBytes += Buffer.byteLength(text);
    assertWithin("textBytes", this.textBytes);
    return text;
  }
}

function isTextList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === "string");
}

function objectAt(value: unknown, path: string): JsonObject {
  if (!isObject(value)) throw wrongType(path, "an object", value);
  return value;
}
