import { bareReference } from "../context/id.js";
import { limits } from "../limits.js";
import { envelopeInText } from "./json.js";
import { lexiconOf } from "./lexicon.js";
import { isReply, occurrencesIn, referenceOf } from "./references.js";
import type { AtpSettings } from "./settings.js";
import { partsOfText } from "./text.js";

/** Whether a text is an envelope, or has in its header a tag, known or not, other than a reference. */
export function hasAtpTag(text: string, settings: AtpSettings): boolean {
  const lexicon = lexiconOf(settings.vocabulary);
  if (envelopeInText(text, lexicon)) return true;
  const start = text.slice(0, limits.textBytes);
  const parts = partsOfText(start, lexicon);
  return (parts.mayBeProse ? partsOfText(start, lexicon, true) : parts).statements.some(
    ({ tag }) =>
      tag?.kind !== "replyTo" && tag?.kind !== "ctx" && !(tag?.kind === "references" && tag.field === "refs"),
  );
}

/**
 * The distinct references in a question, as written and in order, in code or not. Among other words, `ctx_size`
 * is a word: a plain reference must be five or more hex digits, or hold a digit.
 */
export function referencesIn(text: string): string[] {
  const alone = referenceOf(text.trim());
  if (alone && /^(?:[0-9a-f]{64}|(?:reply_)?ctx_[a-z0-9]{1,256})$/i.test(alone)) return [alone];

  const found = new Map<string, string>();
  for (const { reference } of occurrencesIn(text)) {
    const target = bareReference(reference);
    if (!found.has(target) && (isReply(reference) || /\d|^[a-f]{5,}$/.test(target)))
      found.set(target, reference);
  }
  return [...found.values()];
}
