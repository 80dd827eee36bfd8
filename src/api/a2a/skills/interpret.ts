import { attachmentOf } from "../../../core/a2a/attachments.js";
import type { Message, Part } from "../../../core/a2a/model.js";
import { withoutHistory } from "../../../core/a2a/parts.js";
import { hasAtpTag, referencesIn } from "../../../core/atp/detect.js";
import type { AtpSettings } from "../../../core/atp/settings.js";
import { BusError } from "../../../core/errors.js";
import { clipped } from "../../../core/text/canonical.js";
import { decodeText } from "../../../core/text/decode.js";
import { isObject, jsonIn, stringOf } from "../../../core/text/json.js";
import { assertStorable } from "../../../core/text/storable.js";
import { operationNamed } from "../../../features/catalogue.js";
import type { Operation } from "../../../platform/operation/operation.js";
import { invalidParams, ProtocolError } from "../protocol/errors.js";
import type { JsonObject } from "../protocol/json.js";
import type { SendRequest } from "../protocol/read-message.js";
import { asksToForget, soundsLikeRequest, statementIn } from "./lead-in.js";

export const atpExtension = "urn:ctxbus:a2a:atp:v1";

type Sent = Pick<SendRequest, "message" | "metadata">;

/** What a message asks for. */
export interface Intent {
  operation: Operation;
  /** Several only where a text holds several references. */
  inputs: JsonObject[];
  /** ATP tags from the metadata, and files. */
  tags?: JsonObject;
  /** It was chosen by text, which must never do what needs the admin scope. */
  byText?: boolean;
  /** The sender named the skill, or asked in words for something to be remembered. */
  explicit?: boolean;
  /** No skill was named, and the text might have been meant as a write. */
  guessed?: "surely a read" | "perhaps a write" | "a wish to forget";
}

const named = (name: string): Operation => operationNamed(name) as Operation;
const takesMessage = new Set(["remember", "dispatch", "route", "arbitrate", "answerTask"]);
const mostReferences = 20;
// The commonest requests of all, which need none of the reading below.
const usualHeader = "#Mode: ";
const bareId = /^(?:reply_)?ctx_[0-9a-f]{16}$/;

const question =
  /\?\s*$|^(?:who|what|when|where|why|how|which|did|does|do|is|are|was|were|can|find|show|list|search)\b/i;

/** The skill and input that a message stands for. Its tags may also be in the metadata of the request. */
export function interpret({ message, metadata }: Sent, settings: AtpSettings): Intent {
  const given = message.metadata?.[atpExtension] ?? metadata?.[atpExtension];
  if (given === undefined) return intentOf(message, undefined, settings);
  if (!isObject(given)) throw invalidParams(`metadata["${atpExtension}"] must be an object of tags.`);

  // A client sets these for all that it sends, so unlike other tags they do not make a question a write.
  const { user: stated, user_id, userId, timeZone, redact, ...tags } = given;
  const user = stated ?? user_id ?? userId;
  const isOnlySettings = Object.keys(given).length > 0 && Object.keys(tags).length === 0;
  const intent = intentOf(message, isOnlySettings ? undefined : tags, settings);
  const { name, effect, input } = intent.operation;
  if (takesMessage.has(name) || name === "rememberMany")
    return { ...intent, tags: { ...intent.tags, user, redact } };
  // Never to an erasure, whose input says all that it does.
  const applying = Object.entries({ user, timeZone }).filter(
    ([field, value]) => effect === "reads" && field in input.shape && value != null,
  );
  return { ...intent, inputs: intent.inputs.map((own) => ({ ...Object.fromEntries(applying), ...own })) };
}

/** A user in plain metadata is the sender's own business, and hides nothing. Its sender may well think that it does. */
export function namesUserInVain({ message, metadata }: Sent): boolean {
  const namesUser = (fields: unknown): boolean =>
    isObject(fields) && (fields.user ?? fields.user_id ?? fields.userId) != null;
  const places = [message.metadata, metadata];
  return places.some(namesUser) && !places.some((place) => namesUser(place?.[atpExtension]));
}

/** Of these rules, the first that fits applies. */
function intentOf(message: Message, metadata: JsonObject | undefined, settings: AtpSettings): Intent {
  const parts = ownParts(message);
  const text = textOf(parts);
  const call = parts.find(({ data }) => isObject(data) && data.skill !== undefined);
  const others = parts.filter((part) => part.text === undefined && part !== call);

  const [only] = others;
  if (!call && !text && others.length === 1 && isObject(only?.data)) {
    const { data } = only;
    return {
      operation: named(skillImpliedBy(data)),
      inputs: [data],
      tags: metadata,
    };
  }
  const intent = call
    ? ofData(call.data as JsonObject, text)
    : ofText(text, settings, others.length > 0 || metadata !== undefined);
  const { operation, inputs } = intent;
  if (operation.name === "import" && others.length === 1 && only?.raw !== undefined) {
    return { ...intent, inputs: [{ ...inputs[0], lines: decodeText(Buffer.from(only.raw, "base64")) }] };
  }
  if (others.length > 0 && !takesMessage.has(operation.name)) {
    throw new ProtocolError(
      "CONTENT_TYPE_NOT_SUPPORTED",
      `${operation.name} takes no files or further data parts.`,
    );
  }
  intent.tags = others.length > 0 ? { ...metadata, attachments: others.map(attachmentOf) } : metadata;
  return intent;
}

/** Without the history that a framework has put among them. */
export function ownParts({ parts }: Message): Part[] {
  const own = withoutHistory(parts);
  if (own.length === 0) throw invalidParams("The message holds only earlier conversation, and no request.");
  return own;
}

export function textOf(parts: Part[]): string {
  const [first] = parts;
  return parts.length === 1 ? (first?.text ?? "") : parts.flatMap(({ text }) => text ?? []).join("\n");
}

function skillImpliedBy({ ref, id, query, q, question, ...rest }: JsonObject): string {
  const isAlone = Object.keys(rest).length === 0;
  if (ref || (isAlone && bareId.test(stringOf(id)))) return "resolve";
  return query || q || (question && isAlone) ? "recall" : "remember";
}

function ofData({ skill, ...input }: JsonObject, text: string): Intent {
  const operation = operationNamed(stringOf(skill));
  if (!operation)
    throw new BusError(
      "invalid_input",
      `There is no skill "${clipped(stringOf(skill), 40)}". The Agent Card lists them.`,
    );
  const field = operation.name === "arbitrate" ? "message" : operation.textField;
  if (text.trim() && field && input[field] === undefined) input[field] = text;
  else if (text.trim() && field === "message")
    throw invalidParams("The message is given twice: as text, and in the data part.");
  return { operation, inputs: [input], explicit: true };
}

function ofText(text: string, settings: AtpSettings, hasMore: boolean): Intent {
  const trimmed = text.trim();
  if (!trimmed && !hasMore) throw new BusError("invalid_input", "The message is empty.");
  if (!hasMore && bareId.test(trimmed))
    return { operation: named("resolve"), inputs: [{ ref: trimmed }], guessed: "surely a read" };
  if (text.startsWith(usualHeader)) return { operation: named("remember"), inputs: [{ message: text }] };
  const called = skillCalledBy(trimmed);
  if (called && called.operation.scope !== "admin") return { ...called, byText: true, explicit: true };

  // These words are part of the ids that stored messages have, so they stay in the text.
  const isKeptWhole = /^(?:please )?remember that\b/i.test(trimmed) && !trimmed.endsWith("?");
  if (!called && (hasMore || isKeptWhole || hasAtpTag(text, settings))) {
    return { operation: named("remember"), inputs: [{ message: text }], explicit: isKeptWhole };
  }
  const statement = called ? undefined : statementIn(trimmed);
  if (statement) return { operation: named("remember"), inputs: [{ message: statement }], explicit: true };
  assertStorable(text);
  const references = referencesIn(text.slice(0, 100_000));
  if (references.length > mostReferences)
    throw new BusError("limit_exceeded", `One text may look up ${mostReferences} references.`);
  const words = references.reduce((rest, reference) => rest.replace(reference, ""), trimmed.slice(0, 2000));
  const mayBeWrite = /[\p{L}\p{N}]/u.test(words) && (!question.test(trimmed) || soundsLikeRequest(trimmed));
  const otherwise = mayBeWrite ? "perhaps a write" : "surely a read";
  const guessed = asksToForget(trimmed) ? "a wish to forget" : otherwise;
  if (references.length > 0)
    return { operation: named("resolve"), inputs: references.map((ref) => ({ ref })), guessed };
  return { operation: named("recall"), inputs: [{ query: trimmed }], guessed };
}

function skillCalledBy(text: string): Intent | undefined {
  const json = objectIn(text);
  if (json)
    return typeof json.skill === "string" && operationNamed(json.skill) ? ofData(json, "") : undefined;

  const [head = "", name = ""] = /^(\w{1,20}):[ \t]*\r?\n?/.exec(text) ?? [];
  const operation = operationNamed(name);
  if (!operation) return undefined;
  const rest = text.slice(head.length);
  const [, ref, verdict, reason] =
    (name.toLowerCase() === "feedback" &&
      /^(\S+) (confirm|dispute|pin|unpin|retract)\b[\s:,]*(.+)?$/is.exec(rest)) ||
    [];
  if (ref) return { operation, inputs: [{ ref, verdict: verdict?.toLowerCase(), reason }] };
  const input = rest
    ? (objectIn(rest) ?? (operation.textField ? { [operation.textField]: rest } : undefined))
    : {};
  return input && { operation, inputs: [input] };
}

/** Models put JSON in a fence as often as not. */
function objectIn(text: string): JsonObject | undefined {
  if (!/^(?:```\w*\s*)?\{/.test(text)) return undefined;
  const value = jsonIn(text.slice(text.indexOf("{")).replace(/```$/, ""));
  return isObject(value) ? value : undefined;
}
