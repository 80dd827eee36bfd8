import { correctionOf } from "../../core/atp/correct.js";
import { readEnvelope } from "../../core/atp/read.js";
import { writeWarning } from "../../core/atp/write.js";
import { BusError } from "../../core/errors.js";
import type { Call } from "../../platform/call.js";
import { hasScope } from "../../platform/caller.js";
import { examine, type Refusal } from "./examine.js";
import { settingsOf } from "./settings.js";

/** In characters of JSON. A sender mends a longer message sooner than it reads it back. */
const longestCorrected = 100_000;

/** The Intersect_Warning for a message: its faults, a corrected message, and contexts that it may be about. */
export async function warningOf(call: Call, refusal: Refusal, hold?: string): Promise<BusError> {
  const { faults, envelope, notice } = refusal;
  const query = [envelope.context, envelope.body?.slice(0, 500).toWellFormed()].filter(Boolean).join(" ");
  const mayRecall = query && hasScope(call.caller, "read");
  const related = mayRecall ? await call.bus.collaborators.relatedTo(call, query, envelope.user) : [];
  const corrected = await soundCorrection(call, refusal);
  const text = [writeWarning(faults, { hold, related, corrected }), notice].filter(Boolean).join("\n\n");
  return new BusError("intersect_warning", text, { faults, hold, related, corrected, notice });
}

/** A correction is offered only once it has been examined, and found to have no fault. */
async function soundCorrection(
  call: Call,
  { submission, faults }: Refusal,
): Promise<string | object | undefined> {
  if (!submission || JSON.stringify(submission).length > longestCorrected) return undefined;
  const settings = await settingsOf(call);
  const now = (): number => call.sentAt ?? call.bus.clock.now();
  try {
    const { parts } = readEnvelope(submission.message, settings, submission.tags, now);
    // What is wrong with the form of a message, such as JSON that was cut short, only its sender can mend.
    if (parts.faults?.length) return undefined;
    const message = correctionOf({ parts, faults }, submission.tags, settings, now);
    if (message === undefined) return undefined;
    return (await examine(call, { ...submission, message }, settings)).faults ? undefined : message;
  } catch (error) {
    // The correction may be past a limit, or have nothing left to say.
    if (error instanceof BusError && error.status < 500) return undefined;
    throw error;
  }
}
