import { isCaptions, wordsOfCaptions } from "../speech/captions.js";
import { cleanedSpeech } from "../speech/clean.js";
import { spokenHeaderOf } from "../speech/spoken-header.js";
import type { ContextRecord } from "./record.js";

/**
 * The body for titles, the index and excerpts. Captions lose their times and markup. A VoiceReflect also loses
 * its spoken header, its fillers, and what its speaker took back. The record keeps all of that.
 */
export function readableBody({ mode, body }: Pick<ContextRecord, "mode" | "body">): string | undefined {
  if (body === undefined) return undefined;
  const words = isCaptions(body) ? wordsOfCaptions(body) : body;
  if (mode !== "VoiceReflect") return words || body;
  return cleanedSpeech(spokenHeaderOf(words)?.rest ?? words) || body;
}
