import type { Reading } from "../../core/atp/envelope.js";
import { envelopeInText } from "../../core/atp/json.js";
import { lexiconOf } from "../../core/atp/lexicon.js";
import { readEnvelope } from "../../core/atp/read.js";
import { redacted, redactedText } from "../../core/secrets/redact.js";
import type { Submission } from "./queries/holds.js";
import type { SpaceSettings } from "./settings.js";

export interface Screened {
  /** The form in which it may be kept. */
  submission: Submission;
  reading: Reading;
  /** It names the kinds of secret, and never a value. */
  notice?: string;
}

/** Reads a message, after taking out its secrets if it or its space asks for that. */
export function screened(given: Submission, settings: SpaceSettings, now?: () => number): Screened {
  const read = ({ message, tags }: Submission): Reading => readEnvelope(message, settings, tags, now);
  const reading = read(given);
  const found = new Set<string>();
  // JSON that came as text is parsed first, since its escapes and its files would hide a secret.
  const parsed =
    typeof given.message === "string" && envelopeInText(given.message, lexiconOf(settings.vocabulary));
  const submission = redacted(
    parsed && !reading.envelope.verbatim ? { ...given, message: parsed } : given,
    found,
  );
  if (found.size === 0) return { submission: given, reading };

  const kinds = [...found].join(", ");
  const policy = reading.envelope.redact ? "redact" : settings.secrets;
  if (policy === "warn") {
    const notice = `It seems to hold a secret (${kinds}), which is kept as it was sent. Have it erased, and use \`redact\`.`;
    return { submission: given, reading, notice };
  }
  const clean = read(submission);
  if (policy === "redact") return { submission, reading: clean, notice: `A secret was redacted (${kinds}).` };
  const message = `This space takes no secrets, and the message seems to hold one (${kinds}). The hold has it redacted.`;
  clean.faults.push({ code: "secret", message });
  return { submission, reading: clean };
}

/** For free text beside a message, such as a reason or a query: redacted, unless the space only warns. */
export function keptText(text: string | undefined, { secrets }: SpaceSettings): string | undefined {
  return text === undefined || secrets === "warn" ? text : redactedText(text);
}
