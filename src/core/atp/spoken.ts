import { isCaptions, wordsOfCaptions } from "../speech/captions.js";
import { spokenHeaderOf } from "../speech/spoken-header.js";
import type { Draft } from "./draft.js";
import { valueIn } from "./lexicon.js";
import { keyOf } from "./tags.js";

/**
 * Reads the header that a speaker dictated into the tags that are not yet set. A written header that is whole
 * needs none. A value that the space does not know may have been misheard, so it is no fault, and stays in the body.
 */
export function readSpokenHeader(draft: Draft, body: string): void {
  const { envelope, stated, lexicon } = draft;
  const isVoice = envelope.mode === "VoiceReflect";
  if (isVoice ? envelope.context && envelope.actionType : stated.has("mode") || stated.has("actionType"))
    return;
  // A body may quote a written tag.
  if (/^\W{0,8}mode\W{0,4}:\W{0,4}voicereflect/i.test(body)) return;
  const header = spokenHeaderOf(isCaptions(body) ? wordsOfCaptions(body.slice(0, 8000)) : body);
  if (!header || !(isVoice || header.namesMode)) return;

  for (const [name, value] of Object.entries({ mode: "VoiceReflect", ...header.tags })) {
    const tag = lexicon.tags.get(keyOf(name));
    const isKnown = tag?.kind !== "enum" || valueIn(lexicon, tag.values, value);
    if (isKnown && !stated.has(name)) draft.read({ name, tag, value });
  }
}
