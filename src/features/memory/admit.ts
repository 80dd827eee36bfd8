import type { Call } from "../../platform/call.js";
import type { Queryable } from "../../platform/database/database.js";
import type { Recorded } from "./arrival.js";
import type { Refusal } from "./examine.js";
import { keepHold } from "./holds.js";
import { closeMended, forgetOpenHolds } from "./mending.js";
import type { Submission } from "./queries/holds.js";
import { screened } from "./secrets.js";
import { forgetSettings, type SpaceSettings, settingsForWrite } from "./settings.js";
import { warningOf } from "./warning.js";

export type Admitted = Recorded & { taskId?: string; mended?: string[] };

export interface Prepared {
  faults?: undefined;
  /** Commits within `tx`, or else by itself. */
  commit(tx?: Queryable): Promise<Admitted>;
}

/** A way for a message to enter. A hold remembers which, so that arbitration can send it the same way. */
export interface Intake {
  operation: string;
  prepare(call: Call, submission: Submission, settings: SpaceSettings): Promise<Prepared | Refusal>;
}

/** Commits a message, or holds it and throws the Intersect_Warning. */
export async function admit(call: Call, intake: Intake, submission: Submission): Promise<Admitted> {
  const { bus } = call;
  let settings = await settingsForWrite(call);
  let outcome = await intake.prepare(call, submission, settings);
  if (outcome.faults?.some(({ code }) => code !== "unknown_ref")) {
    // Another process may just have extended the vocabulary.
    forgetSettings(bus);
    settings = await settingsForWrite(call);
    outcome = await intake.prepare(call, submission, settings);
  }
  if (!outcome.faults) {
    const admitted = await outcome.commit();
    const mended = await closeMended(call, intake.operation, submission, admitted, settings);
    bus.signals.emit("committed");
    return { ...admitted, mended };
  }
  const refusal = outcome;
  const kept = refusal.submission ?? screened(submission, settings).submission;
  const hold = await bus.db.transaction((tx) => keepHold(tx, call, intake.operation, kept, refusal));
  forgetOpenHolds(call, hold);
  bus.signals.emit("committed");
  throw await warningOf(call, refusal, hold);
}

/** An operation's input is the envelope itself. `text` is the name that many clients give to `message`. */
export function submissionOf(given: Record<string, unknown>, { tags, thread }: Call): Submission {
  const { text, ...rest } = given;
  const input = text !== undefined && given.message === undefined ? { ...rest, message: text } : given;
  const isAlone = input.message !== undefined && Object.keys(input).length === 1;
  return { message: isAlone ? input.message : input, tags, thread };
}
