import { bareReference } from "../context/id.js";
import { everyUser } from "../context/user.js";
import { canonicalText, clipped, oneLine } from "../text/canonical.js";
import { flagOf } from "../text/flag.js";
import { isObject, jsonIn } from "../text/json.js";
import { directed, relativeTime } from "../text/relative-time.js";
import { assertStorable } from "../text/storable.js";
import type { Fault } from "./faults.js";
import { type Lexicon, undecorated, valueIn } from "./lexicon.js";
import { referenceOf } from "./references.js";
import { assertWithin } from "./refusals.js";
import { nearestValue } from "./suggest.js";
import { type EnumTag, isEnumTag, type Tag } from "./tags.js";
import { instantOf } from "./time.js";

/** A value in the form that the record or the event holds, or a way to say why it has none. */
export type Outcome = Value | (() => Fault);
export type Value = string | number | boolean | string[] | Record<string, unknown>;

/** Reads the value, not blank, of a tag that is no link. */
export function readValue(tag: Tag, text: string, lexicon: Lexicon, now: () => number): Outcome {
  switch (tag.kind) {
    case "enum":
      return tag.field === "expect" ? expectation(text, lexicon) : enumValue(tag, tag.values, text, lexicon);
    case "ack":
      return isEnumTag(tag.field) ? enumValue(tag, tag.field, text, lexicon) : oneLine(text);
    case "name": {
      const name = oneLine(text);
      assertWithin("nameLength", name.length, tag.name);
      if (tag.field !== "user" || name !== everyUser) return name;
      return () => unmapped(tag, name, "stands for everyone in a read. Leave it out to share a message.");
    }
    case "flag":
      return flagOf(undecorated(text)) ?? (() => unmapped(tag, text, "is neither true nor false."));
    case "metadata": {
      assertWithin("metadataBytes", Buffer.byteLength(text));
      const metadata = jsonIn(text);
      assertStorable(metadata);
      if (isObject(metadata)) return Object.keys(metadata).length > 0 ? metadata : "";
      return () => unmapped(tag, text, "is not a JSON object.");
    }
    case "time": {
      const date = undecorated(text.trim());
      const problem = "is not a clear date. Write it as 2026-03-01 or 2026-03-01T10:00:00Z.";
      return instantOf(date) ?? fromNow(tag, date, now) ?? (() => unmapped(tag, date, problem));
    }
    case "hops":
      return /^\d{1,6}$/.test(text.trim())
        ? Number(text)
        : () => unmapped(tag, text, "is not a whole number.");
    case "version": {
      const isKnown = /^v?0(?:\.[\w.+-]{1,32})?$/i.test(undecorated(text.trim()));
      return isKnown ? "" : () => unmapped(tag, text, "is not a version that this bus reads. It reads 0.x.");
    }
    case "ctx":
    case "alias": {
      const alias = bareReference(referenceOf(text.trim()) ?? "");
      assertWithin("nameLength", alias.length, tag.name);
      return (
        alias || (() => unmapped(tag, text, "is not an id such as ctx_9b1e07. For the mission, use Context."))
      );
    }
    case "nonce":
      return text;
    case "extra":
      return text.trim();
    default:
      return oneLine(text);
  }
}

/** What is due `tomorrow` has all of that day. */
function fromNow(tag: Tag, text: string, now: () => number): string | undefined {
  const time = relativeTime(directed(text, tag.field === "at" ? "past" : "future"), now);
  if (!time || time.includes("T")) return time;
  return `${time}T${tag.field === "at" ? "00:00:00.000" : "23:59:59.999"}Z`;
}

function enumValue(tag: Tag, values: EnumTag, text: string, lexicon: Lexicon): Outcome {
  const word = undecorated(oneLine(text));
  if (/^["'“”‘’]{2}$/.test(text.trim())) return "";
  return (
    valueIn(lexicon, values, word) ??
    ((): Fault => {
      const known = clipped([...new Set(lexicon.values[values].values())].join(", "), 400);
      return unmapped(tag, word || text, `is not one of ${known}.`, nearestValue(word, values, lexicon));
    })
  );
}

/** What a sender expects is most often a signal, but need not be. */
function expectation(text: string, lexicon: Lexicon): string {
  const words = undecorated(text.replace(/={2,}/g, "").replace(/\s+/g, " "));
  return valueIn(lexicon, "signal", words) ?? canonicalText(words.toLowerCase());
}

function unmapped(tag: Tag, text: string, problem: string, suggestion?: string): Fault {
  const value = clipped(oneLine(text));
  const message = `${tag.name} "${value}" ${problem}`;
  return { code: "unmapped_value", tag: tag.name, value, message, ...(suggestion && { suggestion }) };
}
